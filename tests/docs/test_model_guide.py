"""The guide to a model of one's own, typed into a blank sheet in LibreOffice."""

import re
import zipfile

import pytest
from openpyxl.formula.translate import Translator
from openpyxl.utils import get_column_letter, range_boundaries
from pytest import approx

import paywatt
from benchmarks.reference import ROOT
from tests.support.guides import as_a_cell_takes, parts_of

GUIDE = (ROOT / "docs/model.md").read_text("utf-8")
STEPS = re.findall(r"(?m)^\| ([A-Z]\d+(?::[A-Z]\d+)?)(?:, (spill|fill))? \| `?(.*?)`? \|$", GUIDE)
INPUTS, HEADLINE, TABLE, VERDICTS, SWEEP, RECOMMENDATION = NAMES = [
    f"Sheet1!{cells}" for cells in ("A1:B9", "A11", "B25:D28", "E25:E28", "A32:C35", "D1:E19")
]


def typed(cells, how, text):
    """Each address of a step, with what the driver is to put there."""
    left, top, right, bottom = range_boundaries(cells)
    each = [
        f"{get_column_letter(column)}{row}"
        for row in range(top, bottom + 1)
        for column in range(left, right + 1)
    ]
    if not text.startswith("="):
        return dict(zip(each, map(as_a_cell_takes, text.split("; ")), strict=True))

    def for_calc(formula):
        """Its interface for programs parts arguments by semicolons, in every locale."""
        return re.sub(r'("[^"]*")|,', lambda found: found[1] or ";", formula)

    if how == "spill":
        return {cells: f"{{{for_calc(text)}}}"}
    return {cell: for_calc(Translator(text, each[0]).translate_formula(cell)) for cell in each}


@pytest.mark.long
def test_the_guide_gives_its_figures_and_a_copy_that_needs_nothing(
    calc_with_functions, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    steps = [{f"Sheet1!{cell}": value for cell, value in typed(*step).items()} for step in STEPS]
    *_, model = calc_with_functions.rounds(None, steps, NAMES, save_as=tmp_path / "model.xlsx")
    assert model.errors == []

    # Designs within the solver's accepted gap may differ a little.
    words, numbers = parts_of(" ".join(re.findall(r"(?m)^> (.*)", GUIDE)))
    assert parts_of(model[HEADLINE]) == (words, approx(numbers, rel=0.03))
    quoted = re.findall(r"\| (-?)\$([\d,]+) (?=\|)", GUIDE)
    dollars = [float(sign + digits.replace(",", "")) for sign, digits in quoted]
    assert model[TABLE] == approx(dollars, abs=0.03 * max(dollars))

    design = paywatt.run(dict(model.names[INPUTS])).recommendation
    assert model[TABLE][4] == dict(model.names[RECOMMENDATION])["NPV"] == approx(design.npv)
    dearest = {"pv.cost_per_kw": 2600, "finance.discount_rate": 0.09}
    again = paywatt.value(design.design, dearest).recommendation
    assert model[TABLE][-1] == approx(again.npv)
    assert model.names[SWEEP][-1] == approx([2600, again.irr, again.payback_years])

    [command] = re.findall(r"(?m)^paywatt (excel freeze .*)", GUIDE)
    assert cli(*command.split()).status == 0
    with zipfile.ZipFile("frozen.xlsx") as copy:
        assert [name for name in copy.namelist() if b"PW_" in copy.read(name).upper()] == []
    frozen, edited = calc_with_functions.rounds(
        tmp_path / "frozen.xlsx", [{}, {"Sheet1!B25": -1}], NAMES
    )
    for name in NAMES:
        assert frozen[name] == approx(model[name])
    assert (model[VERDICTS][0], edited[VERDICTS][0]) == (
        "Pays at every rate",
        "Depends on the rate",
    )
