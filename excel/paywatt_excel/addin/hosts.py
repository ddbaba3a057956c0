"""The spreadsheet program that a command is about."""

from pathlib import Path

from paywatt_excel.addin.excel import Excel
from paywatt_excel.addin.libreoffice import LibreOffice


def host(libreoffice: bool, folder: Path | None) -> Excel | LibreOffice:
    return (LibreOffice if libreoffice else Excel).at(folder)
