"""What an outage costs a site that has no backup."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from paywatt.arrays import Floats
from paywatt.inputs.outages import CostPoint, CustomerClass, Resilience
from paywatt.notes import Note, info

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
    "Outage costs are those of LBNL-6941E, Table ES-1, in 2024 US dollars and scaled to the "
    "site's mean load. They come from public transcriptions of that table, not from the report "
    "itself."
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
        # The lower convex hull: a corner is dropped if it lies on or above the chord to a later
        # one.
        corners = [(0.0, 0.0)]
        for hours in (
            *(corner for corner in self.hours if 0 < corner < longest_hours),
            longest_hours,
        ):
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


class Shortfall(NamedTuple):
    """kWh of critical load, with a row for each outage length in `hours`.

    `unpowered_kwh` is the part of `unserved_kwh` for which the backup has too few kW.
    """

    hours: Floats
    wanted_kwh: Floats
    unserved_kwh: Floats
    unpowered_kwh: Floats | float = 0.0

    @property
    def per_kwh(self) -> Floats:
        """The share of the outage's load that a kWh is."""
        return 1 / np.where(self.wanted_kwh > 0, self.wanted_kwh, np.inf)

    @property
    def is_all_unpowered(self) -> bool:
        """As without a store, where no load is powered for a time and then goes dark."""
        return self.unpowered_kwh is self.unserved_kwh

    def parts(self) -> tuple[Floats, Floats]:
        """Split the shortfall in two.

        Returns the share of the load that is never powered, and the hours for which the rest is
        dark.
        """
        per_kwh = self.per_kwh
        lost, unpowered = self.unserved_kwh * per_kwh, self.unpowered_kwh * per_kwh
        unpowered = np.minimum(unpowered, lost)
        return unpowered, self.hours[:, None].astype(lost.dtype) * (lost - unpowered) / np.maximum(
            1 - unpowered, 1e-9
        )


class Slopes(NamedTuple):
    """A cost, and its derivatives by the kWh unserved and by the kWh unpowered."""

    cost: Floats
    unserved: Floats | float
    unpowered: Floats | float = 0.0


class Segments(NamedTuple):
    """The straight pieces of one outage's convex cost: where each begins, and its line.

    A line gives `at_start + per_hour * hours lost + per_unpowered * share never powered`.
    """

    from_hours: Floats
    at_start: Floats
    per_hour: Floats
    per_unpowered: Floats


@dataclass(frozen=True)
class OutageCost:
    """A price for each kWh of critical load lost, or a curve by the time without power.

    On a curve, the share of the load that the backup cannot power bears the cost of the whole
    outage, and the rest that of the time for which it is dark. So an outage with no backup costs
    just what the curve says, whenever it starts.
    """

    value_per_kwh: float = 0
    curve: CostCurve | None = None

    @property
    def is_priced(self) -> bool:
        return bool(self.value_per_kwh or (self.curve and self.curve.costs[-1]))

    def __call__(self, short: Shortfall) -> Floats:
        if self.curve is None:
            return self.value_per_kwh * short.unserved_kwh
        hours = short.hours[:, None]
        if short.is_all_unpowered:
            return short.unserved_kwh * short.per_kwh * self.curve(hours)
        unpowered, dark_hours = short.parts()
        corners, is_dark = np.array(self.curve.hours), dark_hours > 0
        lost_hours, rounding = dark_hours[is_dark], np.broadcast_to(ROUNDING * hours, is_dark.shape)
        # A curve may jump just past a corner, so an overshoot that is only rounding is taken back.
        passed = corners[np.maximum(np.searchsorted(corners, lost_hours, "right") - 1, 0)]
        lost_hours = np.where(lost_hours - passed > rounding[is_dark], lost_hours, passed)
        of_the_rest = np.zeros(is_dark.shape)
        of_the_rest[is_dark] = self.curve(lost_hours) * (lost_hours > 0)
        return of_the_rest + unpowered * (self.curve(hours) - of_the_rest)

    def convex(self, short: Shortfall) -> Slopes:
        """The highest convex cost under the true one."""
        if self.curve is None:
            return Slopes(self(short), self.value_per_kwh)
        per_kwh = short.per_kwh
        from_hours, *lines = _side_by_side(self.curve, tuple(short.hours.tolist()))
        # An index into the flattened table: each row's first segment, and then one on for each
        # later segment that has begun.
        place = np.arange(0, from_hours.size, from_hours.shape[1])[:, None]
        if short.is_all_unpowered:
            unpowered = short.unserved_kwh * per_kwh
        else:
            unpowered, dark_hours = short.parts()
            for later in from_hours.T[1:]:
                place = place + (dark_hours > later[:, None])
        at_start, per_hour, per_unpowered = (coefficients.take(place) for coefficients in lines)
        slope = per_hour * short.hours[:, None] * per_kwh
        cost = at_start + slope * short.unserved_kwh + per_unpowered * unpowered
        return Slopes(cost, slope, per_unpowered * per_kwh)

    def segments(self, hours: float) -> Segments:
        assert self.curve is not None
        return _segments(self.curve, float(hours))

    def least_per_kwh(self, hours: Floats, peak_kw: float) -> float:
        """No kWh lost in outages of these lengths costs less than this, by the convex cost."""
        if self.curve is None:
            return self.value_per_kwh
        return min(float(self.segments(length).per_hour[0]) for length in hours) / (
            peak_kw or np.inf
        )


@lru_cache(maxsize=1024)
def _segments(curve: CostCurve, hours: float) -> Segments:
    corners, costs = curve.convex_floor(hours)
    slopes = np.diff(costs) / np.diff(corners)
    at_start = costs[:-1] - slopes * corners[:-1]
    return Segments(
        corners[:-1], at_start, slopes, np.maximum(costs[-1] - at_start - slopes * hours, 0)
    )


@lru_cache(maxsize=16)
def _side_by_side(curve: CostCurve, lengths: tuple[float, ...]) -> Segments:
    """The segments for several lengths, a row each. Short rows are padded with infinity."""
    by_length = [np.array(_segments(curve, hours)) for hours in lengths]
    table = np.full(
        (len(Segments._fields), len(by_length), max(segments.shape[1] for segments in by_length)),
        np.inf,
    )
    for row, segments in enumerate(by_length):
        table[:, row, : segments.shape[1]] = segments
    return Segments(*table)


def note_on_published_costs(key: str) -> Note:
    """`key` is the input that chose them."""
    return info("published_outage_costs", PUBLISHED_NOTE, key)


def outage_cost(resilience: Resilience, mean_load_kw: float) -> tuple[OutageCost, list[Note]]:
    """What lost load costs, and what was assumed."""
    if resilience.facility:
        return OutageCost(FACILITY_VALUE_PER_KWH[resilience.facility]), []
    if resilience.customer_class:
        curve = CostCurve.published(resilience.customer_class, mean_load_kw)
        return OutageCost(curve=curve), [note_on_published_costs("resilience.customer_class")]
    if resilience.cost_curve:
        return OutageCost(curve=CostCurve.through(resilience.cost_curve)), []
    return OutageCost(resilience.value_of_lost_load_per_kwh or 0.0), []
