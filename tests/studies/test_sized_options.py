"""Sized designs in `compare`. Sums are from `tests.support.sites.site`."""

import pytest
from pytest import approx

import paywatt
from tests.support.sites import OFFICE_KW, ROUND_SUN, perfect_site

COMPARISON = {
    "discount_rate": 0,
    "years": 10,
    "outage_hours_per_year": 100,
    "outage_length_hours": 10,
    "options": [{"name": "Sized"}],
    "losses": [{"kind": "sales", "cost_per_hour": 1000}],
}
OLD_GENERATOR = {
    "baseline": "Old",
    "options": [{"name": "Sized"}, {"name": "Old", "covers_fraction": 0.6}],
    "items": [{"option": "Old", "kind": "maintenance", "amount": 900}],
}
TEN_OUTAGES = {"durations_hours": 10, "events_per_year": 10, "value_of_lost_load_per_kwh": 10}


def npv_of(inputs, changes=None):
    return paywatt.compare(COMPARISON, changes, designs={"Sized": paywatt.run(inputs)}).table[
        "npv"
    ]["Sized"]


@pytest.mark.parametrize("changes", [None, OLD_GENERATOR], ids=["no baseline", "baseline"])
def test_buying_nothing_beside_a_generator_is_worth_nothing(changes):
    assert (
        npv_of(perfect_site(generator__existing_kw=60, generator__om_per_kw_year=15), changes) == 0
    )


@pytest.mark.parametrize("changes", [None, OLD_GENERATOR], ids=["no baseline", "baseline"])
def test_a_design_earns_only_what_it_adds_to_a_generator(changes):
    """40 kW more: $20,000, and 4,000 kWh a year worth $10 less 30 cents."""
    inputs = perfect_site("generator", generator__existing_kw=60, generator__fixed_kw=40)
    assert npv_of(inputs, changes) == approx(40_000 * 9.7 - 20_000)


@pytest.mark.parametrize(
    "outages",
    [
        {"resilience": TEN_OUTAGES},
        {"outage__hours": 100, "resilience__value_of_lost_load_per_kwh": 10},
        {"outage__hours": 30},
        {"resilience": TEN_OUTAGES | {"events_per_year": 3}},
        {},
    ],
    ids=["the same", "the same, required", "fewer, required", "fewer", "none"],
)
def test_fuel_is_bought_once_for_each_hour_of_outage(outages):
    """$1,000,000 of losses, less the generator's $50,000 and $30,000 of fuel."""
    assert npv_of(perfect_site("generator", generator__fixed_kw=100, **outages)) == approx(920_000)


def test_fuel_that_a_battery_saves_is_counted_though_it_avoids_no_loss():
    inputs = perfect_site(
        "battery", generator__existing_kw=100, battery__fixed_kw=100, battery__fixed_kwh=400
    )
    assert npv_of(inputs) == approx(100 * 400 * 0.3 - 50_000, abs=0.1)


def test_every_year_of_a_taxed_hybrid_is_that_of_run():
    inputs = perfect_site(
        "pv", "battery", "generator",
        load__kw=OFFICE_KW, pv__output_kw_per_kw=ROUND_SUN,
        pv__fixed_kw=150, pv__existing_kw=20, pv__om_per_kw_year=15, pv__grant_fraction=0.1,
        pv__tax_credit_fraction=0.3, pv__macrs_years=5, battery__fixed_kw=30, battery__fixed_kwh=60,
        battery__replacement_per_kwh=50, battery__fixed_cost=5000, generator__fixed_kw=160,
        tariff__demand_rate_per_kw=12, tariff__export_rate_per_kwh=0.03,
        finance={"years": 22, "tax_rate": 0.25},
        income=[{"name": "Response", "per_kw_year": 30, "per_year": 100, "escalation": 0.01}],
        resilience=TEN_OUTAGES | {"measure": "mean", "worst_starts_fraction": 1},
    )  # fmt: skip
    result = paywatt.run(inputs)
    flows = paywatt.compare(COMPARISON, designs={"Sized": result}).cash_flows("Sized")
    wanted = result.recommendation.cash_flows["owner"]
    assert (flows["total"] - flows["avoided_losses"]).tolist() == approx(wanted.tolist(), abs=0.01)
    assert flows["capital"][0] == approx(-result.first_cost)
    assert flows["programme_income"][1] == approx((30 * 190 + 100) * 1.01 * 0.75)
