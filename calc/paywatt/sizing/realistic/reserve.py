"""The charge that a controller holds for outages, by month and hour of the day."""

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.control.plant import Reserve
from paywatt.sizing.model.outage_prices import outage_prices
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
    unused_kwh = floor_kwh * battery.inputs.keep_min_charge_in_outages
    for _, events in case.survival_requirements():
        enough = _needed_kwh(plan, events.hours[-1])
        # Where fuel is short, that may be more than the plan has proved to be enough.
        enough = np.minimum(enough, plan.backup.stored_kwh)[events.starts] + unused_kwh
        kept_kwh[events.starts] = np.maximum(kept_kwh[events.starts], enough)
    if (
        required := site.known.required_steps
    ).size and not case.scenario.control.outage_is_announced:
        enough = _needed_kwh(plan, case.scenario.outage.hours) + floor_kwh
        most_kwh = min(enough[required[0]], planned_kwh[required[0]])
        kept_kwh = np.maximum(kept_kwh, np.minimum(enough, most_kwh))
    if kept_kwh.max() > floor_kwh:
        kept_kwh = _reachable(np.roll(by_slot(kept_kwh, 1)[slot], -1), plan)

    spared_kwh, per_kwh = kept_kwh, 0.0
    if "outages" in case.counted and resilience.has_outages:
        usual = by_slot(np.where(site.grid_is_up, planned_kwh, np.nan), SPARED_QUANTILE)
        either_side = (np.roll(usual, 24) + np.roll(usual, -24)) / 2
        spared_kwh = np.maximum(kept_kwh, np.roll(either_side[slot], -1))
        lost_load = outage_prices(case, plan.ledger).lost_load
        per_kwh = sum(
            lost_load.most_per_kwh(own.events.simulated_hours) * own.events.per_year.sum()
            for own in case.uncertain_risks
        ) / (plan.ledger.bill_factor * timeline.days)

    # In the required outage, a generator with fuel to spare keeps the battery full.
    in_outage_kwh = np.full(timeline.steps, floor_kwh)
    if np.isinf(case.generator.fuel_limit_kwh):
        in_outage_kwh[required] = held_kwh
    return Reserve(
        np.minimum(kept_kwh, held_kwh), np.minimum(spared_kwh, held_kwh), in_outage_kwh, per_kwh
    )


def _needed_kwh(plan: Valuation, hours: float) -> Floats:
    """To carry the critical load for so long from each step, with the fuel spread evenly."""
    island, backup, timeline = plan.case.island, plan.backup, plan.case.site.timeline
    generator_kw = min(backup.generator_kw, island.tank_kwh / hours)
    spare_kw = island.source_output_kw(backup) + generator_kw - island.critical_kw
    spare_kw = np.minimum(spare_kw, backup.battery_kw)
    gain_kw = np.minimum(
        spare_kw * island.charge_efficiency, spare_kw / island.discharge_efficiency
    )
    steps, needed = round(hours * timeline.steps_per_hour, 9), np.zeros(gain_kw.size)
    for lag in reversed(range(int(np.ceil(steps)))):
        share = min(steps - lag, 1) * timeline.hours_per_step
        needed = np.clip(needed - np.roll(gain_kw, -lag) * share, 0, backup.battery_kwh)
    return needed


def _reachable(kwh: Floats, plan: Valuation) -> Floats:
    """Raised wherever the battery could not otherwise charge to the next level in time."""
    battery = plan.case.battery
    power_kw = plan.design.capacity.total[battery.power.name]
    gained = np.tile(power_kw * battery.inputs.charge_efficiency * plan.case.site.hours, 2).cumsum()
    ahead = np.maximum.accumulate((np.tile(kwh, 2) - gained)[::-1])[::-1]
    return np.asarray(ahead + gained)[: kwh.size]
