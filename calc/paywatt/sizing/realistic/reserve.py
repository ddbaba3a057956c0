"""The charge that a controller holds for outages, by month and hour of the day."""

from collections import deque
from dataclasses import replace

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.formulation.outage_prices import outage_prices
from paywatt.outages.events import Events
from paywatt.simulation.control.plant import Reserve
from paywatt.simulation.shortfall import NOISE, least_unserved_kwh
from paywatt.sizing.valuation import Valuation

SPARED_QUANTILE = 0.25


def reserve_of(plan: Valuation) -> Reserve:
    """A requirement keeps the most that it needs at that hour on any day of the month. Outages that
    only have a price spare what the plan mostly holds in the months on either side."""
    case, site, battery = plan.case, plan.case.site, plan.case.battery
    timeline, resilience = site.timeline, case.scenario.resilience
    held_kwh = plan.design.capacity.total[battery.held]
    floor_kwh = battery.inputs.min_charge_fraction * held_kwh
    if not held_kwh:
        none = np.zeros(timeline.steps)
        return Reserve(none, none, none)
    planned_kwh = plan.design.dispatch.equipment[battery.name].stored_before_kwh
    slot = timeline.month * 24 + np.asarray(timeline.clock.hour)

    def by_slot(kwh: Floats, quantile: float) -> Floats:
        found = pd.Series(kwh).groupby(slot).quantile(quantile).reindex(range(12 * 24))
        return np.asarray(found.fillna(floor_kwh), float)

    kept_kwh = np.full(timeline.steps, floor_kwh)
    unused_kwh = floor_kwh if battery.inputs.keep_min_charge_in_outages else 0
    for _, events in case.survival_requirements():
        enough = _enough_kwh(plan, events) + unused_kwh
        kept_kwh[events.starts] = np.maximum(kept_kwh[events.starts], enough)
    if (
        required := site.known.required_steps
    ).size and not case.scenario.control.outage_is_announced:
        enough = _needed_kwh(plan, case.scenario.outage.hours) + floor_kwh
        most_kwh = min(enough[required[0]], planned_kwh[required[0]])
        kept_kwh = np.maximum(kept_kwh, np.minimum(enough, most_kwh))
    if plan.design.dispatch.equipment[battery.name].delivered_kw.max() <= NOISE * case.scale_kw:
        # A battery with nothing to earn is there for backup, and is not left to stand empty.
        kept_kwh = np.maximum(kept_kwh, planned_kwh.min())
    if kept_kwh.max() > floor_kwh:
        kept_kwh = _reachable(np.roll(by_slot(kept_kwh, 1)[slot], -1), plan)

    spared_kwh, per_kwh = kept_kwh, 0.0
    if "outages" in case.counted and resilience.has_outages:
        usual = by_slot(np.where(site.grid_is_up, planned_kwh, np.nan), SPARED_QUANTILE)
        either_side = (np.roll(usual, 24) + np.roll(usual, -24)) / 2
        spared_kwh = np.maximum(kept_kwh, np.roll(either_side[slot], -1))
        lost_load = outage_prices(case, plan.ledger).lost_load
        per_kwh = sum(
            lost_load.most_per_kwh(risk.events.simulated_hours) * risk.events.per_year.sum()
            for risk in case.uncertain_risks
        ) / (plan.ledger.bill_factor * timeline.days)

    # In the required outage, a generator with fuel to spare keeps the battery full.
    in_outage_kwh = np.full(timeline.steps, floor_kwh)
    if np.isinf(case.generator.fuel_limit_kwh):
        in_outage_kwh[required] = held_kwh
    return Reserve(
        np.minimum(kept_kwh, held_kwh), np.minimum(spared_kwh, held_kwh), in_outage_kwh, per_kwh
    )


def _enough_kwh(plan: Valuation, events: Events) -> Floats:
    """The charge with which each of these outages is survived."""
    island, planned = plan.case.island, plan.backup.at(events.starts)
    # Where fuel is short, the estimate may be more than the plan has proved to be enough.
    enough_kwh = np.minimum(_needed_kwh(plan, events.hours[-1])[events.starts], planned.stored_kwh)
    if island.part_load.matters and np.isfinite(island.tank_kwh):
        # The estimate leaves out the fuel that is wasted at part load.
        unserved_kwh = least_unserved_kwh(island, events, replace(planned, stored_kwh=enough_kwh))
        falls_short = unserved_kwh > NOISE * plan.case.scale_kw
        enough_kwh = np.where(falls_short, planned.stored_kwh, enough_kwh)
    return np.asarray(enough_kwh)


def _needed_kwh(plan: Valuation, hours: float) -> Floats:
    """To carry the critical load for so long from each step, with the fuel spread evenly."""
    island, backup, timeline = plan.case.island, plan.backup, plan.case.site.timeline
    storage = island.microgrid(backup).storage
    generator_kw = min(backup.generator_kw, island.tank_kwh / hours)
    gain_kw = storage.gain_kw(np.minimum(generator_kw - island.net_kw(backup), storage.kw))
    steps = round(hours * timeline.steps_per_hour, 9)
    latest_first = (
        (np.roll(gain_kw, -lag) * min(steps - lag, 1) * timeline.hours_per_step, 0)
        for lag in reversed(range(int(np.ceil(steps))))
    )
    [needed_kwh] = deque(storage.needed_kwh(0, latest_first), maxlen=1)
    return np.asarray(needed_kwh)


def _reachable(kwh: Floats, plan: Valuation) -> Floats:
    """Raised wherever the battery could not otherwise charge to the next level in time."""
    battery = plan.case.battery
    power_kw = plan.design.capacity.total[battery.power.name]
    # Two years end to end, since the last hours of one must prepare for the first of the next.
    gained = np.tile(power_kw * battery.inputs.charge_efficiency * plan.case.site.hours, 2).cumsum()
    ahead = np.maximum.accumulate((np.tile(kwh, 2) - gained)[::-1])[::-1]
    return np.asarray(ahead + gained)[: kwh.size]
