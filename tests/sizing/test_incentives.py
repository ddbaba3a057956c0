"""Incentives and whole-life costs, by hand. A kW of PV costs $1,000 and saves $175.20 a year."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import HOUR, OFFICE_KW, ROUND_SUN, site

DEAR = {"pv__cost_per_kw": 2000}
"""A kW then loses $248 over the ten years."""


def sized(*offered, **changes):
    result = paywatt.run(site(*offered, **changes))
    return result.sizes.pv_kw, result.npv


@pytest.fixture(scope="module")
def flows():
    design = paywatt.run(site("pv", pv__fixed_kw=100)).design
    return lambda column, changes: paywatt.value(design, changes).cash_flows[column].tolist()


@pytest.mark.parametrize(
    ("changes", "kw", "npv"),
    [
        ({"pv__production_per_kwh": 0.02}, 125, 125 * (350.4 - 248)),
        ({"pv__production_per_kwh": 0.02, "pv__production_years": 7}, 0, 0),
        ({"pv__production_per_kwh": 0.02, "pv__production_cap_per_year": 1752}, 50, 50 * 102.4),
        ({"pv__grant_fraction": 0.5, "pv__grant_cap": 40_000}, 40, 40 * 752),
        ({"pv__rebate_per_kw": 500, "pv__rebate_cap": 10_000}, 20, 20 * 252),
        ({"pv__grant_lump_sum": 30_000}, 15, 15 * 1752),
        (
            {"pv__grant_lump_sum": 30_000, "pv__grant_fraction": 0.5, "pv__grant_cap": 10_000},
            20,
            20 * 1752,
        ),
        ({"pv__salvage_fraction": 0.2}, 125, 125 * 152),
        ({"pv__tax_credit_fraction": 0.3, "finance__usable_tax_benefit_fraction": 0.4}, 0, 0),
        (
            {"income": [{"name": "Credits", "equipment": "pv", "per_kw_year": 40, "last_year": 6}]},
            0,
            0,
        ),
    ],
)
def test_the_optimizer_buys_as_far_as_an_incentive_reaches(changes, kw, npv):
    assert sized("pv", **DEAR, **changes) == approx((kw, npv), abs=0.01)


def test_curtailed_output_earns_no_incentive():
    """Even at a price that would repay the array, none is bought just to be curtailed."""
    assert sized("pv", pv__production_per_kwh=0.1, pv__max_kw=400) == approx((125, 125 * 2504))


def test_existing_pv_earns_no_incentive_and_is_curtailed_first():
    inputs = site("pv", pv__existing_kw=100, pv__fixed_kw=50, pv__production_per_kwh=0.02)
    assert paywatt.run(inputs).cash_flows["production_payments"][1] == approx(50 * 35.04)


def test_a_battery_does_not_burn_output_for_the_incentive():
    inputs = site(
        "pv",
        "battery",
        pv__fixed_kw=250,
        pv__production_per_kwh=0.05,
        battery__fixed_kw=100,
        battery__fixed_kwh=100,
        battery__rectifier_efficiency=0.8,
    )
    assert paywatt.run(inputs).cash_flows["production_payments"][1] == approx(0.05 * 365 * 725)


def test_a_production_cap_binds_in_each_year_by_itself():
    inputs = site(
        "pv",
        pv__fixed_kw=100,
        pv__degradation_per_year=0.1,
        pv__production_per_kwh=0.01,
        pv__production_years=4,
        pv__production_cap_per_year=1500,
    )
    paid = paywatt.run(inputs).cash_flows["production_payments"]
    assert paid.tolist() == approx([0, 1500, 1500, 1752 * 0.81, 1752 * 0.729, *[0] * 6])


def test_a_payment_is_taxed_and_a_credit_is_not(flows):
    changes = {"pv.production_per_kwh": 0.03, "finance.tax_rate": 0.25}
    assert flows("owner", changes)[1] == approx(0.75 * (17_520 + 5256))
    credited = flows("owner", changes | {"pv.production_paid_as": "tax_credit"})
    assert credited[1] == approx(0.75 * 17_520 + 5256)


def test_grants_lower_the_credit_and_rebates_do_not(flows):
    changes = {"pv.grant_fraction": 0.5, "pv.grant_cap": 20_000, "pv.grant_lump_sum": 10_000}
    changes |= {"pv.rebate_per_kw": 100, "pv.rebate_cap": 4000, "pv.tax_credit_fraction": 0.3}
    assert flows("grants_and_rebates", changes)[0] == approx(34_000)
    assert flows("tax_credits", changes)[1] == approx(0.3 * 70_000)


def test_a_credit_that_is_only_partly_usable_is_carried_forward(flows):
    changes = {"pv.tax_credit_fraction": 0.3, "finance.tax_credit_years": 3}
    used = flows("tax_credits", changes | {"finance.usable_tax_benefit_fraction": 0.5})
    assert used == approx([0, 5000, 5000, 5000, *[0] * 7])


def test_income_has_a_first_and_a_last_year_in_sizing_and_in_compare():
    row = {"name": "Credits", "equipment": "pv", "per_year": 100, "escalation": 0.1}
    result = paywatt.run(site("pv", income=[row | {"first_year": 2, "last_year": 3}]))
    assert result.cash_flows["other_income"].tolist() == approx([0, 0, 121, 133.1, *[0] * 7])
    comparison = {"outage_hours_per_year": 0, "options": [{"name": "Sized"}]}
    compared = paywatt.compare(comparison, designs={"Sized": result}).cash_flows("Sized")
    assert compared["programme_income"].tolist() == approx(result.cash_flows["other_income"])


def test_replacements_repeat_but_never_in_the_last_year(flows):
    changes = {"pv.replacement_per_kw": 100, "pv.replacement_year": 4, "finance.years": 12}
    assert np.flatnonzero(flows("replacements", changes)).tolist() == [4, 8]
    once = flows("replacements", changes | {"pv.replacement_repeats": False})
    assert (np.flatnonzero(once).tolist(), once[4]) == ([4], -10_000)


def test_a_battery_that_is_replaced_once_in_a_long_life_draws_a_note():
    inputs = site("battery", battery__fixed_kw=10, battery__fixed_kwh=20, finance__years=25)
    once = paywatt.run(inputs, {"battery.replacement_per_kwh": 100})
    again = paywatt.value(once.design, {"battery.replacement_repeats": True})
    assert once.npv - again.npv == approx(2000)
    assert ["replaced once" in " ".join(result.warnings) for result in (once, again)] == [
        True,
        False,
    ]


def test_insurance_grows_and_the_assessed_value_falls(flows):
    changes = {"finance.insurance_fraction": 0.01, "finance.om_escalation": 0.1}
    assert flows("insurance_and_property_tax", changes)[:3] == approx([0, -1100, -1210])
    changes = {"finance.property_tax_fraction": 0.02, "finance.assessment_decline_fraction": 0.4}
    assert flows("insurance_and_property_tax", changes)[:6] == approx([0, -2000, -1200, -400, 0, 0])


@pytest.mark.parametrize(("cost", "kw", "npv"), [(90_000, 125, 4000), (95_000, 0, 0)])
def test_a_fixed_project_cost_is_paid_only_if_anything_is_bought(cost, kw, npv):
    result = paywatt.run(site("pv", finance__project_cost=cost))
    assert (result.sizes.pv_kw, result.npv) == approx((kw, npv), abs=0.01)
    assert result.first_cost == approx(1000 * kw + cost * bool(kw))


def test_a_small_array_is_never_bought_at_a_large_ones_default_price():
    """Only the first 8 kW serve the daytime load, though the site's use suggests 300 kW."""
    kw = np.where((HOUR >= 9) & (HOUR < 15), 6.4, 158.0)
    inputs = site("pv", load__kw=kw, pv__cost_per_kw=None, tariff__energy_rate_per_kwh=0.2)
    assert paywatt.run(inputs).first_cost == approx(8 * 2783)
    assert paywatt.run(inputs, {"tariff.energy_rate_per_kwh": 0.13}).sizes.pv_kw == 0
    old = paywatt.run(inputs | {"format_version": 1})
    assert old.first_cost == approx(8 * 1920)
    assert "conventions.one_pv_price" in " ".join(old.warnings)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.long
def test_no_size_in_a_scan_beats_the_optimum_on_a_curve_of_prices(seed):
    random = np.random.default_rng(seed)
    kw = np.sort(random.uniform(5, 300, 3))
    total = np.cumsum(np.diff(kw, prepend=0) * random.uniform(500, 2200, 3))
    prices = [
        {"kw": size_kw, "cost_per_kw": cost / size_kw}
        for size_kw, cost in zip(kw, total, strict=True)
    ]
    result = paywatt.run(
        site(
            "pv",
            load__kw=OFFICE_KW,
            pv__output_kw_per_kw=ROUND_SUN,
            pv__cost_per_kw=None,
            pv__prices=prices,
        )
    )

    def npv(size):
        cost = np.interp(size, [0, *kw], [0, *total]) * max(size / kw[-1], 1)
        return np.minimum(size * ROUND_SUN, OFFICE_KW).sum() - cost

    assert result.npv == approx(npv(result.sizes.pv_kw), abs=0.01)
    assert max(map(npv, [*range(500), *kw])) <= result.npv + 0.01


@pytest.mark.parametrize(
    ("existing_kw", "purchase"), [(0, 150_000), (75, 30_000 + 40 * 120_000 / 115), (120, 15_000)]
)
def test_the_islanding_premium_follows_the_price_of_the_size(existing_kw, purchase):
    """All of the 125 kW that carry the outage must island, new or not."""
    prices = [{"kw": 10, "cost_per_kw": 3000}, {"kw": 125, "cost_per_kw": 1200}]
    result = paywatt.run(
        site(
            "pv",
            pv__cost_per_kw=None,
            pv__prices=prices,
            pv__existing_kw=existing_kw,
            outage={"hours": 2, "start": "Mar 1 11:00"},
            resilience__islanding_cost_fraction=0.1,
        )
    )
    assert result.first_cost == approx(purchase + 0.1 * 125 * 1200)


def test_jobs_do_not_buy_the_fixed_cost_of_a_battery_that_is_not_offered():
    inputs = site("pv", pv__max_kw=100, battery__fixed_cost=50_000, objective__jobs=True)
    assert paywatt.run(inputs).first_cost == approx(100_000)
