"""The steps in which outages of many lengths are simulated at once."""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.outages.events import Events
from paywatt.simulation.compiling import compiled
from paywatt.simulation.island import Island

COARSE_STEPS = ((4, 1.0, 1), (12, 0.5, 2), (24, 0.2, 4), (48, 0.1, 8))
"""From so many hours on, and once only this share of all outage time is left: hours a step."""


class OutageSteps(NamedTuple):
    """The steps of an outage. Each begins `offset` steps of the year after the start, which is
    `after_hours`, and spans `width` of them. Length k ends with `last_step[k]`."""

    hours: Floats
    after_hours: Floats
    offset: Ints
    width: Ints
    last_step: Ints
    is_refuelled: Bools


@compiled
def from_each_start(grid: OutageSteps, means: Floats, row_of_step: Ints, starts: Ints) -> Floats:
    """A series by step and start. `means` has a row of the year's steps for each width of step."""
    values, year = np.empty((grid.hours.size, starts.size)), means.shape[1]
    for step in range(grid.hours.size):
        series, offset = means[row_of_step[step]], grid.offset[step] % year
        for start in range(starts.size):
            place = starts[start] + offset
            values[step, start] = series[place if place < year else place - year]
    return values


@compiled
def kwh_by_length(grid: OutageSteps, kw: Floats) -> Floats:
    """The energy up to the end of each length, from power by step and start, where positive."""
    kwh, first = np.empty((grid.last_step.size, kw.shape[1])), 0
    for length, last in enumerate(grid.last_step):
        for start in range(kw.shape[1]):
            kwh[length, start] = kwh[length - 1, start] if length else 0.0
        for step in range(first, last + 1):
            hours = grid.hours[step]
            for start in range(kw.shape[1]):
                kwh[length, start] += np.maximum(kw[step, start], 0.0) * hours
        first = last + 1
    return kwh


def steps_of(island: Island, events: Events, most_fine_cells: float) -> OutageSteps:
    per_hour = events.timeline.steps_per_hour
    ends = np.maximum((events.simulated_hours * per_hour).round(7), 1e-7)
    cuts = np.arange(np.ceil(ends[-1]))
    if cuts.size * events.starts.size > most_fine_cells:
        left = events.per_year @ np.maximum(events.hours[:, None] - cuts / per_hour, 0)
        width = np.ones(cuts.size)
        for after_hours, share, hours in COARSE_STEPS:
            width[(cuts >= after_hours * per_hour) & (left <= share * left[0])] = hours * per_hour
        cuts = cuts[cuts % width == 0]
    changes = np.ceil(
        np.array([island.fuel_delivery_hours, island.solar_fraction_hours]) * per_hour
    )
    cuts = np.unique(np.r_[cuts, changes, ends, np.floor(ends), np.ceil(ends[:-1])])
    cuts = cuts[cuts <= ends[-1]]
    offset = cuts[:-1].astype(np.intp)
    return OutageSteps(
        hours=np.diff(cuts) / per_hour,
        after_hours=cuts[:-1] / per_hour,
        offset=offset,
        width=np.maximum(np.diff(cuts).astype(np.intp), 1),
        last_step=np.searchsorted(cuts, ends) - 1,
        is_refuelled=offset / per_hour >= island.fuel_delivery_hours,
    )
