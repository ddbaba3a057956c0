"""Each guide, typed into a blank template as it says, ends in the paper that it quotes."""

import re

import pytest
from openpyxl import load_workbook
from pytest import approx

import paywatt
from benchmarks.reference import ROOT
from paywatt_excel import save_report, save_template
from tests.support.guides import as_a_cell_takes, parts_of
from tests.support.papers import document_lines
from tests.support.sites import unused_keys

GUIDES = dict(
    re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", (ROOT / "docs/guides.md").read_text("utf-8"))
)


def cells_for(sheet, name):
    """The yellow cells after a label or a key, or else those under it."""
    label, _, runs_down = name.partition(", ")
    [found] = [cell for row in sheet.iter_rows() for cell in row if cell.value == label.strip("`")]
    steps = [(k, 0) for k in range(1, 15)] if runs_down else [(0, 1), (0, 2)]
    near = [found.offset(*step) for step in steps]
    return [cell for cell in near if cell.fill.fgColor.rgb == "FFFFF9E3"]


def answer_of(guide, file):
    save_template("sizing", file)
    book = load_workbook(file)
    for sheet, name, typed in re.findall(
        r"(?m)^\| (Start|Inputs|Tables) \| (.*) \| (.*) \|$", guide
    ):
        values = typed.split("; ") if ", " in name else [typed]
        for cell, value in zip(cells_for(book[sheet], name)[: len(values)], values, strict=True):
            cell.value = as_a_cell_takes(value)
    book.save(file)
    return paywatt.run(file)


@pytest.mark.long
@pytest.mark.parametrize("title", GUIDES)
def test_a_guide_works_from_a_blank_template(tmp_path, title):
    result = answer_of(GUIDES[title], tmp_path / "site.xlsx")
    words, numbers = parts_of(" ".join(re.findall(r"(?m)^> (.*)", GUIDES[title])))
    # Designs within the solver's accepted gap may differ a little.
    assert parts_of(result.headline()) == (words, approx(numbers, rel=0.03))
    assert [note for note in result.notes if note.severity == "check"] == []
    assert not unused_keys(result)
    save_report(result, tmp_path / "paper.docx")
    assert document_lines(tmp_path / "paper.docx")[1] == result.headline()
