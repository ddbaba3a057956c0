"""Equipment of every kind, through a TOML file and a workbook."""

import json

import pytest
from openpyxl import load_workbook
from pytest import approx

import paywatt
from paywatt_excel import save_report
from tests.support import equipment

pytestmark = pytest.mark.long


def figures(result):
    return [result.npv, result.realistic.npv, *result.quotes["net_value"]]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    save_report(equipment.result(), file := tmp_path_factory.mktemp("equipment") / "site.xlsx")
    return file


def test_a_toml_file_gives_the_same(tmp_path):
    rows = {}
    for key, value in (equipment.KEYS | equipment.SERIES).items():
        section, _, name = key.rpartition(".")
        text = json.dumps(value.tolist() if key in equipment.SERIES else value)
        heading = f"[[{section[:-2]}]]" if section.endswith(".1") else f"[{section}]"
        rows.setdefault(heading, []).append(f"{name} = {text}")
    lines = (line for heading, entries in rows.items() for line in (heading, *entries))
    (file := tmp_path / "site.toml").write_text("\n".join(lines))
    assert figures(paywatt.run(file)) == approx(figures(equipment.result()))


def test_its_report_can_be_run_again(report):
    assert figures(paywatt.run(report)) == approx(figures(equipment.result()))
    assert {"Summary", "Details", "Quotes"} <= set(load_workbook(report).sheetnames)


def test_its_prices_are_live(calc, tmp_path):
    keys = {key: value for key, value in equipment.KEYS.items() if not key.startswith("quotes")}
    result, names = paywatt.run(keys | equipment.SERIES), ["paid_total_today", "npv_with_society"]
    save_report(result, report := tmp_path / "site.xlsx")
    cells = load_workbook(report).defined_names

    def first_row(name):
        [(sheet, column)] = cells[name].destinations
        return f"{sheet}!{column.partition(':')[0].replace('$', '')}"

    changes = {
        "pv.all_in_price": 140_000, "battery.unit_cost": 30_000, "generator.unit_cost": 9000,
        "generator.fuel_cost_per_therm": 1.2, "emissions.co2.fuel_lb_per_therm": 30,
    }  # fmt: skip
    in_rows = {"arrays.1.cost_per_kw": 900, "sources.1.om_per_kw_year": 55}
    typed = {key.replace(".", "_"): value for key, value in changes.items()}
    typed |= {first_row(key.replace(".1.", "_")): value for key, value in in_rows.items()}
    valued = result, paywatt.value(result.recommendation.design, changes | in_rows)
    for sheet, expected in zip(
        calc.rounds(report, [{}, typed], [*names, "purchase"]), valued, strict=True
    ):
        assert sheet.errors == []
        wanted = expected.recommendation.npv, expected.recommendation.totals["with_society"].npv
        assert [sheet[name] for name in names] == approx(wanted, rel=1e-7)
        assert sheet["purchase"] in expected.headline()


def test_a_quotes_workbook_follows_the_rates_at_the_quotes_own_price(calc, report):
    """Its PV is shared between two arrays, whose prices on Tables are not the quote's."""
    chosen = equipment.result().recommendation
    edits = [{}, {"finance_discount_rate": 0.09, "pv_om_per_kw_year": 20}]
    names = ["first_cost", "paid_total_today", "alerts"]
    as_run, repriced = calc.rounds(report, edits, names)
    assert as_run.errors == []
    assert [as_run[name] for name in names] == [approx(200_000), approx(chosen.npv), ""]
    dearer = paywatt.value(chosen.design, {"finance.discount_rate": 0.09, "pv.om_per_kw_year": 20})
    assert repriced["paid_total_today"] == approx(dearer.recommendation.npv)
