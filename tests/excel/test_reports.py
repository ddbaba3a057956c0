"""The blank template, a result that goes out of date, and what prints."""

import re
import subprocess

import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx

import paywatt
from paywatt.inputs.fields import BOUNDS, FRACTION
from paywatt.inputs.keys import spec_at
from paywatt_excel import save_report, save_template
from paywatt_excel.addin.soffice import find_program
from paywatt_excel.workbooks.book import Book, Formula
from paywatt_excel.workbooks.charts import DOLLARS
from paywatt_excel.workbooks.formulas import add_notes
from paywatt_excel.workbooks.sizing.report import report
from tests.excel.test_workbooks import NAMES, TAXED, figures
from tests.support.offers import shown
from tests.support.sites import site

STALE = "Out of date: run again"


def test_the_template_opens_blank_on_one_screen_and_says_what_it_needs(tmp_path):
    save_template("sizing", file := tmp_path / "site.xlsx")
    start = load_workbook(file, data_only=True).worksheets[0]
    yellow = [
        cell for row in start.iter_rows() for cell in row if cell.fill.fgColor.rgb == "FFFFF9E3"
    ]
    assert start.max_row <= 24
    assert len(yellow) > 36
    assert {cell.value for cell in yellow} == {None}
    assert start["A3"].value.startswith("Still needed: the place, the kind of building, twelve")
    with pytest.raises(
        paywatt.InputError, match="needs a meter file, or building_type with twelve"
    ):
        paywatt.run(file)


def top_row(file):
    return next(load_workbook(file, read_only=True).worksheets[0].values)


def test_a_workbook_names_the_version_that_made_it_and_still_reads_back(tmp_path):
    result = paywatt.saidi_payback(paywatt.example_path("superstore"))
    save_template("payback", file := tmp_path / "store.xlsx", example="superstore")
    assert f"paywatt {paywatt.__version__}" in top_row(file)
    assert paywatt.saidi_payback(file).pv_battery_npv == approx(result.pv_battery_npv)

    hours = [f"2023-03-01 {hour:02}:00,{hour % 6 + 1}" for hour in range(24)]
    (meter := tmp_path / "meter.csv").write_text("\n".join(["Start,Import (kW)", *hours]))
    save_report(paywatt.inspect(meter), file := tmp_path / "meter.xlsx")
    assert f"paywatt {paywatt.__version__}" in top_row(file)
    assert paywatt.inspect(file).import_kwh == 4 * 21


def test_the_notes_sheet_gives_each_severity_in_words_with_the_gravest_first():
    notes = [
        paywatt.Note("a", "info", (), "Routine."),
        paywatt.Note("b", "check", (), "A slip."),
        paywatt.Note("c", "info", (), "Check this, says a user."),
        paywatt.Note("d", "warning", (), "Unproven."),
    ]
    cells = add_notes(Book(), notes, {}).cells
    assert [(cells[row, 0][0], cells[row, 1][0]) for row in range(2, 6)] == [
        ("To check", "A slip."),
        ("Could change the decision", "Unproven."),
        ("Assumed or noted", "Routine."),
        ("Assumed or noted", "Check this, says a user."),
    ]


@pytest.mark.long
def test_the_first_quote_is_on_start_and_the_rest_follow_it(tmp_path):
    quotes = [{"name": name, "pv_kw": kw} for name, kw in (("A", 5), ("B", 9), ("C", 20))]
    inputs = site("pv", pv__max_kw=50, quotes=quotes)
    save_report(result := paywatt.run(inputs), file := tmp_path / "site.xlsx")
    assert paywatt.run(file).scenario.quotes == result.scenario.quotes
    assert load_workbook(file, data_only=True)["Summary"]["A2"].value == result.headline()


def other_value(spec, value):
    if spec.kind == "flag":
        return not value
    if spec.kind == "choice":
        return next(choice for choice in reversed(spec.choices) if choice != value)
    if spec.kind not in ("number", "integer", "series"):
        return "Other"
    tries = [value * 0.8, value + 1] if value else [0.2 if spec.unit == FRACTION else 7, 0.1, 1]
    tries = [round(tried) if spec.kind == "integer" else tried for tried in tries]
    fits = (all(BOUNDS[name][0](tried, at) for name, at in spec.bounds.items()) for tried in tries)
    return next(
        (tried for tried, ok in zip(tries, fits, strict=True) if ok and tried != value), 0.123
    )


@pytest.mark.long
@pytest.mark.parametrize("ages", [False, True])
def test_after_any_edit_the_workbook_equals_python_or_says_that_it_does_not(calc, tmp_path, ages):
    inputs = TAXED | {"financing": {"loan_rate": 0.06, "loan_years": 10}}
    if ages:
        defaults = (
            "battery.cost_per_kwh",
            "battery.fixed_cost",
            "pv.cost_per_kw",
            "finance.tax_rate",
        )
        inputs |= dict.fromkeys(defaults) | {"battery.warranty_capacity_fraction": 0.7}
    # Python simulates the controller again for each edit, so only the shorter list has one.
    inputs["control.simulate"] = ages
    result = paywatt.run(inputs)
    (book := report(result)).save(file := tmp_path / "site.xlsx")
    edits, undo = [], {}
    for source in book.inputs:
        key = (
            source.key
            if source.rows == 1 or source.is_series
            else re.sub(r"\.(\w+)$", r".1.\1", source.key)
        )
        # Ageing and default prices bear only on the equipment and on finance.
        is_tried = key.startswith(("pv.", "battery.", "finance.")) or not ages
        if (
            is_tried
            and source.sheet.name != "Study"
            and key not in ("name", "notes", "notes_kinds")
        ):
            place = source.sheet.ref(source.row, source.column).replace("$", "").replace("'", "")
            was = source.sheet.cells[source.row, source.column][0]
            value = other_value(spec_at(paywatt.Scenario, key), was)
            edits.append((key, value, undo | {place: shown(value)}))
            undo = {place: shown(was)}
    names = [*NAMES, "alerts", "deal_loan_npv"]
    rounds = [cells for *_, cells in edits]
    *sheets, last = calc.rounds(file, [*rounds, undo], names, only_names=True)
    assert last["alerts"] == ""
    live = 0
    for (key, value, _), sheet in zip(edits, sheets, strict=True):
        if STALE in sheet["alerts"]:
            continue
        assert "same design" in sheet["alerts"], key
        try:
            valued = paywatt.value(result.design, {key: value})
        except paywatt.InputError:
            continue
        wanted = figures(valued) | {
            "deal_loan_npv": valued.recommendation.financing.table["npv"]["loan"]
        }
        for name, figure in wanted.items():
            is_number = not isinstance(figure, str) and np.isfinite(figure)
            expected = (
                approx(figure, rel=1e-7) if is_number else "Never" if figure == figure else "None"
            )
            assert sheet[name] == expected, (key, name)
        live += 1
    assert len(edits) > (100 if ages else 400)
    assert live > (40 if ages else 80)


@pytest.mark.long
def test_a_rate_a_size_or_an_hour_of_load_outdates_the_summary(calc, tmp_path):
    result = paywatt.run(site("pv", pv__fixed_kw=50, load__kw=np.arange(8760) % 24 + 90.0))
    save_report(result, file := tmp_path / "site.xlsx")
    edits = [
        ({"tariff_energy_rate_per_kwh": 0.2}, {"tariff_energy_rate_per_kwh": 0.1}),
        ({"pv_fixed_kw": 60}, {"pv_fixed_kw": 50}),
        ({"pv_max_kw": 0}, {"pv_max_kw": ""}),
        ({"Series!A6:A7": [[91], [90]]}, {"Series!A6:A7": [[90], [91]]}),
    ]
    rounds = [{}, *(edit for pair in edits for edit in pair), {"pv_cost_per_kw": 900}]
    sheets = calc.rounds(file, [*rounds, {"pv_om_per_kw_year": 9}], ["alerts"], only_names=True)
    *alerts, with_upkeep = [sheet["alerts"] for sheet in sheets]
    assert ("has no row" in alerts[-1], "has no row" in with_upkeep) == (False, True)
    assert [alert.strip(". ") for alert in alerts[:-1]] == ["", *[STALE, ""] * len(edits)]
    assert "same design" in alerts[-1]


@pytest.mark.long
@pytest.mark.parametrize(
    ("command", "most_pages"),
    [
        ("run --example school", 7),
        ("payback --example superstore", 6),
        ("community --example town --set synthetic_homes=200 --set hazard.simulations=20", 4),
        ("sweep --example superstore --vary battery_cost_per_kwh=150,250 --draws 400", 5),
    ],
)
def test_a_report_prints_as_a_few_pages(cli, calc, tmp_path, command, most_pages):
    file = tmp_path / "report.xlsx"
    assert cli(*command.split(), "-o", file).status == 0
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    to_pdf = [find_program(), profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path]
    subprocess.run([*to_pdf, file], check=True, capture_output=True, env={"PATH": "/usr/bin:/bin"})
    pages = re.findall(rb"/Type\s*/Page\b", file.with_suffix(".pdf").read_bytes())
    assert 2 <= len(pages) <= most_pages


@pytest.mark.long
def test_a_study_shows_labels_and_a_products_own_size(tmp_path):
    inputs = site("battery", battery__fixed_kw=5, battery__fixed_kwh=13.5)
    inputs["study.sweep"] = [{"key": "battery.cost_per_kwh", "values": "100; 200"}]
    save_report(study := paywatt.sweep(inputs, workers=1), file := tmp_path / "study.xlsx")
    headings, first, *_ = load_workbook(file)["Sweep"].iter_rows(min_row=21)
    size = first[[cell.value for cell in headings].index("Battery (kWh)")]
    assert headings[0].value == study.summary()[0][0][0] == "Battery: cost of energy ($/kWh)"
    assert (size.value, "[<100]0.0" in size.number_format) == (13.5, True)


def test_a_charts_axis_keeps_the_sign_of_a_loss(calc, tmp_path):
    book = Book()
    sheet = book.sheet("Axis", [20])
    for row, amount in enumerate([-20_000, -4e6, 500]):
        sheet.put(row, 0, Formula(f'TEXT({amount},"{DOLLARS}")', stored=""))
    book.define("labels", sheet.ref(0, 0, 3))
    book.save(file := tmp_path / "axis.xlsx")
    assert calc.recalculate(file, ["labels"])["labels"] == ["-$20,000", "-$4,000,000", "$500"]
