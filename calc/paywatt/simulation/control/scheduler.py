"""A battery's own scheduler: it follows a timetable and watches the meter, with no forecast.

In each step it does what the timetable says, unless purchases would then pass their limit or the
charge would fall below the reserve. A limit that has been passed stays at the new peak for the rest
of the month, since that much is paid for already.
"""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.simulation.control.plant import Plant
from paywatt.timeline import Timeline

FROM_GRID, ON_SITE, EXPORT = "charge from the grid", "charge on site", "export"
DISCHARGE, STAND_BY = "discharge", "stand by"
ACTIONS = (FROM_GRID, ON_SITE, EXPORT, DISCHARGE, STAND_BY)
LEAD_IN_DAYS = 7
"""Each month is run from the reserve this long before it begins, so that all twelve can be run at
once. A timetable repeats each week, so by then the charge has all but forgotten its start."""


class Timetable(NamedTuple):
    """By step. An `action` is its place in `ACTIONS`, and no limit is an infinite one."""

    action: Ints
    power_kw: Floats
    import_limit_kw: Floats
    reserve_kwh: Floats


class Trial(NamedTuple):
    """A timetable, and the load less the site's own output that it meets in each step."""

    timetable: Timetable
    net_kw: Floats


def follow(plant: Plant, timeline: Timeline, is_down: Bools, trials: list[Trial]) -> Floats:
    """The battery's charging in kW, negative as it discharges: a row for each trial.

    While the grid `is_down`, the battery follows the load and may spend its reserve.
    """
    steps, is_in_month = _months_side_by_side(timeline)
    by_trial = [_orders(plant, timeline, is_down, trial) for trial in trials]
    # Each of these has a row for each step of a month, and a column for each month of each trial.
    orders = _Orders(
        *(np.hstack([series[steps] for series in kind]) for kind in zip(*by_trial, strict=True))
    )
    charge_kw = _run(plant, orders, timeline.hours_per_step)
    by_step = np.empty((len(trials), timeline.steps))
    for row, by_month in zip(by_step, np.hsplit(charge_kw, len(trials)), strict=True):
        row[steps[is_in_month]] = by_month[is_in_month]
    return by_step


def _months_side_by_side(timeline: Timeline) -> tuple[Ints, Bools]:
    """A column of steps for each month, and which of them are its own. The year repeats."""
    starts = np.flatnonzero(timeline.month != np.roll(timeline.month, 1))
    lengths = (np.roll(starts, -1) - starts) % timeline.steps
    since_start = np.arange(-LEAD_IN_DAYS * 24 * timeline.steps_per_hour, lengths.max())[:, None]
    return (starts + since_start) % timeline.steps, (since_start >= 0) & (since_start < lengths)


class _Orders(NamedTuple):
    """All that does not depend on the battery's charge.

    Attributes
    ----------
    asked_kw, most_kw : the charging that the action asks for, and the most that is allowed.
    register : steps with the same month and limit share one, which records their highest purchase.
    """

    net_kw: Floats
    asked_kw: Floats
    most_kw: Floats
    limit_kw: Floats
    register: Ints
    reserve_kwh: Floats


def _orders(plant: Plant, timeline: Timeline, is_down: Bools, trial: Trial) -> _Orders:
    (action, power_kw, limit_kw, reserve_kwh), net_kw = trial
    surplus_kw = np.maximum(-net_kw, 0)
    export_limit_kw = plant.export_limit_kw if plant.can_export else 0
    by_action = {
        FROM_GRID: power_kw,
        ON_SITE: np.minimum(power_kw, surplus_kw),
        EXPORT: -np.clip(net_kw + export_limit_kw, 0, power_kw),
        DISCHARGE: -np.clip(net_kw, 0, power_kw),
        STAND_BY: np.zeros(timeline.steps),
    }
    asked_kw = np.choose(action, [by_action[name] for name in ACTIONS])
    island_kw = np.clip(-net_kw, -plant.island_battery_kw, plant.island_battery_kw)
    limit_kw = np.where(is_down, np.inf, limit_kw)
    return _Orders(
        net_kw=net_kw,
        asked_kw=np.where(is_down, island_kw, asked_kw),
        most_kw=np.where(is_down | (not plant.can_grid_charge), surplus_kw, np.inf),
        limit_kw=limit_kw,
        register=12 * np.searchsorted(np.unique(limit_kw), limit_kw) + timeline.month,
        reserve_kwh=np.where(is_down, plant.floor_kwh, np.maximum(reserve_kwh, plant.floor_kwh)),
    )


def _run(plant: Plant, orders: _Orders, hours: float) -> Floats:
    """Each column is a battery of its own, which starts at its reserve."""
    storage, stored_kwh = plant.battery, orders.reserve_kwh[0]
    registers = orders.register.max() + 1
    metered_kw = np.zeros(stored_kwh.size * registers)
    orders = orders._replace(register=orders.register + registers * np.arange(stored_kwh.size))
    charge_kw = np.empty(orders.net_kw.shape)
    for row, now in enumerate(zip(*orders, strict=True)):
        net_kw, asked_kw, most_kw, limit_kw, register, reserve_kwh = now
        peak_kw = metered_kw[register]
        room_kw = np.minimum(np.maximum(limit_kw, peak_kw) - net_kw, most_kw)
        to_reserve_kw = storage.charge_kw((reserve_kwh - stored_kwh) / hours)
        # A battery below its reserve refills as far as the limit allows, and never discharges.
        least_kw = np.minimum(to_reserve_kw, np.maximum(room_kw, 0))
        wanted_kw = np.maximum(np.minimum(asked_kw, room_kw), least_kw)
        charge_kw[row], stored_kwh = storage.step(stored_kwh, wanted_kw, hours)
        metered_kw[register] = np.maximum(peak_kw, net_kw + charge_kw[row])
    return charge_kw
