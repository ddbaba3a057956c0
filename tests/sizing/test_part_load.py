"""A generator that burns fuel at idle, or has a least load, is the same one in every figure."""

from unittest import mock

import numpy as np
import pytest
from pytest import approx

import paywatt
from paywatt.optimization.budget import Budget
from paywatt.optimization.routes import Route
from paywatt.outages.events import Events
from paywatt.outages.failures import WORKING
from paywatt.readers.documents import read_inputs
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.physics import PartLoad
from paywatt.simulation.shortfall import in_parts
from paywatt.site.preparation import prepare
from paywatt.sizing import optimize
from paywatt.sizing.choice import Sizer
from paywatt.sizing.commitment import commitments
from paywatt.timeline import Timeline
from tests.support.sites import (
    EVENING,
    HOUR,
    NOTHING_FAILS,
    OFFICE_KW,
    SQUARE_SUN,
    perfect_site,
    real_site,
)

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


@pytest.mark.long
def test_a_battery_that_lets_the_generator_rest_is_the_cheap_way_to_stretch_its_tank():
    """An hour at 100 kW burns 13 gallons and carries two hours, so 156 gallons last the day.
    With the generator always on, idling alone takes 144, and the battery would need 900 kWh."""
    inputs = BIG_UNIT | {"resilience.survive_any_hours": 24, "generator.fuel_limit_gallons": 160}
    result = paywatt.run(inputs, {"battery.offered": True, "battery.cost_per_kwh": 300})
    assert (result.sizes.battery_kw, result.sizes.battery_kwh) == approx((50, 50))
    assert result.survival.hours_survived.min() >= 24


def test_fixed_rules_in_the_survival_figures_draw_a_note_beside_a_requirement():
    inputs = BIG_UNIT | {"resilience.survive_any_hours": 2, "resilience.control": "generator_first"}
    assert "required_hours_need_planning" in [note.code for note in paywatt.run(inputs).notes]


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
    # The bound is an ideal generator's, which also gains 5 cents on 20 kW for 8 more hours a day.
    assert (result.status, result.workings.gap) == ("unproven", approx(10 * 365 * 8 * 20 * 0.05))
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


def test_pv_falls_with_a_generator_that_fails_to_start():
    failures = paywatt.Failures(
        generator_start_failure=0.4,
        generator_availability=1,
        generator_hours_to_failure=1e12,
        pv_availability=1,
    )
    design = {"pv_kw": 20 * SQUARE_SUN, "generator_kw": 10, "horizon_hours": 2}
    curve = paywatt.survive(np.full(8760, 10.0), **design, failures=failures).curve
    assert curve.loc[1, "survival_with_failures"] == approx(0.6)


def test_an_uncertain_outage_is_run_in_the_way_that_burns_least():
    """From empty, one hour at 200 kW serves the load and stores the next three, for 20 gallons.
    Following the load would burn 4 x 9.5."""
    island = Island(np.full(8760, 50.0)).with_store(1, 1).with_generator(np.inf, 0.1, PartLoad(0.3))
    events = Events.of_length(Timeline(), np.array([0]), 4)
    [starts] = in_parts(island, events, Backup((), 150, 150, 200, np.zeros(1)))
    outcome = starts.outcome(WORKING)
    assert 0.1 * (outcome.generated_kwh + outcome.part_load_kwh).item() == approx(20)


def test_it_runs_at_a_light_load_to_hold_down_a_demand_charge():
    """An hour at 30 kW burns $15.30 to save $3, but takes $1,500 off each month's demand charge.
    One at 20 kW at dawn saves only its $7 of energy, for $13.20."""
    inputs = real_site(
        "generator",
        load__kw=np.select([HOUR == 18, HOUR == 19], [130.0, 200.0], 100.0),
        tariff__energy_rate_per_kwh=0.1,
        tariff__demand_rate_per_kw=50,
        generator__runs_with_grid=True,
        generator__idle_fuel_fraction=0.3,
        generator__fixed_kw=100,
        tariff__periods=[{"name": "Dawn", "from_hour": 3, "to_hour": 4}],
        tariff__energy=[{"period": "Dawn", "rate_per_kwh": 0.35}],
        control__simulate=False,
    )
    inputs["load.kw"][HOUR == 3] = 20
    output_kw = paywatt.run(inputs).dispatch["generator_kw"]
    assert set(HOUR[output_kw > 0]) == {18, 19}


@pytest.mark.long
def test_the_controllers_reserve_allows_for_the_fuel_that_idling_wastes():
    """Without waste, 81 gallons would carry the 8 hours alone. This set burns 16 an hour."""
    inputs = real_site("battery", "generator") | EVENING
    inputs |= {
        "battery.fixed_kw": 100,
        "battery.fixed_kwh": 400,
        "generator.fixed_kw": 300,
        "generator.idle_fuel_fraction": 0.3,
        "generator.fuel_limit_gallons": 81,
        "resilience.survive_any_hours": 8,
    }
    as_run = paywatt.run(inputs).realistic.workings.appraisal.after.cut_off()
    assert as_run.hours_survived(8)[0].min() == 8


def test_a_trickle_that_the_battery_can_give_does_not_start_the_generator():
    """The solver leaves such output where it costs next to nothing, but idle fuel is not free."""
    inputs = real_site("battery", "generator", battery__fixed_kw=20, battery__fixed_kwh=20)
    inputs |= {"schedule.periods": [{"from_hour": 18, "to_hour": 20}], "control.simulate": False}
    plan = paywatt.run(inputs, {"generator.idle_fuel_fraction": 0.3}).workings.after
    plan.design.dispatch.equipment["generator"].output_kw[18] = 0.01
    tidy, surest = (
        commitments(plan.case, plan, for_trickles)[0].generator.commitment[18:20]
        for for_trickles in (False, True)
    )
    assert (tidy.tolist(), surest.tolist()) == ([0, 1], [1, 1])


def test_a_generator_that_wastes_nothing_on_its_schedule_needs_no_second_solve():
    """It carries a steady 100 kW for four hours a day, at 30 cents a kWh."""
    daily = [{"from_hour": 18, "to_hour": 22}]
    inputs = perfect_site("generator", schedule__periods=daily, control__simulate=False)
    route = Route(Budget(60))
    case = prepare(read_inputs(paywatt.Scenario, inputs | {"generator.min_turndown_fraction": 0.3}))
    with mock.patch.object(optimize, "solve", wraps=optimize.solve) as solve:
        result = Sizer(case, route).size()
    assert solve.call_count == 1
    assert result.lifecycle_cost == approx(100 * 500 + 10 * 365 * 100 * (20 * 0.1 + 4 * 0.3))
