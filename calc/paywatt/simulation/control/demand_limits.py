"""The limits on purchases that the demand charges call for.

A month's limits start at nothing. What has been bought once in a window is free from then on. Where
the battery cannot hold a limit, or holding it forgoes more than it saves, `limit_plans` finds the
cheapest ones to raise.
"""

import math
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.simulation.compiling import compilable
from paywatt.simulation.control.plant import Window, Year


def cells_of(windows: tuple[Window, ...], steps: int) -> tuple[Ints, Bools]:
    """Steps that lie in the same windows share a cell. Returns each step's, and for each cell
    whether it lies in each window; one more cell, in none, is for a grid that is down."""
    cell = np.zeros(steps, dtype=np.intp)
    for window in windows:
        cell[window.steps] += cell.max() + 1
        cell = np.unique(cell, return_inverse=True)[1]
    lies_in = np.zeros((cell.max() + 2, len(windows)), dtype=bool)
    for index, window in enumerate(windows):
        lies_in[cell[window.steps], index] = True
    return cell, lies_in


@compilable
class DemandLimits(NamedTuple):
    """By window: its price, what it has metered, and what it is expected to. The last two change
    in place. `lies_in` is by cell and window."""

    rate_per_kw: Floats
    peak_kw: Floats
    planned_kw: Floats
    lies_in: Bools
    import_limit_kw: float

    def by_cell(self, with_plans: bool, island_kw: float) -> Floats:
        """With the grid down, all that can be had is `island_kw`."""
        limit_kw = np.empty(len(self.lies_in))
        for cell in range(limit_kw.size):
            limit_kw[cell] = self.import_limit_kw
            for window in range(self.peak_kw.size):
                if self.lies_in[cell, window]:
                    planned_kw = self.planned_kw[window] if with_plans else 0.0
                    limit_kw[cell] = min(limit_kw[cell], max(self.peak_kw[window], planned_kw))
        limit_kw[-1] = island_kw
        return limit_kw

    def record(self, cell: int, demand_kw: float) -> None:
        for window in range(self.peak_kw.size):
            if self.lies_in[cell, window]:
                self.peak_kw[window] = max(self.peak_kw[window], demand_kw)

    def start_month(self, year: Year, month: int) -> None:
        """A ratchet makes a share of the peaks so far free."""
        ratcheted = [
            (index, window.month)
            for index, window in enumerate(year.windows)
            if window.is_ratcheted
        ]
        free_kw = max(
            (
                year.ratchet[month, billed_in] * self.peak_kw[index]
                for index, billed_in in ratcheted
            ),
            default=0,
        )
        self.peak_kw[[index for index, billed_in in ratcheted if billed_in == month]] = free_kw


@compilable
class Interval(NamedTuple):
    """The part of a metering interval that has passed: the charge at its start, its steps and
    hours, and the sums of those steps' net loads and purchases."""

    stored_kwh: float
    steps: int = 0
    hours: float = 0.0
    net_kw: float = 0.0
    bought_kw: float = 0.0

    def after(self, hours: float, net_kw: float, bought_kw: float) -> "Interval":
        """With one more step."""
        return Interval(
            self.stored_kwh,
            self.steps + 1,
            self.hours + hours,
            self.net_kw + net_kw,
            self.bought_kw + bought_kw,
        )

    def allowed_kw(self, limit_kw: float, width: int, most_kw: float) -> float:
        """What the next step may buy, if the mean over `width` steps is to be within a limit.

        What earlier steps left unused may all be used now. What they overran is made up evenly.
        """
        if not self.steps or limit_kw == math.inf:
            return limit_kw
        unused_kw = limit_kw * self.steps - self.bought_kw
        allowed_kw = limit_kw + min(unused_kw / (width - self.steps), 0.0) + max(unused_kw, 0.0)
        return min(max(allowed_kw, 0.0), most_kw)
