"""Model predictive control: a year run step by step, on forecasts of the next 24 hours.

At each step the controller plans ahead from what is known by then, and acts on the first step of
that plan. The plan is a set of levels of charge (`levels`) within limits on purchases
(`demand_limits`), and `step` acts on them.
"""

import math
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.simulation.compiling import as_declared, compilable, compiled
from paywatt.simulation.control.demand_limits import DemandLimits, Interval
from paywatt.simulation.control.knowledge import Forecasts, Knowledge
from paywatt.simulation.control.levels import levels
from paywatt.simulation.control.limit_plans import Plan, Planner, plan_for
from paywatt.simulation.control.outlook import Lead, outlook_from
from paywatt.simulation.control.plant import Plant, Reserve, Year
from paywatt.simulation.control.step import Choice, choose
from paywatt.simulation.physics import ROUNDING

REPLAN_HOURS = 1
"""The least time between two plans."""
RETHINK_DAYS = 7
"""How often a limit that only forgoes cheap energy is weighed again."""
TOLERANCE = 0.01
"""Less than this share of the equipment's power is not worth a new plan."""


class Run(NamedTuple):
    """By step: the battery's charging, negative as it discharges; its charge at the step's end; and
    the generator's output. Then the peak of each window, and the load forecast's error."""

    charge_kw: Floats
    stored_kwh: Floats
    generator_kw: Floats
    peak_kw: Floats
    load_error_fraction: float


def simulate(
    plant: Plant, year: Year, reserve: Reserve, first_kwh: float, forecasts: Forecasts | None = None
) -> Run:
    """The battery starts the year with `first_kwh`. The year's `forecasts` may be at hand."""
    if not (plant.battery_kw or plant.generator_kw):
        return _with_nothing_to_choose(plant, year)
    forecasts, planner = forecasts or Forecasts(year), Planner(plant)
    plant, reserve = as_declared(plant), as_declared(reserve)
    rates = np.array([window.rate_per_kw for window in year.windows], dtype=float)
    peak_kw, planned_kw = np.zeros((2, rates.size))
    limits = DemandLimits(rates, peak_kw, planned_kw, forecasts.cells[1], plant.import_limit_kw)
    charge_kw, stored_kwh, generator_kw = np.zeros((3, year.hours.size))
    error_fraction = forecasts.with_grid.load.error_fraction
    run = Run(charge_kw, stored_kwh, generator_kw, peak_kw, error_fraction)
    state = as_declared(_State(0, 0, first_kwh, plant.tank_kwh, Interval(first_kwh)))
    for start, known in forecasts.by_month.items():
        month = int(year.timeline.month[start])
        limits.start_month(year, month)
        rate_per_kw = _at_stake_per_kw(plant, year, month)
        state = state._replace(planned_at=start - RETHINK_DAYS * 24 * known.steps_per_hour)
        while state.step < known.month_end:
            state, plan = _run_until_a_plan(plant, known, reserve, limits, rate_per_kw, state, run)
            if plan:
                planner.set_limits(plan, limits)
    return run


def _with_nothing_to_choose(plant: Plant, year: Year) -> Run:
    """A generator follows the load in outages, for as long as it has fuel."""
    none = np.zeros(year.hours.size)
    wanted_kw = np.maximum(year.critical_kw - year.island_source_kw, 0) * year.is_down
    made_kw, burned_kw = plant.genset(is_down=True).demand(wanted_kw)
    has_fuel = (burned_kw * year.hours).cumsum() <= plant.tank_kwh
    return Run(none, none, np.minimum(made_kw, wanted_kw) * has_fuel, np.zeros(0), np.nan)


def _at_stake_per_kw(plant: Plant, year: Year, month: int) -> float:
    """What a higher peak in this month could cost. No saving is worth an overload."""
    if year.load_kw.max() > plant.import_limit_kw:
        return math.inf
    months_billed = max(year.ratchet[:, month].sum(), 1)
    at_stake = (
        window.rate_per_kw * (months_billed if window.is_ratcheted else 1)
        for window in year.windows
        if month in year.timeline.month[window.steps]
    )
    return float(sum(at_stake))


class _State(NamedTuple):
    """The next step, that of the last plan, and the energy in the battery and in the tank."""

    step: int
    planned_at: int
    stored_kwh: float
    tank_kwh: float
    interval: Interval


@compiled
def _run_until_a_plan(
    plant: Plant,
    known: Knowledge,
    reserve: Reserve,
    limits: DemandLimits,
    rate_per_kw: float,
    state: _State,
    run: Run,
) -> tuple[_State, Plan | None]:
    """Fill in `run` up to the month's end, or until the limits must be planned anew."""
    first, planned_at, stored_kwh, tank_kwh, interval = state
    width, most_kw, have_moved = known.steps_per_interval, plant.import_limit_kw, True
    for step in range(first, known.month_end):
        if have_moved:
            island_kw = plant.island_generator_kw if tank_kwh > 0 else 0.0
            by_cell, metered = limits.by_cell(True, island_kw), limits.by_cell(False, island_kw)
        outlook = outlook_from(step, plant, known, reserve)
        now = outlook.leads[0]
        limit_kw, metered_kw = by_cell[now.cell], metered[now.cell]
        allowed_kw = limit_kw if now.is_down else interval.allowed_kw(limit_kw, width, most_kw)
        ceiling_kw = math.inf
        if limit_kw < outlook.expected_peak_kw:
            # Charging must not make certain a peak that is only forecast, and may never come.
            ceiling_kw = interval.allowed_kw(
                max(metered_kw, outlook.recent_peak_kw), width, most_kw
            )
        level = levels(plant, outlook, by_cell, rate_per_kw)
        choice = choose(plant, outlook, level, stored_kwh, allowed_kw, ceiling_kw)

        age_hours = (step - planned_at) / known.steps_per_hour
        # Each step of a metering interval tells more of what its mean will be.
        may_plan = age_hours >= REPLAN_HOURS or 0 < step - planned_at <= interval.steps
        if may_plan and _needs_plan(plant, now, choice, limit_kw, metered_kw, age_hours):
            days_left = (known.month_end - step) / (24 * known.steps_per_hour)
            plan = plan_for(plant, outlook.leads, limits, metered, interval, width, days_left)
            return _State(step, step, stored_kwh, tank_kwh, interval), plan

        had_fuel = tank_kwh > 0
        generator_kw, tank_kwh = _generate(plant, now, choice.charge_kw, allowed_kw, tank_kwh)
        have_moved = had_fuel and tank_kwh <= 0
        charge_kw = choice.charge_kw
        bought_kw = max(now.net_kw + charge_kw + now.running_kw - generator_kw, 0.0)
        if now.is_down:
            charge_kw, bought_kw = min(charge_kw, max(generator_kw - now.net_kw, 0.0)), 0.0
        stored_kwh += plant.battery.gain_kw(charge_kw) * now.hours
        run.charge_kw[step], run.generator_kw[step] = charge_kw, generator_kw
        run.stored_kwh[step] = stored_kwh

        interval = interval.after(now.hours, now.net_kw, bought_kw)
        if interval.steps == width:
            demand_kw, interval = interval.bought_kw / width, Interval(stored_kwh, 0, 0.0, 0.0, 0.0)
            if not now.is_down and demand_kw > metered_kw + ROUNDING * max(plant.battery_kw, 1.0):
                limits.record(now.cell, demand_kw)
                have_moved = True
    return _State(known.month_end, planned_at, stored_kwh, tank_kwh, interval), None


@compilable
def _needs_plan(
    plant: Plant, now: Lead, choice: Choice, limit_kw: float, metered_kw: float, age_hours: float
) -> bool:
    """Whether the limit cannot be held, is about to become a peak, or has long been costly."""
    if now.is_down:
        return False
    least_kw = TOLERANCE * (plant.battery_kw + plant.generator_kw)
    beyond_kw = min(now.net_kw + choice.charge_kw, limit_kw) - metered_kw
    if max(choice.lacking_kw * now.hours, beyond_kw) > least_kw:
        return True
    return choice.forgone_kw > least_kw and age_hours >= RETHINK_DAYS * 24


@compilable
def _generate(
    plant: Plant, now: Lead, charge_kw: float, limit_kw: float, tank_kwh: float
) -> tuple[float, float]:
    """The generator's kW, as far as the tank allows, and what is left in the tank."""
    drawn_kw = now.net_kw + charge_kw
    if now.is_down:
        output_kw = min(max(drawn_kw, 0.0), limit_kw)
    else:
        output_kw = min(max(drawn_kw - limit_kw, 0.0), now.generator_kw) + now.running_kw
    if not output_kw or tank_kwh == math.inf:
        return output_kw, tank_kwh
    made_kw, burned_kw = plant.genset(now.is_down).step(tank_kwh, output_kw, now.hours)
    is_dry = made_kw < output_kw * (1 - ROUNDING)
    return min(made_kw, output_kw), 0.0 if is_dry else tank_kwh - burned_kw * now.hours
