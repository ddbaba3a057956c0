"""Tables of settings that an installer could enter in a battery's scheduler.

They are drawn up by *slot*: an hour of a weekday or of a weekend day, in one month.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from paywatt.arrays import Bools, Floats, Ints
from paywatt.inputs.text import MONTHS
from paywatt.simulation.control.plant import Plant
from paywatt.simulation.control.scheduler import (
    ACTIONS,
    DISCHARGE,
    EXPORT,
    FROM_GRID,
    ON_SITE,
    STAND_BY,
    Timetable,
)
from paywatt.sizing.realistic.reserve import reachable_kwh
from paywatt.sizing.realistic.running import Controlled
from paywatt.timeline import Timeline

COLUMNS = (
    "month", "days", "from_hour", "to_hour", "action", "power_kw", "import_limit_kw",
    "reserve_fraction",
)  # fmt: skip
DAYS = ("weekdays", "weekends")
SLOTS = (len(MONTHS), len(DAYS), 24)
ACTIVE_SHARE = 0.02
"""Of its power: less than this is standing by."""
USUAL_SHARE, POWER_QUANTILE, RESERVE_STEP = 0.4, 0.9, 0.05


class _Actions(NamedTuple):
    """By slot. An `action` is its place in `ACTIONS`."""

    action: Ints
    power_kw: Floats


def candidate_settings(controlled: Controlled) -> list[pd.DataFrame]:
    """Tables that differ in their actions. All have the controller's limits and reserve."""
    slot = _slot_of_step(controlled.year.timeline)
    limit_kw = pd.Series(_limits_kw(controlled)).groupby(slot).quantile(0.5, interpolation="lower")
    reserve_kwh = np.maximum(controlled.reserve.spared_kwh, _for_scheduled_outages_kwh(controlled))
    reserve_fraction = np.minimum(reserve_kwh / controlled.plant.full_kwh, 1)
    rounded_up = np.ceil((reserve_fraction / RESERVE_STEP).round(6)) * RESERVE_STEP
    reserve = pd.Series(rounded_up).groupby(slot).max()
    return [
        _table(actions, np.asarray(limit_kw), np.asarray(reserve))
        for actions in _candidate_actions(controlled, slot)
    ]


def timetable_of(settings: pd.DataFrame, timeline: Timeline, full_kwh: float) -> Timetable:
    """A table of settings, laid onto the steps of any year. Its rows are in the order of time."""
    hours = settings["to_hour"].to_numpy() - settings["from_hour"].to_numpy()
    row = np.repeat(np.arange(len(settings)), hours)[_slot_of_step(timeline)]
    return Timetable(
        action=np.array([ACTIONS.index(name) for name in settings["action"].tolist()])[row],
        power_kw=settings["power_kw"].to_numpy(na_value=0)[row],
        import_limit_kw=settings["import_limit_kw"].to_numpy(na_value=np.inf)[row],
        reserve_kwh=settings["reserve_fraction"].to_numpy()[row] * full_kwh,
    )


def _slot_of_step(timeline: Timeline) -> Ints:
    clock = timeline.clock
    return np.asarray(
        np.ravel_multi_index((timeline.month, clock.day_of_week >= 5, clock.hour), SLOTS)
    )


def _mean_by_slot(by_step: Floats | Bools, slot: Ints) -> Floats:
    return np.asarray(np.bincount(slot, by_step) / np.bincount(slot))


def _candidate_actions(controlled: Controlled, slot: Ints) -> Iterator[_Actions]:
    """The controller's usual actions, and then those that may serve better with no forecast."""
    plant, year = controlled.plant, controlled.year
    usual = _usual_actions(controlled, slot)
    full_power_kw = np.full(usual.action.size, float(plant.battery_kw))
    yield usual
    if controlled.windows:
        # A controller empties the battery when it expects no peak. A scheduler that copies it has
        # nothing left when one comes.
        is_dear = _is_dear(controlled.plan.case.rates.first_price_per_kwh, slot)
        yield _refilling(plant, discharges=np.zeros_like(is_dear))
        if is_dear.any():
            yield _refilling(plant, discharges=is_dear)
    else:
        yield _Actions(_without_pauses(usual.action), full_power_kw)
    has_surplus = _mean_by_slot(year.source_kw > year.load_kw, slot) > 0
    if has_surplus.any():
        self_consumption = np.where(has_surplus, ACTIONS.index(ON_SITE), ACTIONS.index(DISCHARGE))
        yield _Actions(self_consumption, full_power_kw)


def _without_pauses(action: Ints) -> Ints:
    """Each action goes on until the day's next one, since some days need longer than is usual."""
    by_day = action.reshape(-1, 24).copy()
    # Twice round the clock, so that the evening's action carries on past midnight.
    for hour in np.arange(48) % 24:
        is_idle = by_day[:, hour] == ACTIONS.index(STAND_BY)
        by_day[is_idle, hour] = by_day[is_idle, hour - 1]
    return by_day.ravel()


def _usual_actions(controlled: Controlled, slot: Ints) -> _Actions:
    """A slot's action is the commonest of its days, if enough of them have it."""
    plant, dispatch = controlled.plant, controlled.design.dispatch
    battery = dispatch.equipment[controlled.plan.case.battery.name]
    least_kw = ACTIVE_SHARE * plant.battery_kw
    charges = battery.charge_kw > least_kw
    from_grid = charges & (dispatch.import_kw > least_kw) & plant.can_grid_charge
    is_done = {
        FROM_GRID: from_grid,
        ON_SITE: charges & ~from_grid,
        EXPORT: battery.export_kw > least_kw,
        DISCHARGE: (battery.output_kw > least_kw) & (battery.export_kw <= least_kw),
    }
    # In an outage a battery follows the load, whatever its settings.
    is_up = ~controlled.year.is_down
    shares = np.array([_mean_by_slot(steps & is_up, slot) for steps in is_done.values()])
    commonest = np.array([ACTIONS.index(name) for name in is_done])[shares.argmax(axis=0)]
    action = np.where(shares.max(axis=0) >= USUAL_SHARE, commonest, ACTIONS.index(STAND_BY))
    power_kw = pd.Series(np.abs(controlled.run.charge_kw)).groupby(slot).quantile(POWER_QUANTILE)
    return _Actions(action, np.asarray(power_kw))


def _refilling(plant: Plant, discharges: Bools) -> _Actions:
    """It spreads its charge evenly over the slots where it `discharges`, and charges in others."""
    usable_kwh = (plant.full_kwh - plant.floor_kwh) * plant.discharge_efficiency
    hours = discharges.reshape(-1, 24).sum(axis=1).repeat(24)
    even_kw = np.minimum(usable_kwh / np.maximum(hours, 1), plant.battery_kw)
    refill = FROM_GRID if plant.can_grid_charge else ON_SITE
    action = np.where(discharges, ACTIONS.index(DISCHARGE), ACTIONS.index(refill))
    return _Actions(action, np.where(discharges, even_kw, plant.battery_kw))


def _is_dear(price_per_kwh: Floats, slot: Ints) -> Bools:
    """The slots in which energy costs more than the mean of their day."""
    by_day = _mean_by_slot(price_per_kwh, slot).reshape(-1, 24)
    mean = by_day.mean(axis=1, keepdims=True)
    return np.asarray((by_day > mean) & ~np.isclose(by_day, mean)).ravel()


def _for_scheduled_outages_kwh(controlled: Controlled) -> Floats:
    """By step: the charge that the next one drew on, less what could be bought before it."""
    plant, year, run = controlled.plant, controlled.year, controlled.run
    is_scheduled = controlled.plan.case.site.known.scheduled
    room_kw = _limits_kw(controlled) - year.load_kw + year.source_kw
    if not plant.can_grid_charge:
        room_kw = year.source_kw - year.load_kw
    charge_kw = np.where(is_scheduled, run.charge_kw, np.clip(room_kw, 0, plant.battery_kw))
    gain_kwh = plant.battery.gain_kw(charge_kw) * year.hours
    return reachable_kwh(np.full(gain_kwh.size, plant.floor_kwh), gain_kwh)


def _limits_kw(controlled: Controlled) -> Floats:
    """By step: the peak that the controller held, or what a ratchet bills in any case."""
    peaks = list(zip(controlled.windows, controlled.run.peak_kw, strict=True))
    ratcheted_kw = np.zeros(len(MONTHS))
    for window, peak_kw in peaks:
        if window.is_ratcheted:
            ratcheted_kw[window.month] = peak_kw
    billed_kw = (controlled.year.ratchet * ratcheted_kw).max(axis=1)
    limit_kw = np.full(controlled.year.timeline.steps, controlled.plant.import_limit_kw, float)
    for window, peak_kw in peaks:
        free_kw = billed_kw[window.month] if window.is_ratcheted else peak_kw
        limit_kw[window.steps] = np.minimum(limit_kw[window.steps], free_kw)
    return limit_kw


def _table(actions: _Actions, limit_kw: Floats, reserve_fraction: Floats) -> pd.DataFrame:
    """From settings by slot. Hours of a day that differ only in power share a row."""
    action, power_kw = actions
    month, days, hour = np.unravel_index(np.arange(action.size), SLOTS)
    limit_kw, reserve_fraction = limit_kw.round(1), reserve_fraction.round(2)
    settings = np.array([action, limit_kw, reserve_fraction])
    first = np.flatnonzero((hour == 0) | (settings != np.roll(settings, 1, axis=1)).any(axis=0))
    names = np.array(ACTIONS)[action[first]]
    columns = (
        np.array(MONTHS)[month[first]],
        np.array(DAYS)[days[first]],
        hour[first],
        np.maximum.reduceat(hour, first) + 1,
        names,
        np.where(names == STAND_BY, np.nan, np.maximum.reduceat(power_kw, first).round(1)),
        np.where(np.isinf(limit_kw), np.nan, limit_kw)[first],
        reserve_fraction[first],
    )
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
