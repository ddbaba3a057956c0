"""Tax on outage losses and rebates, depreciation, and the US rules that go by the owner."""

import json

import numpy as np
import pytest
from pytest import approx

import paywatt
from benchmarks import reopt_cases, sam_tax
from tests.support.sites import notes, small_site, unused_keys

# 40 kW for 10 hours a year, at $6.25 a kWh, is $25,000 in ten years. Fuel is free.
BACKUP = small_site(
    "generator",
    load__kw=np.full(8760, 40.0),
    generator__fuel_cost_per_gallon=0,
    resilience={"durations_hours": 10, "value_of_lost_load_per_kwh": 6.25},
    finance__tax_rate=0.4,
)
# It costs $100,000, and saves $292,000.
PV = small_site("pv", pv__fixed_kw=100, finance__tax_rate=0.25)
AFTER_TAX = 0.75 * 292_000 - 100_000


@pytest.fixture(scope="module")
def valued():
    design = paywatt.run(PV).design
    return lambda changes: paywatt.value(design, changes)


@pytest.mark.parametrize(
    ("changes", "npv"),
    [
        ({}, 0.6 * 25_000 - 20_000),
        ({"finance.outage_losses_are_taxed": False}, 5000),
        ({"resilience": {"durations_hours": 10, "facility": "ordinary"}}, 16_000 - 20_000),
        (
            {"resilience": {"durations_hours": 10, "cost_curve": [{"hours": 10, "cost": 2500}]}},
            -5000,
        ),
    ],
)
def test_a_businesss_own_losses_are_taxed_and_societys_are_not(changes, npv):
    result = paywatt.run(BACKUP | {"generator.fixed_kw": 40} | changes)
    assert (result.npv, result.totals["with_outages"].npv) == approx((npv, npv), abs=0.01)
    assert result.totals["owner"].npv == approx(-20_000)
    assert ("taxed as profit, which costs $10,000" in notes(result)) == (npv == -5000)


@pytest.mark.parametrize(("is_taxed", "kw"), [(True, 0), (False, 40)])
def test_the_tax_on_losses_steers_the_size(is_taxed, kw):
    result = paywatt.run(BACKUP, {"finance.outage_losses_are_taxed": is_taxed})
    assert result.sizes.generator_kw == approx(kw)


@pytest.mark.parametrize(("is_taxed", "worth"), [(True, 3750), (False, 5000)])
def test_a_rebate_is_taxed_as_income(valued, is_taxed, worth):
    result = valued({"pv.rebate_per_kw": 50, "finance.rebates_are_taxed": is_taxed})
    assert (result.npv, result.financing.npv) == approx([AFTER_TAX + worth] * 2)
    assert result.cash_flows["grants_and_rebates"][0] == approx(5000)
    assert result.cash_flows["tax_on_rebates"][1] == approx(worth - 5000)


def test_a_developer_pays_its_own_tax_on_a_rebate(valued):
    terms = {"lease_per_month": 1000, "developer_return": 0, "developer_tax_rate": 0.2}
    table = valued({"pv.rebate_per_kw": 50, "financing": terms}).financing.table
    assert table["developer_npv"]["lease"] == approx(0.8 * 120_000 - 100_000 + 0.8 * 5000)


@pytest.mark.parametrize(
    ("method", "shares"),
    [
        ({"pv.macrs_years": None}, [0.1] * 10),
        ({"pv.macrs_years": None, "pv.bonus_fraction": 0.5}, [0.1] * 10),
        ({"pv.macrs_years": 0}, []),
        ({"pv.macrs_years": None, "pv.depreciation_years": 0}, []),
        ({"pv.depreciation_years": 4}, [0.25] * 4),
        ({"pv.depreciation_years": 20}, [0.05] * 10),
        ({"pv.depreciation_years": 2, "pv.bonus_fraction": 0.5}, [0.75, 0.25]),
        ({"pv.depreciation_schedule": "50%; 30%; 20%"}, [0.5, 0.3, 0.2]),
        ({"pv.macrs_years": 5}, [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576]),
    ],
)
def test_each_way_to_depreciate(valued, method, shares):
    result = valued(method)
    saved = 25_000 * np.array([0, *shares, *[0] * (10 - len(shares))])
    assert result.cash_flows["depreciation_tax_savings"].tolist() == approx(saved.tolist())
    is_default = method.get("pv.macrs_years", 0) is None and "pv.depreciation_years" not in method
    assert ("straight line over the 10 years" in notes(result)) == is_default


@pytest.mark.parametrize(("macrs_years", "kw"), [(None, 200), (0, 0)])
def test_the_default_depreciation_steers_the_size(macrs_years, kw):
    """After tax a kW saves $2,190, and costs $2,500, or $1,875 once it is deducted."""
    changes = {"pv.fixed_kw": None, "pv.cost_per_kw": 2500, "pv.macrs_years": macrs_years}
    assert paywatt.run(PV, changes).sizes.pv_kw == approx(kw)


def test_another_source_is_depreciated_in_its_own_way():
    wind = {"output_kw_per_kw": np.full(8760, 0.1), "fixed_kw": 10, "om_per_kw_year": 0}
    rows = [
        wind | {"name": "Usual", "cost_per_kw": 1000},
        wind | {"name": "Never", "cost_per_kw": 2000, "macrs_years": 0},
        wind | {"name": "Fast", "cost_per_kw": 4000, "depreciation_years": 1},
    ]
    saved = paywatt.run(PV, {"sources": rows}).cash_flows["depreciation_tax_savings"]
    assert saved[1:3].tolist() == approx([0.25 * (1000 + 40_000), 0.25 * 1000])


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ({"pv.macrs_years": 5, "pv.depreciation_years": 9}, "cannot be given with"),
        ({"pv.depreciation_schedule": [0.6, 0.6]}, "adds up to 120.0%"),
        ({"pv.depreciation_schedule": [50, 50]}, "For 50 percent write 0.5"),
    ],
)
def test_a_method_that_makes_no_sense_is_refused(valued, method, words):
    with pytest.raises(paywatt.InputError, match=words):
        valued(method)


@pytest.mark.parametrize("name", sam_tax.CASES)
def test_depreciation_and_taxed_rebates_are_sams_to_the_cent(name):
    assert sam_tax.ours(name) == approx(sam_tax.CASES[name].sam_npv, abs=0.01)


SCHOOL = {"finance.tax_rate": None, "finance.owner": "tax_exempt", "pv.tax_credit_fraction": 0.3}


@pytest.mark.parametrize(
    ("changes", "credit"),
    [
        ({"pv.grant_fraction": 0.5}, 30_000),
        ({"pv.grant_fraction": 0.8}, 20_000),
        ({"pv.grant_fraction": 0.5, "pv.grant_lump_sum": 50_000}, 0),
        ({"pv.grant_fraction": 0.5, "pv.rebate_per_kw": 250}, 25_000),
        ({"pv.grant_fraction": 0.5, "finance.elective_pay": False}, 15_000),
        ({"pv.grant_fraction": 0.5, "finance.owner": "business"}, 15_000),
    ],
)
def test_under_elective_pay_a_grant_cuts_the_credit_only_past_the_cost(valued, changes, credit):
    assert valued(SCHOOL | changes).cash_flows["tax_credits"].sum() == approx(credit, abs=1e-6)


@pytest.mark.parametrize(("elective_pay", "kw"), [(None, 200), (False, 0)])
def test_elective_pay_steers_the_size(elective_pay, kw):
    """A kW of $10,000 costs the school $2,000 with it and $3,500 without, and saves $2,920."""
    changes = {"pv.fixed_kw": None, "pv.cost_per_kw": 10_000, "pv.grant_fraction": 0.5}
    result = paywatt.run(PV, SCHOOL | changes | {"finance.elective_pay": elective_pay})
    assert (result.sizes.pv_kw, result.npv) == approx((kw, kw * 920))


def test_an_untaxed_owner_of_no_stated_kind_is_told_of_elective_pay(valued):
    changes = {"finance.tax_rate": 0, "pv.tax_credit_fraction": 0.3, "pv.grant_fraction": 0.5}
    assert "set finance.owner to tax_exempt" in notes(valued(changes))


@pytest.mark.parametrize("owner", ["tax_exempt", "business"])
def test_a_lease_to_a_tax_exempt_owner_loses_the_credit_and_macrs_and_a_ppa_keeps_them(
    valued, owner
):
    """Each pays the developer $14,600 a year. A 10-year lease is depreciated over 12.5 years."""
    terms = {"lease_per_month": 14_600 / 12, "ppa_rate_per_kwh": 0.1}
    terms |= {"developer_return": 0, "developer_tax_rate": 0.2}
    result = valued(SCHOOL | {"finance.owner": owner, "pv.macrs_years": 5, "financing": terms})
    earned = 0.8 * 146_000 - 100_000
    kept, denied = earned + 30_000 + 0.2 * 85_000, earned + 0.2 * 100_000 * 10 / 12.5
    developer_npv = result.financing.table["developer_npv"]
    assert developer_npv["ppa"] == approx(kept)
    assert developer_npv["lease"] == approx(denied if owner == "tax_exempt" else kept)
    assert ("50(b)" in notes(result)) == (owner == "tax_exempt")


@pytest.mark.parametrize(("currency", "is_noted"), [("USD", True), ("EUR", False)])
def test_a_us_home_is_told_that_its_credit_has_ended(currency, is_noted):
    changes = {"finance.owner": "home", "finance.tax_rate": 0, "pv.tax_credit_fraction": 0.3}
    result = paywatt.run(PV, changes | {"currency": currency})
    assert result.cash_flows["tax_credits"].sum() == approx(30_000)
    assert ("section 25D, ended with 2025" in result.warnings[0]) == is_noted


def test_the_saidi_calculator_tells_a_home_too():
    inputs = {"saidi_minutes": 300, "saifi": 1, "customer_class": "home", "annual_kwh": 9000}
    inputs |= {"insolation_kwh_per_m2_day": 5, "pv_tax_credit_fraction": 0.3}
    assert "section 25D" in notes(paywatt.saidi_payback(inputs))


@pytest.mark.parametrize(
    ("kw", "changes", "npv", "note"),
    [
        (1.2, {}, 2008, "it is taken to be a home"),
        (1.2, {"finance.owner": "business"}, 0.74 * 7008 - 5000, None),
        (1.2, {"load.building_type": "small_office"}, 0.74 * 7008 - 5000, "a business that is"),
        (1.2, {"finance.tax_rate": 0.1}, 0.9 * 7008 - 5000, None),
        (12, {}, 0.74 * 14_600 - 5000, "taken to be a business that is taxed at 26%"),
    ],
)
def test_the_owner_of_a_meter_is_never_assumed_without_a_word(tmp_path, kw, changes, npv, note):
    (meter := tmp_path / "meter.csv").write_text("kW\n" + f"{kw}\n" * 8760)
    given = {"load.kw": None, "load.file": meter, "pv.fixed_kw": 5, "finance.tax_rate": None}
    result = paywatt.run(PV, given | changes)
    assert result.npv == approx(npv)
    assert [note in text for text in result.warnings if "taken to be a" in text] == [True] * bool(
        note
    )
    assert "load.building_type" not in unused_keys(result)


def test_the_reopt_importer_keeps_reopts_tax(reference, tmp_path):
    """A small site is still a business, and its rebate and outage losses are whole."""
    scenario = json.loads((reopt_cases.FOLDER / "full_pv_blended/scenario.json").read_text())
    scenario["ElectricLoad"] = {"loads_kw": [1.0] * 8760, "year": 2017}
    scenario["Financial"].pop("offtaker_tax_rate_fraction", None)
    scenario["PV"] |= {"min_kw": 1, "max_kw": 1, "federal_rebate_per_kw": 100}
    (file := tmp_path / "site.json").write_text(json.dumps(scenario))
    result = paywatt.run(file)
    assert result.scenario.finance.tax_rate == 0.26
    assert not result.scenario.finance.outage_losses_are_taxed
    assert result.cash_flows[["grants_and_rebates", "tax_on_rebates"]].sum().tolist() == [100, 0]
