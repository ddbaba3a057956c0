"""The macro-free calculators, recalculated by LibreOffice."""

import math
import re
from functools import cache

import numpy_financial as npf
import pytest
from openpyxl import load_workbook
from pytest import approx

import paywatt
from paywatt.inputs.fields import specs
from paywatt_excel import save_report, save_template
from paywatt_excel.workbooks.payback.report import report
from tests.support.offers import OFFER_NAMES, check_offers, number, shown, typed_terms
from tests.support.random_inputs import random_comparison, random_payback

PAYBACK_FIGURES = (
    "pv_payback_years",
    "pv_battery_payback_years",
    "pv_battery_cash_payback_years",
    "payback_change",
    "breakeven_saidi_minutes",
    "saidi_to_pay_back_minutes",
    "avoided_loss_per_year",
    "roof_area_m2",
    "interruption_cost_per_kwh",
    "production_kwh",
    "total_savings_per_year",
    "pv_first_cost",
)
ALERTS = {
    "PG&E": "PG&E",
    "are used only with": "not used, since (there is no mean|the log)",
    "slope is extended": "slope is extended",
}
"""Words of the Summary's live alerts, and of the warnings that say the same."""
OPTION_FIGURES = (
    "npv",
    "cash_npv",
    "equivalent_annual_value",
    "benefit_cost_ratio",
    "payback_years",
    "availability",
    "costs",
    "income",
)


SEEDS = range(50)


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """Gives a template's file and its cells. Each is made and read once, since that is slow."""

    @cache
    def made(name):
        save_template(name, file := tmp_path_factory.mktemp(name) / "template.xlsx")
        return file, load_workbook(file)

    return made


def typed_into(book, inputs):
    """Every named input cell of the template, as a user would fill it in."""
    changes = {}
    for name, spec in specs(type(inputs)).items():
        if spec.kind == "table":
            for column in specs(spec.model):
                [(sheet, cells)] = book.defined_names[f"{name}_{column}"].destinations
                values = [[shown(getattr(row, column))] for row in getattr(inputs, name)]
                assert len(values) <= len(book[sheet][cells])
                changes[f"{name}_{column}"] = values + [[""]] * (
                    len(book[sheet][cells]) - len(values)
                )
        elif name == "financing":
            changes |= typed_terms(inputs.financing)
        elif name in book.defined_names and not name.startswith("notes"):
            changes[name] = shown(getattr(inputs, name))
    return changes


@pytest.mark.long
def test_payback_equals_python_for_50_sets_of_inputs(calc, template):
    file, book = template("payback")
    results = [paywatt.saidi_payback(random_payback(seed)) for seed in SEEDS]
    assert {math.isinf(result.pv_battery_payback_years) for result in results} == {True, False}
    spreads = {tuple(result.workings.exposure.spreads) for result in results}
    assert {(), (0,), (0, 0), (1.3,), (0.9, 1.3)} < spreads
    rounds = calc.rounds(
        file,
        [typed_into(book, result.inputs) for result in results],
        [*PAYBACK_FIGURES, *OFFER_NAMES, "both"],
    )
    for seed, result, sheet in zip(SEEDS, results, rounds, strict=True):
        assert sheet.errors == []
        check_offers(sheet, result.financing)
        wanted = {name: number(result.figures()[name]) for name in PAYBACK_FIGURES}
        assert {name: number(sheet[name]) for name in wanted} == approx(
            wanted, rel=1e-9, abs=1e-9
        ), seed
        assert sum(sheet["both"]) == approx(result.pv_battery_npv, rel=1e-9)
        alert, notes = sheet.sheets["Summary"][2][0], " ".join(result.warnings)
        for in_sheet, in_python in ALERTS.items():
            assert (in_sheet in alert) == bool(re.search(in_python, notes)), (seed, in_sheet)


@pytest.mark.parametrize("more", [{}, {"major_saidi_fraction": 0.6, "major_saifi_fraction": 0.1}])
def test_the_values_stored_for_previews_follow_the_spread(tmp_path, more):
    inputs = {
        "annual_kwh": 87_600, "insolation_kwh_per_m2_day": 5, "backup_hours": 4,
        "saifi": 2, "caidi_minutes": 240, "customer_class": "small_business",
    }  # fmt: skip
    result = paywatt.saidi_payback(inputs | more)
    report(result, with_grid=False).save(file := tmp_path / "payback.xlsx")
    book = load_workbook(file, data_only=True)
    [(sheet, cell)] = book.defined_names["avoided_loss_per_year"].destinations
    assert book[sheet][cell].value == approx(result.quantities["avoided_loss_per_year"], rel=1e-9)


@pytest.mark.long
def test_options_equal_python_for_50_sets_of_inputs(calc, template):
    file, book = template("options")
    results = [paywatt.compare(random_comparison(seed)) for seed in SEEDS]
    names = [f"slot_{name}" for name in (*OPTION_FIGURES, "name", "irr")] + [
        *OFFER_NAMES,
        "winner_name",
        "winner_from_hours",
    ]
    rounds = calc.rounds(file, [typed_into(book, result.inputs) for result in results], names)
    for seed, result, sheet in zip(SEEDS, results, rounds, strict=True):
        assert sheet.errors == []
        check_offers(sheet, result.financing)
        for option, row in result.table.iterrows():
            slot = sheet["slot_name"].index(option)
            wanted = {name: number(row[name]) for name in OPTION_FIGURES}
            assert {name: number(sheet[f"slot_{name}"][slot]) for name in wanted} == approx(
                wanted, rel=1e-9, abs=1e-7
            ), (seed, option)
            assert number(sheet["slot_irr"][slot]) == approx(number(row["irr"]), abs=1e-9), (
                seed,
                option,
                row["other_irrs"],
            )
        count = len(result.winners)
        assert sheet["winner_name"][: count + 1] == [*result.winners["option"], ""]
        assert sheet["winner_from_hours"][:count] == approx(
            result.winners["from_outage_hours"].tolist(), rel=1e-9
        )


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "command", "inputs"),
    [
        ("payback", paywatt.saidi_payback, random_payback(7)),
        ("options", paywatt.compare, random_comparison(7)),
    ],
)
def test_a_filled_in_template_reads_back_after_libreoffice_saves_it(
    calc, tmp_path, template, name, command, inputs
):
    file, book = template(name)
    direct = command(inputs)
    calc.recalculate(
        file, changes=typed_into(book, direct.inputs), save_as=tmp_path / "filled.xlsx"
    )
    assert command(tmp_path / "filled.xlsx").summary() == direct.summary()


@pytest.mark.long
def test_a_row_inserted_among_the_items_is_counted(calc, tmp_path):
    result = paywatt.compare(paywatt.example_path("clinic"))
    save_report(result, file := tmp_path / "clinic.xlsx")
    [(sheet, cells)] = load_workbook(file).defined_names["items_option"].destinations
    row = int(cells.rpartition("$")[2]) - 25
    changes = {
        f"{sheet}!A{row}:B{row}": "insert rows",
        f"{sheet}!B{row}:E{row}": [["Diesel", "ancillary", "Tax relief", 1000]],
    }
    after = calc.recalculate(file, ["slot_npv"], changes)["slot_npv"][1]
    assert after == approx(result.table["npv"]["Diesel"] + npf.pv(0.05, 20, -1000))
