"""What an outage costs a site that has no backup."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from paywatt.arrays import Floats
from paywatt.inputs.outages import CostPoint, CustomerClass, Resilience

FACILITY_VALUE_PER_KWH = {"critical": 140.0, "resilience_hub": 72.0, "ordinary": 4.0}
"""Farthing (2021), Table 1, in 2020 dollars."""

PUBLISHED_HOURS = (0, 0.5, 1, 4, 8, 16)
PUBLISHED_COSTS_2013: dict[CustomerClass, tuple[float, ...]] = {
    "large_business": (12_952, 15_241, 17_804, 39_458, 84_083, 165_482),
    "small_business": (412, 520, 647, 1_880, 4_690, 9_055),
    "home": (3.9, 4.5, 5.1, 9.5, 17.2, 32.4),
}
"""Dollars an event: Sullivan, Schellenberg and Blundell (2015), LBNL-6941E, Table ES-1."""
PUBLISHED_MEAN_LOAD_KW: dict[CustomerClass, float] = {
    "large_business": 815,
    "small_business": 2.2,
    "home": 1.5,
}
ROUNDING = 1e-5
"""To pass a point of a cost curve by this share of the outage is the solver's rounding."""
CPI_2013_TO_2024 = 313.689 / 232.957
PUBLISHED_NOTE = (
    "Outage costs are those of LBNL-6941E, Table ES-1, in 2024 dollars and scaled to the site's "
    "mean load. They come from public transcriptions of that table, not from the report itself."
)


@dataclass(frozen=True)
class CostCurve:
    """The cost of one outage by its length: straight lines between points, and on past the last."""

    hours: tuple[float, ...]
    costs: tuple[float, ...]

    @classmethod
    def through(cls, points: Sequence[CostPoint]) -> "CostCurve":
        """The user's curve. Without a point at 0 hours, it starts from no cost."""
        pairs = [(point.hours, point.cost) for point in points]
        hours, costs = zip(*(pairs if pairs[0][0] == 0 else [(0, 0), *pairs]), strict=True)
        return cls(hours, costs)

    @classmethod
    def published(cls, customer: CustomerClass, mean_load_kw: float) -> "CostCurve":
        scale = CPI_2013_TO_2024 * mean_load_kw / PUBLISHED_MEAN_LOAD_KW[customer]
        return cls(PUBLISHED_HOURS, tuple(cost * scale for cost in PUBLISHED_COSTS_2013[customer]))

    def __call__(self, hours: ArrayLike) -> Floats:
        last_slope = (self.costs[-1] - self.costs[-2]) / (self.hours[-1] - self.hours[-2])
        beyond = np.maximum(np.subtract(hours, self.hours[-1]), 0)
        return np.asarray(
            np.interp(np.asarray(hours, float), self.hours, self.costs) + last_slope * beyond
        )

    def convex_floor(self, longest_hours: float) -> tuple[Floats, Floats]:
        """Hours and costs at the corners of the highest convex curve under this one, up to a
        length. No time without power costs nothing.

        >>> spoils = CostCurve((0, 4, 5, 24), (0, 0, 900, 900))
        >>> [corners.tolist() for corners in spoils.convex_floor(10)]
        [[0.0, 4.0, 10.0], [0.0, 0.0, 900.0]]
        """
        corners = [(0.0, 0.0)]
        for hours in (*(own for own in self.hours if 0 < own < longest_hours), longest_hours):
            cost = float(self(hours))
            while len(corners) > 1:
                (first_hours, first_cost), (last_hours, last_cost) = corners[-2:]
                if (last_cost - first_cost) * (hours - first_hours) < (cost - first_cost) * (
                    last_hours - first_hours
                ):
                    break
                corners.pop()
            corners.append((hours, cost))
        by_hours, by_cost = np.array(corners).T
        return by_hours, by_cost

    def doubts(self, longest_hours: float) -> list[str]:
        if longest_hours <= self.hours[-1]:
            return []
        return [
            f"The outage cost curve ends at {self.hours[-1]:g} hours; its last slope is "
            f"extended to {longest_hours:.4g} hours."
        ]


@dataclass(frozen=True)
class OutageCost:
    """A price for each kWh of critical load lost, or a curve by the time without power.

    That time is the outage's length times the share of its critical load that is lost. So an
    outage with no backup costs just what the curve says, whenever it starts. The methods take a row
    for each of `hours`.
    """

    value_per_kwh: float = 0
    curve: CostCurve | None = None

    @property
    def is_priced(self) -> bool:
        return bool(self.value_per_kwh or (self.curve and self.curve.costs[-1]))

    def __call__(self, unserved_kwh: Floats, wanted_kwh: Floats, hours: Floats) -> Floats:
        if self.curve is None:
            return self.value_per_kwh * unserved_kwh
        dark_hours = unserved_kwh * _hours_per_kwh(wanted_kwh, hours)
        corners = np.array(self.curve.hours)
        passed = corners[np.maximum(np.searchsorted(corners, dark_hours, "right") - 1, 0)]
        dark_hours = np.where(dark_hours - passed > ROUNDING * hours[:, None], dark_hours, passed)
        return np.where(dark_hours > 0, self.curve(dark_hours), 0)

    def convex(
        self, unserved_kwh: Floats, wanted_kwh: Floats, hours: Floats
    ) -> tuple[Floats, Floats | float]:
        """The highest convex cost under the true one, and its slope for each kWh unserved."""
        if self.curve is None:
            return self.value_per_kwh * unserved_kwh, self.value_per_kwh
        per_kwh = _hours_per_kwh(wanted_kwh, hours)
        cost, slope = np.empty((2, *per_kwh.shape))
        for row, dark_hours in enumerate(unserved_kwh * per_kwh):
            corners, costs, slopes = self.segments(hours[row])
            segment = np.searchsorted(corners[1:], dark_hours)
            slope[row] = slopes[segment]
            cost[row] = costs[segment] + slope[row] * (dark_hours - corners[segment])
        return cost, slope * per_kwh

    def segments(self, hours: float) -> tuple[Floats, Floats, Floats]:
        """Of the convex cost of an outage this long: each one's first hour, cost and slope."""
        assert self.curve is not None
        return _segments(self.curve, float(hours))

    def least_per_kwh(self, hours: Floats, peak_kw: float) -> float:
        """No kWh lost in outages of these lengths costs less than this, by the convex cost."""
        if self.curve is None:
            return self.value_per_kwh
        return min(float(self.segments(own)[2][0]) for own in hours) / (peak_kw or np.inf)


@lru_cache(maxsize=1024)
def _segments(curve: CostCurve, hours: float) -> tuple[Floats, Floats, Floats]:
    corners, costs = curve.convex_floor(hours)
    return corners[:-1], costs[:-1], np.diff(costs) / np.diff(corners)


def _hours_per_kwh(wanted_kwh: Floats, hours: Floats) -> Floats:
    return hours[:, None] / np.where(wanted_kwh > 0, wanted_kwh, np.inf)


def outage_cost(resilience: Resilience, mean_load_kw: float) -> tuple[OutageCost, list[str]]:
    """What lost load costs, and what was assumed."""
    if resilience.facility:
        return OutageCost(FACILITY_VALUE_PER_KWH[resilience.facility]), []
    if resilience.customer_class:
        curve = CostCurve.published(resilience.customer_class, mean_load_kw)
        return OutageCost(curve=curve), [PUBLISHED_NOTE]
    if resilience.cost_curve:
        return OutageCost(curve=CostCurve.through(resilience.cost_curve)), []
    return OutageCost(resilience.value_of_lost_load_per_kwh or 0.0), []
