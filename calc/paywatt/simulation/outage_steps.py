"""The steps in which outages of many lengths are simulated at once."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from paywatt.arrays import Floats, Ints
from paywatt.outages.events import Events
from paywatt.simulation.island import Island

COARSE_STEPS = ((4, 1.0, 1), (12, 0.5, 2), (24, 0.2, 4), (48, 0.1, 8))
"""From so many hours on, and once only this share of all outage time is left: hours a step."""


@dataclass(frozen=True, eq=False)
class OutageSteps:
    """The steps of an outage. Each begins `offset` steps of the year after the start and spans
    `width` of them. Length k ends with `last_step[k]`."""

    hours: Floats
    offset: Ints
    width: Ints
    last_step: Ints

    @cached_property
    def _first_length(self) -> Ints:
        """For each step, the shortest length that it is part of."""
        return np.searchsorted(self.last_step, np.arange(self.hours.size))

    @cached_property
    def _adder(self) -> sparse.csr_array:
        places = self._first_length, np.arange(self.hours.size)
        return sparse.csr_array((self.hours, places), (self.last_step.size, self.hours.size))

    def kwh_by_length(self, kw: Floats) -> Floats:
        """The energy up to the end of each length, from a row of power for each step."""
        return _running_total(self._adder @ kw)

    def by_step(self, by_length: Floats) -> Floats:
        """For each step, the sum of the rows of all the lengths that it is part of."""
        from_each_on = _running_total(by_length[::-1].astype(self.hours.dtype))[::-1]
        return np.asarray(from_each_on[self._first_length])


def _running_total(rows: Floats) -> Floats:
    """In place. With rows so few and so long, this is several times as quick as `cumsum`."""
    for earlier, later in pairwise(rows):
        later += earlier
    return rows


def steps_of(island: Island, events: Events, most_fine_cells: float) -> OutageSteps:
    per_hour = events.timeline.steps_per_hour
    ends = np.maximum((events.simulated_hours * per_hour).round(7), 1e-7)
    cuts = np.arange(np.ceil(ends[-1]))
    is_rough = cuts.size * events.starts.size > most_fine_cells
    if is_rough:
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
    # Single precision is twice as quick, and its error is far below that of the wide steps.
    precision = np.float32 if is_rough else np.float64
    return OutageSteps(
        hours=(np.diff(cuts) / per_hour).astype(precision),
        offset=cuts[:-1].astype(np.intp),
        width=np.maximum(np.diff(cuts).astype(np.intp), 1),
        last_step=np.searchsorted(cuts, ends) - 1,
    )
