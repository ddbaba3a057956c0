"""Loans, leases and PPAs. Expected values are SAM's, numpy-financial's, or worked by hand."""

import json
import math

import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

import paywatt
from benchmarks import reopt_cases, sam_cases
from tests.support.random_inputs import random_comparison, random_financing, random_payback
from tests.support.sites import site

PRICE, SAVED, KWH = 100_000, 17_520, 175_200


@pytest.fixture(scope="module")
def offer():
    """100 kW of PV over ten years, under these terms and other changes."""
    design = paywatt.run(site("pv", pv__fixed_kw=100)).design

    def value(changes=None, **terms):
        return paywatt.value(design, {"financing": terms} | (changes or {}))

    return value


@pytest.mark.parametrize("name", sam_cases.DEALS)
def test_each_years_cash_is_sams_to_the_cent(reference, name):
    ours, theirs = sam_cases.deal(name), sam_cases.sam_deal(name)
    assert ours.cash_flows[ours.kind].tolist() == approx(theirs["after_tax_cash_flow"], abs=0.01)
    assert ours.npv == approx(theirs["npv"], abs=0.01)


def test_the_three_totals_stay_unfinanced(offer):
    cash, financed = offer(), offer(kind="loan", loan_rate=0.09, loan_years=8)
    assert financed.totals == cash.totals
    assert (financed.npv, cash.financing.npv) == approx((75_200, 75_200))
    assert financed.financing.npv == approx(175_200 + 8 * npf.pmt(0.09, 8, PRICE))
    assert "you pay $1,506 a month, and are $46 a month worse off" in financed.headline()


def test_a_monthly_loan_with_fees_and_deducted_interest(offer):
    terms = {"loan_rate": 0.06, "loan_years": 5, "loan_fraction": 0.8, "loan_payments": "monthly"}
    fees = {"loan_fee_fraction": 0.1, "loan_closing_cost": 500}
    result = offer({"finance.tax_rate": 0.25}, kind="loan", **terms, **fees).financing
    payment = -npf.pmt(0.005, 60, 88_000)
    interest = -npf.ipmt(0.005, np.arange(1, 61), 60, 88_000).reshape(5, 12).sum(axis=1)
    repaying = 0.75 * SAVED - 12 * payment + 0.25 * interest
    assert result.cash_flows["loan"].tolist() == approx([-20_500, *repaying, *[0.75 * SAVED] * 5])
    row = result.table.loc["loan"]
    assert row["money_down":"monthly_net_saving"].tolist() == approx(
        [20_500, payment, SAVED / 12 - payment]
    )
    assert row["debt_cover"] == approx(SAVED / 12 / payment)
    undeducted = offer(
        {"finance.tax_rate": 0.25}, kind="loan", **terms, **fees, deduct_interest=False
    )
    assert result.npv - undeducted.financing.npv == approx(0.25 * interest.sum())


def test_a_loan_is_on_the_price_after_grants_and_its_worst_year_has_the_replacement(offer):
    changes = {"pv.grant_fraction": 0.5, "pv.replacement_per_kw": 100, "pv.replacement_year": 6}
    row = offer(changes, loan_rate=0, loan_years=10).financing.table.loc["loan"]
    assert (row["debt_cover"], row["lowest_debt_cover"]) == approx((SAVED / 5000, 7520 / 5000))


def test_a_loan_that_outlasts_the_analysis_is_still_repaid(offer):
    result = offer(kind="loan", loan_rate=0, loan_years=25)
    assert result.financing.cash_flows["loan"].iloc[-1] == approx(SAVED - 4000 - 60_000)
    assert "balance is repaid in year 10" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("buyout", "later"), [(None, [SAVED - 12_000, *[0] * 4]), (30_000, [-24_480, *[15_520] * 4])]
)
def test_savings_end_with_the_contract_unless_the_system_is_bought_out(offer, buyout, later):
    terms = {"lease_per_month": 1000, "contract_years": 6, "upfront_payment": 3000}
    result = offer({"pv.om_per_kw_year": 20}, kind="lease", buyout_price=buyout, **terms)
    assert result.financing.cash_flows["lease"].tolist() == approx([-3000, *[5520] * 5, *later])
    assert ("the savings with it" in " ".join(result.warnings)) == (buyout is None)


def test_a_ppa_bills_each_years_own_output():
    terms = {"kind": "ppa", "ppa_rate_per_kwh": 0.08, "payment_escalation": 0.03}
    result = paywatt.run(
        site("pv", pv__fixed_kw=100, pv__degradation_per_year=0.01, financing=terms)
    )
    paid = 0.08 * KWH * (1.03 * 0.99) ** np.arange(10)
    assert result.financing.npv == approx(SAVED * (0.99 ** np.arange(10)).sum() - paid.sum())
    assert result.financing.table["monthly_payment"]["ppa"] == approx(0.08 * KWH / 12)


def test_the_range_of_ppa_prices_by_hand(offer):
    """The school has no use for the credit or the depreciation, and the developer has."""
    benefits = {"pv.tax_credit_fraction": 0.3, "pv.macrs_years": 5, "pv.bonus_fraction": 1}
    changes = benefits | {"finance.usable_tax_benefit_fraction": 0, "pv.om_per_kw_year": 20}
    result = offer(changes, developer_return=0.1, developer_tax_rate=0.2).financing
    to_recover = PRICE - (30_000 + 0.2 * 85_000) / 1.1
    yearly = -npf.pmt(0.1, 10, to_recover) / 0.8 + 2000
    assert result.npv == approx(10 * 15_520 - PRICE)
    assert result.developer_payment_per_year == approx(yearly)
    assert result.lowest_ppa_rate_per_kwh == approx(yearly / KWH)
    assert result.highest_ppa_rate_per_kwh == approx(0.1)


@pytest.mark.parametrize("seed", range(8))
def test_each_party_breaks_even_at_its_end_of_the_range(offer, seed):
    random = np.random.default_rng(seed)
    terms = random_financing(random) | {"kind": "cash"}
    changes = {"finance.tax_rate": random.uniform(0, 0.4), "finance.discount_rate": 0.06}
    first = offer(changes, **terms).financing
    for party, price in (
        ("npv", first.highest_ppa_rate_per_kwh),
        ("developer_npv", first.lowest_ppa_rate_per_kwh),
    ):
        if price >= 0:
            again = offer(changes, **terms | {"ppa_rate_per_kwh": price}).financing
            assert again.table[party]["ppa"] == approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_in_both_calculators_cash_keeps_its_npv_and_so_does_a_loan_at_the_discount_rate(seed):
    def loan(inputs):
        rate = abs(inputs["discount_rate"])
        return inputs | {"discount_rate": rate, "financing": {"loan_rate": rate, "loan_years": 12}}

    payback = paywatt.saidi_payback(loan(random_payback(seed)))
    alone = payback.inputs.financed_system == "pv"
    cash_npv = payback.pv_npv if alone else payback.quantities["pv_battery_cash_npv"]
    assert payback.financing.table["npv"].tolist() == approx([cash_npv] * 2)
    options = paywatt.compare(loan(random_comparison(seed)))
    cash_npv = options.table["cash_npv"][options.financed_option]
    assert options.financing.table["npv"].tolist() == approx([cash_npv] * 2, abs=1e-6)


def test_a_lease_of_an_option_leaves_its_upkeep_to_the_developer_and_the_baselines_to_no_one():
    items = [
        ("Old", "maintenance", 1000), ("New", "capital", 50_000), ("New", "maintenance", 700),
        ("New", "energy_savings", 6000),
    ]  # fmt: skip
    result = paywatt.compare(
        {
            "outage_hours_per_year": 0,
            "years": 10,
            "baseline": "Old",
            "options": [{"name": "Old"}, {"name": "New", "pv_kwh_per_year": 35_000}],
            "items": [dict(zip(("option", "kind", "amount"), row, strict=True)) for row in items],
            "financing": {"kind": "lease", "lease_per_month": 500},
        }
    )
    assert result.financing.cash_flows["lease"].tolist() == approx([0, *[1000] * 10])
    assert result.financing.highest_ppa_rate_per_kwh == approx(7000 / 35_000)
    assert result.to_dict()["financing"]["option"] == "New"


def test_nothing_is_leased_if_nothing_is_bought():
    result = paywatt.run(site(financing={"kind": "lease", "lease_per_month": 100}))
    assert result.financing.npv == 0
    assert math.isnan(result.financing.highest_ppa_rate_per_kwh)
    assert "nothing to finance" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("terms", "key"),
    [
        ({"kind": "loan"}, "loan_rate"),
        ({"loan_rate": 0.05}, "loan_years"),
        ({"kind": "ppa"}, "ppa_rate_per_kwh"),
        ({"loan_rate": 6.5, "loan_years": 5}, "loan_rate"),
    ],
)
def test_an_offer_needs_its_terms(offer, terms, key):
    with pytest.raises(paywatt.InputError, match=f"financing.{key}: is"):
        offer(**terms)


def test_a_third_party_builds_what_a_tax_exempt_site_would_not():
    """A kW costs $2,000 and saves $1,752. The credit takes $600 off it, for the developer alone."""
    inputs = site(
        "pv",
        pv__cost_per_kw=2000,
        pv__tax_credit_fraction=0.3,
        finance__usable_tax_benefit_fraction=0,
        financing={"developer_return": 0, "developer_tax_rate": 0},
    )
    assert paywatt.run(inputs).sizes.pv_kw == 0
    result = paywatt.run(inputs, {"objective.third_party_owner": True})
    assert (result.sizes.pv_kw, result.npv) == approx((125, 125 * 352))
    assert result.totals["owner"].npv == approx(125 * -248)
    assert "from a developer, at $17,500 a year. Its NPV is $44,000." in result.headline()


def test_reopts_third_party_ownership_follows_its_formula(reference, tmp_path):
    """REopt.jl scales the owner's costs by `third_party_factor`, of reopt_inputs.jl."""
    scenario = json.loads((reopt_cases.FOLDER / "full_pv_blended/scenario.json").read_text())
    scenario["PV"] |= {"min_kw": 100, "max_kw": 100}

    def run(**financial):
        scenario["Financial"] |= financial
        (file := tmp_path / "site.json").write_text(json.dumps(scenario))
        return paywatt.run(file).to_reopt()["Financial"]

    def rates(party, discount, tax):
        return {f"{party}_discount_rate_fraction": discount, f"{party}_tax_rate_fraction": tax}

    as_developer, as_host = run(**rates("offtaker", 0.1, 0.3)), run(**rates("offtaker", 0.04, 0.1))
    both = run(third_party_ownership=True, **rates("owner", 0.1, 0.3))
    years = scenario["Financial"].get("analysis_years", 25)
    cost = as_developer["lifecycle_capital_costs"] + as_developer["lifecycle_om_costs_after_tax"]
    payment = cost / (npf.pv(0.1, years, -1) * 0.7)
    assert both["annualized_payment_to_third_party"] == approx(payment, rel=1e-6)
    lcc = as_host["lifecycle_elecbill_after_tax"] + payment * npf.pv(0.04, years, -1) * 0.9
    assert (both["lcc"], both["internal_rate_of_return"]) == approx((lcc, 0.1), rel=1e-6)
