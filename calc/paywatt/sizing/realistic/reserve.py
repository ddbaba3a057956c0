"""The charge that a controller holds for outages, by month and hour of the day.

It follows from the site and the sizes alone, so a design gets the same one however it was found.
"""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.formulation.outage_prices import lost_load_in
from paywatt.outages.events import Events
from paywatt.outages.kinds import Kind
from paywatt.simulation.control.plant import Plant, Reserve, Year
from paywatt.simulation.expectation import expected
from paywatt.simulation.shortfall import NOISE, least_unserved_kwh
from paywatt.sizing.valuation import Valuation

HALVINGS = 6
"""Where fuel is short, the charge that is enough is found to 1/64 of the battery."""
PRICED_SHARES = np.linspace(0, 1, 5)
"""The states of charge at which the cost of outages is simulated."""
AWAY_FOR_GRID, AWAY_FOR_SUN = 0.2, 0.6
"""The share of a day that a cycled kWh is out of the battery. The grid refills it when the dear
hours end, but the sun only on the next day."""


def reserve_of(plan: Valuation, plant: Plant, year: Year) -> Reserve:
    """A requirement keeps the most that it needs at that hour on any day of the month. Outages that
    only have a price spare the charge that avoids more loss than it would earn."""
    case, timeline, full_kwh = plan.case, year.timeline, plant.full_kwh
    floor_kwh = np.full(timeline.steps, plant.floor_kwh)
    if not full_kwh:
        return Reserve(floor_kwh, floor_kwh, floor_kwh)
    kept_kwh, required = floor_kwh.copy(), case.site.known.required_steps
    unused_kwh = plant.floor_kwh if case.battery.inputs.keep_min_charge_in_outages else 0
    for _, events in case.survival_requirements():
        enough_kwh = _enough_kwh(plan, events) + unused_kwh
        kept_kwh[events.starts] = np.maximum(kept_kwh[events.starts], enough_kwh)
    for kind in case.required_kinds:
        steps = kind.steps_of_warning
        kept_kwh[steps] = np.maximum(kept_kwh[steps], _for_the_chance_kwh(plan, kind) + unused_kwh)
    if required.size and not case.scenario.control.outage_is_announced:
        # The same outage is provided for at any time, but with no more than it needs at its own.
        hours = case.scenario.outage.hours
        [most_kwh] = _enough_kwh(plan, Events.of_length(timeline, required[:1], hours))
        enough_kwh = np.minimum(_needed_kwh(plan, hours), most_kwh) + plant.floor_kwh
        kept_kwh = np.maximum(kept_kwh, enough_kwh)
    if kept_kwh.max() > plant.floor_kwh:
        slot, most_by_slot = (
            timeline.month * 24 + np.asarray(timeline.clock.hour),
            np.zeros(12 * 24),
        )
        np.maximum.at(most_by_slot, slot, np.minimum(kept_kwh, full_kwh))
        gain_kwh = plant.battery_kw * plant.charge_efficiency * year.hours
        kept_kwh = np.minimum(reachable_kwh(np.roll(most_by_slot[slot], -1), gain_kwh), full_kwh)

    spared_kwh, per_kwh = kept_kwh, 0.0
    if "outages" in case.counted and case.scenario.resilience.has_outages:
        by_month_kwh, per_kwh = _worth_sparing(plan, plant, year)
        spared_kwh = np.clip(by_month_kwh[timeline.month] + unused_kwh, kept_kwh, full_kwh)

    # In the required outage, a generator with fuel to spare keeps the battery full.
    in_outage_kwh = floor_kwh.copy()
    if np.isinf(case.generator.fuel_limit_kwh):
        in_outage_kwh[required] = full_kwh
    return Reserve(kept_kwh, spared_kwh, in_outage_kwh, per_kwh)


def _worth_sparing(plan: Valuation, plant: Plant, year: Year) -> tuple[Floats, float]:
    """For each month, the charge below which a kWh is worth more in reserve than in use. And the
    most that a kWh in reserve is worth for a day."""
    case, backup = plan.case, plan.backup
    if not backup.battery_kwh:
        return np.zeros(12), 0.0
    timeline, levels_kwh = year.timeline, PRICED_SHARES * backup.battery_kwh
    cost_per_day = np.zeros((levels_kwh.size, 12))
    for risk in case.uncertain_risks:
        island, cost = case.island_in(risk.kind), case.cost_in(risk.kind)
        lost_load, events = lost_load_in(case, plan.ledger, risk.kind), risk.events
        # A few chosen starts stand for outages all year.
        share_per_day = np.full(12, 1 / timeline.days)
        if risk.kind or not case.scenario.resilience.has_chosen_starts:
            by_month = np.bincount(timeline.month[events.starts], events.start_shares, 12)
            share_per_day = by_month / np.maximum(timeline.days_in_month, 1)
        by_mean = replace(risk, by_worst_start=False)
        for level, stored_kwh in enumerate(levels_kwh):
            held = replace(backup, stored_kwh=np.full(timeline.steps, stored_kwh))
            amounts = expected(island, by_mean, case.warned(risk.kind, held), cost, is_rough=True)
            lost = lost_load.per_kwh * amounts.unserved_kwh + lost_load.per_dollar * amounts.loss
            cost_per_day[level] += lost.sum() * share_per_day / plan.ledger.bill_factor
    worth = -np.diff(cost_per_day, axis=0) / np.diff(levels_kwh)[:, None]
    # From the top down, a kWh is taken to be worth at least as much as the one above it.
    worth, middles_kwh = np.maximum.accumulate(worth[::-1]), (levels_kwh[1:] + levels_kwh[:-1]) / 2
    spared_kwh = [
        np.interp(gain, in_month, middles_kwh[::-1], left=backup.battery_kwh, right=0)
        for gain, in_month in zip(_gain_per_day_away(plant, year), worth.T, strict=True)
    ]
    return np.array(spared_kwh), float(worth.max())


def _for_the_chance_kwh(plan: Valuation, kind: Kind) -> float:
    """The least charge that gives this kind's required chance, or else a full battery."""
    case, backup = plan.case, plan.backup
    trials = case.trials_of(kind.events, kind)

    def is_enough(stored_kwh: float) -> bool:
        held = replace(backup, stored_kwh=np.full(case.site.timeline.steps, stored_kwh))
        return trials.chance(case.warned(kind, held)) >= kind.required_chance

    levels_kwh = np.linspace(0, backup.battery_kwh, 2**HALVINGS + 1)
    # With a warning or a generator, no charge at all is the usual answer.
    if is_enough(0):
        return 0.0
    return float(levels_kwh[bisect_left(levels_kwh, True, 1, levels_kwh.size - 1, key=is_enough)])


def _gain_per_day_away(plant: Plant, year: Year) -> Floats:
    """For each month, what cycling a kWh earns on its mean day, over the time that it is away."""
    timeline, listed = year.timeline, year.prices(0)
    buy, sell = (
        (price + adder).reshape(timeline.days, -1)
        for price, adder in zip(listed, year.market, strict=True)
    )
    dearest = np.maximum(buy, sell * plant.can_export).max(axis=1)
    earned = (dearest - plant.wear_per_kwh) * plant.discharge_efficiency
    has_surplus = (year.source_kw > year.load_kw).reshape(buy.shape)
    from_sun = earned - np.where(has_surplus, sell, np.inf).min(axis=1) / plant.charge_efficiency
    from_grid = earned - buy.min(axis=1) / plant.charge_efficiency
    gain = np.maximum(np.maximum(from_grid / AWAY_FOR_GRID, from_sun / AWAY_FOR_SUN), 0)
    month = timeline.month[:: buy.shape[1]]
    # A day with nothing to earn takes nothing from the reserve either.
    return np.asarray(np.bincount(month, gain) / np.maximum(np.bincount(month, gain > 0), 1))


def _enough_kwh(plan: Valuation, events: Events) -> Floats:
    """The least charge with which each of these outages is survived, or else a full battery."""
    island, backup = plan.case.island, plan.backup.at(events.starts)
    if not (backup.generator_kw and np.isfinite(island.tank_kwh)):
        return _needed_kwh(plan, events.hours[-1])[events.starts]
    low_kwh, high_kwh = (
        np.zeros(events.starts.size),
        np.full(events.starts.size, backup.battery_kwh),
    )
    for halving in range(HALVINGS + 1):
        # Most starts need no charge at all, so that is tried first, and settles them.
        tried_kwh = (low_kwh + high_kwh) / 2 if halving else low_kwh
        if not (unsettled := np.flatnonzero(high_kwh > 0)).size:
            break
        some = Events.of_length(events.timeline, events.starts[unsettled], events.hours[-1])
        tried = replace(backup, stored_kwh=tried_kwh[unsettled])
        is_enough = least_unserved_kwh(island, some, tried) <= NOISE * plan.case.scale_kw
        high_kwh[unsettled[is_enough]] = tried_kwh[unsettled[is_enough]]
        low_kwh[unsettled[~is_enough]] = tried_kwh[unsettled[~is_enough]]
    return high_kwh


def _needed_kwh(plan: Valuation, hours: float) -> Floats:
    """To carry the critical load for so long from each step, with the fuel spread evenly."""
    island, backup, timeline = plan.case.island, plan.backup, plan.case.site.timeline
    storage = island.microgrid(backup).storage
    generator_kw = min(backup.generator_kw, island.tank_kwh / hours)
    gain_kw = storage.gain_kw(np.minimum(generator_kw - island.net_kw(backup), storage.kw))
    steps = round(hours * timeline.steps_per_hour, 9)
    needed_kwh = np.zeros(gain_kw.size)
    for lag in reversed(range(int(np.ceil(steps)))):
        gain_kwh = np.roll(gain_kw, -lag) * min(steps - lag, 1) * timeline.hours_per_step
        needed_kwh = storage.before_kwh(needed_kwh, gain_kwh, 0)
    return needed_kwh


def reachable_kwh(kwh: Floats, gain_kwh: Floats) -> Floats:
    """Levels, raised wherever the later steps' gains could not otherwise reach the later ones."""
    # Two years end to end, since the last hours of one must prepare for the first of the next.
    gained = np.tile(gain_kwh, 2).cumsum()
    ahead = np.maximum.accumulate((np.tile(kwh, 2) - gained)[::-1])[::-1]
    return np.asarray(ahead + gained)[: kwh.size]
