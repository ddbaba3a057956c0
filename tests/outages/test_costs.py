"""Fuel, failures, cost curves and requirements. Sums are from `tests.support.sites.site`."""

import pytest
from pytest import approx

import paywatt
from tests.support.sites import NOTHING_FAILS, perfect_site, real_site, site

KINDS = {
    "required": lambda hours: {"outage.hours": hours},
    "uncertain": lambda hours: {"resilience.durations_hours": hours},
    "scheduled": lambda hours: {"schedule.dated": [{"start": "Mar 3 05:00", "hours": hours}]},
}
OLD_GENERATOR = NOTHING_FAILS | {"generator_start_failure": 0.25}
SPOILS = [{"hours": 4, "cost": 0}, {"hours": 4.01, "cost": 20_000}, {"hours": 24, "cost": 20_000}]


@pytest.mark.parametrize("kind", KINDS)
def test_fuel_is_cash_and_it_emits(kind):
    """1,000 gallons of diesel at 22.58 lb, and 10,000 kWh at 2 cents of upkeep."""
    inputs = real_site(
        "generator",
        generator__fixed_kw=100,
        generator__om_per_kwh=0.02,
        emissions={"co2": {"lb_per_kwh": 0}, "nox": {"lb_per_kwh": 0, "price_per_tonne": 10_000}},
        resilience__facility="critical",
    )
    result, required = (paywatt.run(inputs | KINDS[name](100)) for name in (kind, "required"))
    assert result.indicators["diesel_gallons_per_year"] == approx(1000)
    assert result.emissions["tonnes_per_year_after"]["co2"] == approx(10.24, abs=0.005)
    assert result.cash_flows["owner"][1] == approx(-3000 - 200)
    assert result.benefits["health"] < 0
    assert result.benefits == approx(required.benefits, rel=1e-6)


def test_a_cap_on_co2_counts_the_fuel_of_uncertain_outages():
    """The grid and 1,000 gallons emit 403.05 tonnes, and dear PV must take off 20."""
    inputs = real_site(
        "pv",
        pv__cost_per_kw=5000,
        generator__existing_kw=100,
        emissions={"co2": {"lb_per_kwh": 1}, "max_co2_tonnes_per_year": 383.05},
        resilience={"durations_hours": 10, "events_per_year": 10},
    )
    tonnes = paywatt.run(inputs).emissions.loc["co2"]
    assert tonnes["tonnes_per_year_before"] == approx(403.05, abs=0.01)
    assert 382.5 < tonnes["tonnes_per_year_after"] <= 383.051


@pytest.mark.parametrize("kind", KINDS)
def test_a_generator_that_fails_to_start_loses_load_and_burns_less(kind):
    inputs = real_site(generator__existing_kw=100, resilience__facility="ordinary")
    result = paywatt.run(inputs | KINDS[kind](10) | {"failures": OLD_GENERATOR})
    assert result.indicators["lost_kwh_per_year_before"] == approx(250, rel=1e-5)
    assert result.indicators["diesel_gallons_per_year"] == approx(75, rel=1e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("failures", "kwh"), [(NOTHING_FAILS, 0), (OLD_GENERATOR, 400)])
@pytest.mark.long
def test_that_failure_is_why_a_clinic_buys_a_battery(kind, failures, kwh):
    """$50,000 of battery saves a quarter of 400 kWh at $140, ten times."""
    inputs = real_site("battery", generator__existing_kw=100, resilience__facility="critical")
    result = paywatt.run(inputs | KINDS[kind](4) | {"failures": failures})
    assert result.sizes.battery_kwh == approx(kwh, abs=0.05)
    assert result.benefits["outages"] == approx(kwh / 4 * 1400, abs=10)


def test_a_generator_that_is_not_bought_cannot_fail():
    """In 365 outages the battery serves 100 kWh, and keeps its minimum charge."""
    inputs = real_site(
        "battery",
        "generator",
        generator__cost_per_kw=1e6,
        battery__fixed_kw=100,
        battery__fixed_kwh=125,
        battery__min_charge_fraction=0.2,
        schedule__periods=[{"from_hour": 8, "to_hour": 10}],
        resilience__facility="ordinary",
    )
    result = paywatt.run(inputs | {"failures": OLD_GENERATOR})
    assert result.indicators["lost_kwh_per_year_after"] == approx(36_500, abs=0.5)
    assert paywatt.value(result.design).npv == approx(result.npv)


@pytest.mark.parametrize("kind", KINDS)
def test_on_the_school_a_cost_curve_means_what_it_says(kind):
    changes = {
        "pv.offered": False,
        "battery.offered": False,
        "generator": {"offered": True},
        "outage": None,
        "resilience": {"cost_curve": [{"hours": 4, "cost": 10_000}]},
    }
    result = paywatt.run(paywatt.example_path("school"), changes | KINDS[kind](4))
    assert result.indicators["outage_loss_per_year_before"] == approx(10_000)


@pytest.mark.parametrize("kind", KINDS)
def test_so_does_a_published_curve(kind):
    """$39,458 in 2013 for 4 hours at a mean of 815 kW; prices rose by 313.689 / 232.957."""
    load = [50, 150] * 4380
    inputs = site("generator", load__kw=load, critical_load__fraction=0.4)
    result = paywatt.run(inputs | {"resilience.customer_class": "large_business"} | KINDS[kind](4))
    wanted = 39_458 * 313.689 / 232.957 * 100 / 815
    assert result.indicators["outage_loss_per_year_before"] == approx(wanted)


@pytest.mark.parametrize(("kwh", "avoided"), [(300, 0), (590, 0), (600, 20_000)])
@pytest.mark.long
def test_a_threshold_is_avoided_only_by_getting_past_it(kwh, avoided):
    """Stock spoils after 4 dark hours of a 10-hour outage, so 6 must be carried."""
    outages = {"durations_hours": 10, "cost_curve": SPOILS}
    inputs = perfect_site(
        "battery", battery__fixed_kw=100, battery__fixed_kwh=kwh, resilience=outages
    )
    assert paywatt.run(inputs).benefits["outages"] == approx(10 * avoided, abs=5)

    comparison = {
        "outage_hours_per_year": 10,
        "outage_length_hours": 10,
        "losses": [{"kind": "materials", "cost_per_outage": 20_000, "after_hours": 4}],
        "options": [{"name": "Typed", "backup_hours": kwh / 100}],
    }
    compared = paywatt.compare(comparison, designs={"Sized": paywatt.run(inputs)})
    for name in ("Typed", "Sized"):
        assert compared.cash_flows(name)["avoided_losses"][1] == approx(avoided, abs=0.5)


@pytest.mark.parametrize(("cost_per_kwh", "kwh"), [(100, 600), (400, 0)])
@pytest.mark.long
def test_sizing_goes_past_a_threshold_or_buys_nothing(cost_per_kwh, kwh):
    outages = {"durations_hours": 10, "cost_curve": SPOILS}
    result = paywatt.run(site("battery", battery__cost_per_kwh=cost_per_kwh, resilience=outages))
    assert (result.sizes.battery_kw, result.sizes.battery_kwh) == approx((kwh / 6, kwh), abs=0.05)


@pytest.mark.parametrize("kind", ["uncertain", "scheduled"])
@pytest.mark.parametrize(
    "backup", [{"generator.fixed_kw": 60}, {"battery.fixed_kw": 60, "battery.fixed_kwh": 600}]
)
def test_load_that_the_backup_cannot_power_does_not_get_past_it(kind, backup):
    """600 kWh are served, but two fifths of the load are dark for all 10 hours."""
    inputs = perfect_site(next(iter(backup)).split(".")[0], resilience__cost_curve=SPOILS)
    result = paywatt.run(inputs | backup | KINDS[kind](10))
    assert result.indicators["outage_loss_per_year_after"] == approx(8000, abs=0.5)


@pytest.mark.parametrize(("cost", "kwh"), [(8000, 100), (20_000, 400)])
@pytest.mark.long
def test_of_several_thresholds_the_best_is_chosen(cost, kwh):
    """1, 4 or 20 hours of battery cost $20,000, $50,000 or $210,000, and get past six, nine or all
    of ten outages."""
    curve = [point | {"cost": cost * bool(point["cost"])} for point in SPOILS]
    outages = {"durations_hours": [5, 8, 24], "probabilities": [0.6, 0.3, 0.1], "cost_curve": curve}
    result = paywatt.run(site("battery", resilience=outages | {"start_hours": 100}))
    assert result.sizes.battery_kwh == approx(kwh, abs=0.05)


def test_a_required_outage_and_any_outage_are_alternatives():
    result = paywatt.run(site("battery", outage__hours=10, resilience__survive_any_hours=10))
    assert result.sizes.battery_kwh == approx(1000, abs=0.05)
    assert result.survival.hours_survived.min() == 10


@pytest.mark.parametrize(
    "quarter_hour",
    [
        {"outage.hours": 0.25},
        {"outage": {"hours": 0.25, "start": "Mar 1 11:50"}},
        {"resilience.survive_any_hours": 0.25},
        {"schedule.periods": [{"from_hour": 12, "to_hour": 12.25}]},
    ],
)
@pytest.mark.long
def test_a_quarter_of_an_hour_needs_25_kwh(quarter_hour):
    sizes = paywatt.run(site("battery") | quarter_hour).sizes
    assert (sizes.battery_kw, sizes.battery_kwh) == approx((100, 25), abs=0.01)


@pytest.mark.parametrize("discount_rate", [0, 0.15])
@pytest.mark.parametrize(("age", "years"), [(None, 5), (0, 0), (10, 10)])
def test_sunshine_in_an_outage_goes_by_a_stated_age(discount_rate, age, years):
    inputs = site(
        "pv",
        pv__cost_per_kw=5000,
        pv__degradation_per_year=0.02,
        pv__outage_age_years=age,
        finance__discount_rate=discount_rate,
        outage={"hours": 2, "start": "Mar 1 11:00"},
    )
    assert paywatt.run(inputs).sizes.pv_kw == approx(125 / 0.98**years)
