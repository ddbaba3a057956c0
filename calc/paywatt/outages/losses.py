"""What an outage costs a site that has no backup."""

from collections.abc import Sequence
from dataclasses import dataclass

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

    def doubts(self, longest_hours: float) -> list[str]:
        if longest_hours <= self.hours[-1]:
            return []
        return [
            f"The outage cost curve ends at {self.hours[-1]:g} hours; its last slope is "
            f"extended to {longest_hours:.4g} hours."
        ]


def lost_load_value(
    resilience: Resilience, hours: float, mean_load_kw: float, mean_critical_kw: float
) -> tuple[float, list[str]]:
    """Dollars for each kWh of critical load lost in an outage this long, and what was assumed.

    With a cost curve, the whole cost of the event is spread over the critical load in it.
    """
    if resilience.facility:
        return FACILITY_VALUE_PER_KWH[resilience.facility], []
    if resilience.customer_class:
        curve = CostCurve.published(resilience.customer_class, mean_load_kw)
        notes = [PUBLISHED_NOTE]
    elif resilience.cost_curve:
        curve, notes = CostCurve.through(resilience.cost_curve), []
    else:
        return resilience.value_of_lost_load_per_kwh or 0.0, []
    at_risk_kwh = mean_critical_kw * hours
    return float(curve(hours)) / at_risk_kwh if at_risk_kwh else 0.0, notes + curve.doubts(hours)
