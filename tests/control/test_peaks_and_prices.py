"""What the controller keeps where peaks, prices and a generator pull different ways."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from benchmarks import threshold_rule
from benchmarks.metered_sites import TARIFFS, with_usual_battery, years
from tests.support.sites import HOUR, OFFICE_KW, SQUARE_SUN, perfect_site

BATTERY = perfect_site("battery", battery__fixed_kw=100, battery__fixed_kwh=100)
NEGATIVE_AT_NOON = np.select([HOUR == 12, (HOUR == 10) | (HOUR == 11)], [-0.3, -0.11], 0)
"""Added to 10 cents: -1 cent from 10:00, and -20 cents from noon to 13:00."""


@pytest.mark.parametrize("pv_kw", [0, 250])
def test_it_waits_for_the_most_negative_price(pv_kw):
    """Each day 100 kWh are bought at -20 cents, and used in place of others at 10."""
    changes = {"tariff.hourly_price_per_kwh": NEGATIVE_AT_NOON, "pv.existing_kw": pv_kw}
    real = paywatt.run(BATTERY, changes).realistic
    assert real.dispatch["charge_kw"][HOUR == 12].to_numpy() == approx(100)
    assert real.battery_savings >= 0.995 * 365 * 100 * 0.3


def test_under_a_demand_charge_pv_makes_way_for_paid_energy_up_to_the_peak():
    """The night sets a peak of 100 kW, so the load can be bought at noon with no new one."""
    changes = {
        "tariff.hourly_price_per_kwh": NEGATIVE_AT_NOON,
        "tariff.demand_rate_per_kw": 50,
        "battery.fixed_kw": 1,
        "battery.fixed_kwh": 1,
        "pv.existing_kw": 100 / SQUARE_SUN.max(),
    }
    bought_kw = paywatt.run(BATTERY, changes).realistic.dispatch["import_kw"].to_numpy()
    assert bought_kw[HOUR == 12] == approx(100, abs=1)
    assert bought_kw[HOUR == 13].max() <= 1


def test_swings_within_a_demand_window_cost_it_little():
    """They cancel within each hour, so the bill is that of the hourly load."""
    swings_kw = np.random.default_rng(2).normal(0, 12, (8760, 4))
    quarters_kw = OFFICE_KW[:, None] + swings_kw - swings_kw.mean(axis=1, keepdims=True)
    inputs = BATTERY | {"tariff.demand_rate_per_kw": 10}
    window = {"load.kw": quarters_kw.clip(0).ravel(), "tariff.demand_window_minutes": 60}
    hourly, windowed = (paywatt.run(inputs, load) for load in ({"load.kw": OFFICE_KW}, window))
    assert windowed.realistic.battery_savings > 0.85 * hourly.realistic.battery_savings


def test_a_generator_and_a_battery_share_the_peaks():
    """Fuel counts against the savings, so running the generator more cannot beat foresight."""
    changes = {
        "load.kw": OFFICE_KW,
        "battery.fixed_kw": 30,
        "generator.offered": True,
        "generator.fixed_kw": 20,
        "generator.runs_with_grid": True,
        "tariff.demand_rate_per_kw": 30,
    }
    result = paywatt.run(BATTERY, changes)
    first_cost = result.first_cost
    assert (result.realistic.npv + first_cost) / (result.npv + first_cost) > 0.5
    assert 0 < result.realistic.share_kept < 1
    assert result.realistic.dispatch["generator_kw"].sum() > 0


def metered(building, tariff):
    return paywatt.run(with_usual_battery(years(building)[0], tariff))


def rule_share(result):
    return threshold_rule.savings(result) / result.realistic.workings.savings_with_foresight


@pytest.mark.long
def test_at_a_steel_works_it_does_not_spend_the_battery_before_the_peak(reference):
    result = metered("uci_steel", "Time of use")
    assert result.realistic.share_kept > rule_share(result) == approx(0.65, abs=0.01)


@pytest.mark.long
def test_a_yearly_peak_is_not_risked_for_spot_prices(reference):
    """The rule ignores prices, and holds a threshold."""
    random = np.random.default_rng(0)
    spot = 0.04 * np.cos((HOUR - 19) * np.pi / 6) + random.normal(0, 0.02, 8760)
    tariff = TARIFFS["The year's peak"] | {"hourly_price_per_kwh": spot}
    result = paywatt.run(
        with_usual_battery(years("uci_steel")[0], "The year's peak") | {"tariff": tariff}
    )
    assert result.realistic.share_kept > max(rule_share(result), 0.6)


@pytest.mark.parametrize("tariff", ["Monthly demand", "Time of use"])
def test_it_raises_no_months_peak_at_an_office(reference, tariff):
    dispatch = metered("bdg_office_abigail", tariff).realistic.dispatch
    peaks_kw = dispatch.groupby(dispatch.index.month).max()
    assert (peaks_kw["import_kw"] <= peaks_kw["load_kw"] + 1e-6).all()
