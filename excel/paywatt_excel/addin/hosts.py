"""The spreadsheet programs that a command is about."""

from pathlib import Path

from paywatt_excel.addin import excel, soffice
from paywatt_excel.addin.excel import Excel
from paywatt_excel.addin.libreoffice import LibreOffice


def host(libreoffice: bool, folder: Path | None) -> Excel | LibreOffice:
    return (LibreOffice if libreoffice else Excel).at(folder)


def hosts_to_check(libreoffice: bool, folder: Path | None) -> list[Excel | LibreOffice]:
    """The one that is asked for; or else each that has the functions, or the one that could."""
    if libreoffice or folder:
        return [host(libreoffice, folder)]
    present: list[Excel | LibreOffice] = []
    if excel.is_windows():
        present.append(Excel.at(None))
    if soffice.find_program():
        present.append(LibreOffice.at(None))
    # With neither, asking for Excel says what works on this system.
    return [found for found in present if found.is_installed] or present[:1] or [Excel.at(None)]
