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
    for key, own in (equipment.KEYS | equipment.SERIES).items():
        section, _, name = key.rpartition(".")
        text = json.dumps(own.tolist() if key in equipment.SERIES else own)
        heading = f"[[{section[:-2]}]]" if section.endswith(".1") else f"[{section}]"
        rows.setdefault(heading, []).append(f"{name} = {text}")
    lines = (line for heading, own in rows.items() for line in (heading, *own))
    (file := tmp_path / "site.toml").write_text("\n".join(lines))
    assert figures(paywatt.run(file)) == approx(figures(equipment.result()))


def test_its_report_can_be_run_again(report):
    assert figures(paywatt.run(report)) == approx(figures(equipment.result()))
    assert {"Quotes", "Real control", "Settings"} <= set(load_workbook(report).sheetnames)


def test_its_prices_are_live_with_foresight_and_without(calc, report):
    result, names = equipment.result(), ["npv_counted", "npv_realistic", "npv_real_with_society"]
    cells = load_workbook(report).defined_names

    def first_row(name):
        [(sheet, column)] = cells[name].destinations
        return f"{sheet}!{column.partition(':')[0].replace('$', '')}"

    changes = {
        "pv.all_in_price": 140_000, "battery.unit_cost": 30_000, "generator.unit_cost": 9000,
        "generator.fuel_cost_per_therm": 1.2, "emissions.co2.fuel_lb_per_therm": 30,
    }  # fmt: skip
    in_rows = {"arrays.1.cost_per_kw": 900, "sources.1.om_per_kw_year": 55}
    in_rows["demand_response.1.per_kw_year"] = 150
    typed = {key.replace(".", "_"): own for key, own in changes.items()}
    typed |= {first_row(key.replace(".1.", "_")): own for key, own in in_rows.items()}
    valued = result, paywatt.value(result.design, changes | in_rows)
    for sheet, own in zip(
        calc.rounds(report, [{}, typed], [*names, "purchase"]), valued, strict=True
    ):
        assert sheet.errors == []
        wanted = own.npv, own.realistic.npv, own.realistic.totals["with_society"].npv
        assert [sheet[name] for name in names] == approx(wanted, rel=1e-7)
        assert sheet["purchase"] in own.headline()
