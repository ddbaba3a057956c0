"""A generator that burns fuel at idle, or has a least load, is the same one in every figure."""

import numpy as np
import pytest
from pytest import approx

import paywatt
from tests.support.sites import HOUR, NOTHING_FAILS, OFFICE_KW, SQUARE_SUN, real_site

BIG_UNIT = real_site(
    "generator",
    load__kw=np.full(8760, 50.0),
    generator__unit_kw=200,
    generator__idle_fuel_fraction=0.3,
)
"""At 50 kW it burns 0.1 x (0.7 x 50 + 0.3 x 200) = 9.5 gallons an hour, or 228 in a day."""


def test_a_tank_that_idle_fuel_empties_does_not_meet_a_requirement():
    inputs = BIG_UNIT | {"resilience.survive_any_hours": 24}
    with pytest.raises(paywatt.InfeasibleError, match=r"survive_any_hours.*1\.90 times"):
        paywatt.run(inputs, {"generator.fuel_limit_gallons": 227})
    result = paywatt.run(inputs, {"generator.fuel_limit_gallons": 229})
    assert set(result.survival.hours_survived) == {24}


def test_the_money_runs_out_of_fuel_when_the_survival_figure_does():
    """133 gallons last 14 hours, so 10 of a day's outage are lost."""
    outage = {"durations_hours": [24], "events_per_year": 1, "value_of_lost_load_per_kwh": 100}
    result = paywatt.run(BIG_UNIT | {"resilience": outage, "generator.fuel_limit_gallons": 133})
    assert set(result.survival.hours_survived) == {14}
    assert result.indicators["lost_kwh_per_year_after"] == approx(10 * 50)


@pytest.mark.parametrize(
    "curve", [{"generator.min_turndown_fraction": 0.5}, {"generator.idle_fuel_fraction": 0.3}]
)
@pytest.mark.long
def test_a_design_survives_as_long_as_was_required_also_under_real_control(curve):
    inputs = real_site("battery", "generator", load__kw=OFFICE_KW) | curve
    inputs |= {
        "battery.cost_per_kwh": 600,
        "battery.inverter_efficiency": 0.9,
        "generator.fuel_limit_gallons": 85,
        "resilience.survive_any_hours": 8,
        "control.simulate": True,
    }
    result = paywatt.run(inputs)
    assert min(result.sizes.battery_kwh, result.sizes.generator_kw) > 0
    assert result.survival.hours_survived.min() >= 8
    as_run = result.realistic.workings.appraisal.after.cut_off()
    assert as_run.hours_survived(8)[0][24:].min() == 8


def test_with_the_grid_it_runs_only_in_the_hours_that_pay_for_its_idle_fuel():
    """An hour at 100 kW saves $35 for $30. One at 20 kW saves $7, for 0.3 x (14 + 30) = $13.20."""
    inputs = real_site(
        "generator",
        load__kw=np.where((HOUR >= 17) & (HOUR < 21), 100.0, 20.0),
        tariff__energy_rate_per_kwh=0.2,
        tariff__periods=[{"name": "Day", "from_hour": 9, "to_hour": 21}],
        tariff__energy=[{"period": "Day", "rate_per_kwh": 0.35}],
        generator__runs_with_grid=True,
        generator__idle_fuel_fraction=0.3,
        generator__fixed_kw=100,
        control__simulate=True,
    )
    result = paywatt.run(inputs)
    assert (result.npv, result.realistic.npv) == approx([10 * 365 * 4 * 5 - 50_000] * 2)
    for dispatch in (result.dispatch, result.realistic.dispatch):
        assert set(HOUR[dispatch["generator_kw"] > 0]) == {17, 18, 19, 20}


def test_pv_whose_battery_has_failed_carries_nothing_in_the_money_or_the_curve():
    outage = {"durations_hours": [1], "events_per_year": 1, "value_of_lost_load_per_kwh": 10}
    inputs = real_site("pv", "battery", resilience=outage, pv__fixed_kw=200)
    inputs |= {"battery.fixed_kw": 100, "battery.fixed_kwh": 100}
    result = paywatt.run(inputs | {"failures": NOTHING_FAILS | {"battery_availability": 0}})
    assert result.indicators["lost_kwh_per_year_after"] == approx(100)
    assert result.survival.curve.loc[1, "survival_with_failures"] == 0


def test_so_it_is_for_a_design_that_is_given():
    """With the battery, every one-hour outage is carried; the sun alone would carry a quarter."""
    design = {"pv_kw": 20 * SQUARE_SUN, "battery_kw": 10, "battery_kwh": 100}
    failures = paywatt.Failures(battery_availability=0.6, pv_availability=1)
    curve = paywatt.survive(np.full(8760, 10.0), **design, failures=failures).curve
    assert curve.loc[1, "survival_with_failures"] == approx(0.6)
