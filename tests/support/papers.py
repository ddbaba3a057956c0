"""What a decision paper says, read back from a document or from a workbook's first two sheets."""

import re
import shutil
import subprocess

import docx
import pytest
from openpyxl import load_workbook


def amount(text):
    """The number in a cell such as "-$1,234" or "8.2 years"."""
    return float(re.sub(r"[^\d.-]", "", text))


def document_lines(file):
    """Each paragraph as text, and each row of a table as a list."""
    lines = []
    for block in docx.Document(file).iter_inner_content():
        if isinstance(block, docx.table.Table):
            lines += [[cell.text for cell in row.cells] for row in block.rows]
        elif block.text:
            lines.append(block.text)
    return lines


def workbook_lines(file):
    """The same for the stored values of the printed part."""
    lines = []
    for sheet in load_workbook(file, data_only=True, read_only=True).worksheets[:2]:
        for row in sheet.iter_rows(min_row=2, max_col=7, values_only=True):
            if cells := [value for value in row if value not in (None, "")]:
                lines.append(cells if len(cells) > 1 else cells[0].removeprefix("\u2022 "))
    return lines


def row_of(lines, label):
    """The cells after the label, in the first row that starts with it."""
    return next(line[1:] for line in lines if isinstance(line, list) and line[0].startswith(label))


def text_of(lines):
    return "\n".join(line if isinstance(line, str) else " ".join(map(str, line)) for line in lines)


def pages_in(files, folder):
    """How many pages each has, as LibreOffice Writer lays it out."""
    office = shutil.which("soffice")
    if not (office and shutil.which("lowriter")):
        pytest.skip("LibreOffice Writer is not installed")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "pdf", "--outdir", folder, *files]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    pdfs = (folder / f"{file.stem}.pdf" for file in files)
    return [len(re.findall(rb"/Type\s*/Page\b", pdf.read_bytes())) for pdf in pdfs]
