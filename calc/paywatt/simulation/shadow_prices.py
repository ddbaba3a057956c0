"""What more of each thing would have saved in a greedy run, by a pass back through its steps.

The cost is the run's unserved kWh less its stored kWh, each with a weight by length and start. The
prices called `bus` are those of a kW on the site throughout a step, by step and start.
"""

import numpy as np

from paywatt.arrays import Floats
from paywatt.simulation.compiling import backward, compiled
from paywatt.simulation.outage_loops import Schedule
from paywatt.simulation.outage_steps import OutageSteps
from paywatt.simulation.physics import Storage


@compiled
def prices_without_a_store(grid: OutageSteps, on_unserved: Floats, need_kw: Floats) -> Floats:
    """`bus`."""
    count, length = need_kw.shape[1], grid.last_step.size - 1
    bus, lost = np.empty(need_kw.shape), np.zeros(count)
    for step in backward(len(need_kw)):
        while length >= 0 and grid.last_step[length] == step:
            for start in range(count):
                lost[start] += on_unserved[length, start]
            length -= 1
        hours = grid.hours[step]
        for start in range(count):
            bus[step, start] = lost[start] * hours * (need_kw[step, start] > 0)
    return bus


@compiled
def prices_with_a_store(
    grid: OutageSteps,
    storage: Storage,
    schedule: Schedule,
    on_unserved: Floats,
    on_stored: Floats,
    net_kw: Floats,
    need_kw: Floats,
    level_kwh: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """`bus`; and by start, the worth of a kW and a kWh of battery, and of a kWh in it at first."""
    count, length = need_kw.shape[1], grid.last_step.size - 1
    into, out_of = storage.charge_efficiency, storage.discharge_efficiency
    bus, lost = np.empty(need_kw.shape), np.zeros(count)
    per_kw, per_kwh, per_stored = np.zeros(count), np.zeros(count), np.zeros(count)
    for step in backward(len(need_kw)):
        while length >= 0 and grid.last_step[length] == step:
            for start in range(count):
                lost[start] += on_unserved[length, start]
                per_stored[start] += on_stored[length, start]
            length -= 1
        hours, after_hours = grid.hours[step], grid.after_hours[step]
        follows = schedule.following_kw[step] > 0
        for start in range(count):
            kw, level, later = need_kw[step, start], level_kwh[step, start], per_stored[start]
            # A stored kWh is worth the load that it would have saved when the battery next runs
            # empty, and nothing if the battery fills before then.
            stored = 0.0 if (level >= storage.kwh) & (kw < 0) else later
            stored = lost[start] * out_of if (level <= 0) & (kw > 0) else stored
            discharged, charged = stored / out_of, stored * into
            on_site = (
                np.minimum(discharged, lost[start]) if kw > 0 else charged * (kw > -storage.kw)
            )
            on_site = lost[start] if kw > storage.kw else on_site
            rent = np.maximum(np.maximum(on_site - discharged, charged - on_site), 0.0)
            # Where the generator has kW to spare for the load, a further kWh is worth nothing.
            is_met = follows & (after_hours < schedule.hours[start]) & (net_kw[step, start] > 0)
            priced_hours = 0.0 if is_met & (kw == 0) else hours
            bus[step, start] = on_site * priced_hours
            per_kw[start] += rent * priced_hours
            per_kwh[start] += np.maximum(later - stored, 0.0)
            per_stored[start] = stored
    return bus, per_kw, per_kwh, per_stored


@compiled
def worth_of_generator_kw(
    grid: OutageSteps, schedule: Schedule, bus: Floats, need_kw: Floats
) -> Floats:
    """By start. `schedule` is that of one kW."""
    worth = np.zeros(need_kw.shape[1])
    for step, after_hours in enumerate(grid.after_hours):
        flat_out_kw, following_kw = schedule.flat_out_kw[step], schedule.following_kw[step]
        for start in range(worth.size):
            more_kw = flat_out_kw + following_kw * (need_kw[step, start] > 0)
            worth[start] += bus[step, start] * more_kw * (after_hours < schedule.hours[start])
    return worth
