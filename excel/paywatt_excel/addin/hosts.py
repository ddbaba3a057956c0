"""The spreadsheet programs that a command is about."""

from pathlib import Path

from paywatt_excel.addin import excel, mac, soffice
from paywatt_excel.addin.excel import Excel
from paywatt_excel.addin.libreoffice import LibreOffice
from paywatt_excel.addin.mac import MacExcel

Host = Excel | MacExcel | LibreOffice


def host(libreoffice: bool, folder: Path | None) -> Host:
    if libreoffice:
        return LibreOffice.at(folder)
    return MacExcel.of_the_user() if mac.is_mac() and not folder else Excel.at(folder)


def hosts_to_check(libreoffice: bool, folder: Path | None) -> list[Host]:
    """The one that is asked for; or else each that has the functions, or the one that could."""
    if libreoffice or folder:
        return [host(libreoffice, folder)]
    present: list[Host] = []
    if excel.is_windows() or mac.is_mac():
        present.append(host(libreoffice=False, folder=None))
    if soffice.find_program():
        present.append(LibreOffice.at(None))
    # With neither, asking for Excel says what works on this system.
    return [found for found in present if found.is_installed] or present[:1] or [Excel.at(None)]
