"""Contracts, tariffs and tax as they are written: in live formulas, saved files and cells."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.inputs.export_table import HOURS
from paywatt.inputs.keys import flatten
from paywatt.inputs.text import MONTHS
from paywatt.readers.documents import read_inputs
from paywatt_excel import save_report, save_template
from paywatt_excel.functions import optimizer
from tests.support.offers import OFFER_NAMES, check_offers, shown
from tests.support.sites import HALF_SUN, HOUR

TABLE = np.add.outer(np.arange(12), np.arange(24)) / 1000
SERIES = {
    "load.kw": np.where((HOUR == 21) | (HOUR == 22), 0, 60.0),
    "pv.output_kw_per_kw": HALF_SUN,
    "tariff_after.market_price_per_kwh": np.where(HOUR == 12, -0.01, 0.04),
}
KEYS = {
    "site.import_limit_kw": 70, "schedule.periods.1.days": "Mon-Sat",
    "schedule.periods.1.from_hour": 21, "schedule.periods.1.to_hour": 23,
    "tariff.energy.1.rate_per_kwh": 0.15, "tariff.energy.1.up_to": 90_000,
    "tariff.energy.2.rate_per_kwh": 0.2, "tariff.billing_months": 3,
    "tariff.energy.3.period": "Peak", "tariff.energy.3.rate_per_kwh": 0.1,
    "tariff.energy.3.overlap": "adds", "tariff.periods.1.name": "Peak",
    "tariff.periods.1.days": "Tue, Thu", "tariff.periods.1.from_hour": 16,
    "tariff.periods.1.to_hour": 20, "tariff.yearly_demand_rate_per_kw": 90,
    "tariff.coincident.1.rate_per_kw": 60, "tariff.coincident.1.measure": "mean",
    "tariff.coincident.1.times": "Jun 27 17:00; Jul 31 16:00", "tariff.sales_tax_fraction": 0.1,
    "tariff.export_rate_per_kwh": 0.1, "tariff_after.fixed_per_month": 50,
    "tariff_after.export_rate_per_kwh": 0.03, "tariff_after.unpaid_at_negative_prices": True,
    "pv.existing_kw": 150, "pv.fixed_kw": 100, "pv.cost_per_kw": 1500, "pv.grant_fraction": 0.5,
    "pv.tax_credit_fraction": 0.3, "pv.rebate_per_kw": 100, "battery.fixed_kw": 20,
    "battery.fixed_kwh": 50, "battery.depreciation_schedule": "0.5; 0.5",
    "generator.fixed_kw": 10, "generator.macrs_years": 0,
    "resilience.value_of_lost_load_per_kwh": 3, "finance.owner": "tax_exempt",
    "finance.tax_rate": 0.2, "financing.lease_per_month": 1500,
    "financing.ppa_rate_per_kwh": 0.1, "financing.ppa_fee_per_month": 200,
}  # fmt: skip
RARE_QUOTE = {
    "pv_kw": 50, "ppa_rate_per_kwh": 0.1, "contract_years": 4, "buyout_price": 0,
    "products": "=Modules",
}  # fmt: skip
WIND = {"output_kw_per_kw": np.full(8760, 0.1), "cost_per_kw": 3000, "om_per_kw_year": 0}


@pytest.fixture(scope="module")
def result():
    return paywatt.run(KEYS | SERIES | {"tariff_after.export_table": TABLE})


@pytest.mark.long
def test_each_term_that_is_money_alone_is_live(calc, tmp_path):
    rows = [WIND | {"name": "Wind", "fixed_kw": 5}]
    result = paywatt.run(KEYS | SERIES | {"sources": rows, "control.simulate": False})
    save_report(result, file := tmp_path / "terms.xlsx")
    steps = [
        {},
        {"tariff.export_escalation": 0, "tariff.export_years": 7, "pv.depreciation_years": 8},
        {"tariff.export_rate_after_per_kwh": 0.02, "finance.rebates_are_taxed": False},
        {"tariff_after.export_escalation": 0.03, "tariff_after.export_years": 12},
        {"finance.outage_losses_are_taxed": False, "pv.grant_fraction": 0.75},
        {"finance.elective_pay": False, "pv.depreciation_years": 0, "generator.macrs_years": None},
        {"pv.macrs_years": 5, "financing.contract_years": 20, "financing.ppa_fee_per_month": 50},
    ]
    typed = [{key.replace(".", "_"): shown(value) for key, value in step.items()} for step in steps]
    names = ["npv_owner", "npv_with_outages", "lifecycle_cost", "bill_after"]
    sheets = calc.rounds(file, typed, [*names, *OFFER_NAMES, "needs_run"], only_names=True)
    changes, seen = {}, set()
    for sheet, step in zip(sheets, steps, strict=True):
        changes |= step
        wanted = paywatt.value(result.recommendation.design, changes)
        chosen = wanted.recommendation
        totals = [chosen.workings.totals[key].npv for key in ("owner", "with_outages")]
        assert [sheet[name] for name in names] == approx(
            [*totals, wanted.bau_lifecycle_cost - chosen.npv, chosen.bill_after.total], rel=1e-9
        )
        check_offers(sheet, chosen.financing)
        assert sheet["needs_run"] == 0
        seen.add(round(wanted.npv))
    assert len(seen) == len(steps)


@pytest.mark.long
def test_a_result_is_run_again_to_the_same_answer(result, tmp_path):
    save_report(result, file := tmp_path / "terms.xlsx")
    again = paywatt.run(file)
    assert (again.npv, again.bill_of_switch.total) == approx(
        (result.npv, result.bill_of_switch.total)
    )
    assert set(again.warnings) == set(result.warnings)


@pytest.mark.parametrize("suffix", [".xlsx", ".toml"])
def test_a_saved_file_keeps_blank_apart_from_zero(tmp_path, suffix):
    wind = {"output_file": tmp_path / "wind.csv", "cost_per_kw": 3000, "om_per_kw_year": 0}
    changes = KEYS | {
        "load": {"building_type": "flat", "monthly_kwh": [9000] * 12, "is_purchases": False},
        "load.kwh_by_period": [{"period": "Peak", "monthly_kwh": [700] * 12}],
        "tariff_after.unpaid_at_negative_prices": None, "tariff.export_table": TABLE,
        "tariff.export_escalation": 0, "quotes": [RARE_QUOTE, {"name": "Other", "pv_kw": 9}],
        "sources": [wind | {"name": "Blank"}, wind | {"name": "None", "macrs_years": 0}],
    }  # fmt: skip
    save_template("sizing", file := tmp_path / f"site{suffix}", changes=changes)
    read, wanted = (read_inputs(paywatt.Scenario, source) for source in (file, changes))
    values = [{key: value for key, _, value in flatten(inputs)} for inputs in (read, wanted)]
    assert [
        key for key, value in values[1].items()
        if values[0][key] != value and values[0][key] != approx(value, rel=1e-14)
    ] == []  # fmt: skip
    sections = read.pv, read.generator, *read.sources
    assert ["macrs_years" in each.model_fields_set for each in sections] == [
        False,
        True,
        False,
        True,
    ]


@pytest.mark.long
def test_pw_optimize_takes_every_term(result):
    keys = [list(pair) for pair in KEYS.items()]
    series = [list(SERIES), *np.transpose([*SERIES.values()]).tolist()]
    table = [[f"tariff_after.export_table.{name}" for name in ("months", *HOURS)]]
    table += [[month, *prices] for month, prices in zip(MONTHS, TABLE.tolist(), strict=True)]
    spilled = optimizer.optimize(keys, tables=table, more_series=series)
    for name, figure in (("npv", result.npv), ("bill_of_switch", result.bill_of_switch.total)):
        assert optimizer.named_result(spilled, name) == approx(figure)
