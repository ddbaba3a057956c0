"""The price of PV by the size that is bought."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paywatt.inputs.sources import PV

PV_CLASSES = (
    (11, 2783, 1.3, 32),
    (100, 2232, 1.3, 26),
    (2_000, 1920, 1.15, 20),
    (10_000, 1661, 1, 20),
    (float("inf"), 1239, 1, 17),
)
"""REopt's defaults of January 2026: largest kW, roof $/kW, ground multiplier, O&M $/kW a year."""


class PriceCurve(NamedTuple):
    """The first kW costs `first_per_kw`. Past each of the `breaks`, a kW and a change, every
    further kW costs that much more."""

    first_per_kw: float
    breaks: tuple[tuple[float, float], ...] = ()

    @classmethod
    def through(cls, kw: list[float], per_kw: list[float], last_per_kw: float) -> "PriceCurve":
        """The total price runs straight from nothing through these systems' prices.

        >>> PriceCurve.through([10, 110], [3000, 2000], 2000)
        PriceCurve(first_per_kw=3000.0, breaks=((10, -1100.0), (110, 100.0)))
        """
        slopes = [
            *(np.diff([0, *np.multiply(kw, per_kw)]) / np.diff([0, *kw])).tolist(),
            last_per_kw,
        ]
        changes = [after - before for before, after in pairwise(slopes)]
        return cls(
            slopes[0], tuple(own for own in zip(kw, changes, strict=True) if abs(own[1]) > 1e-9)
        )


def size_class(pv: PV, kw: float) -> tuple[float, float]:
    """REopt's price and O&M for an array of this size."""
    _, roof_cost, on_ground, om = next(row for row in PV_CLASSES if kw <= row[0])
    return roof_cost * (1 if pv.mounting == "roof" else on_ground), om


def price_curve(pv: PV) -> PriceCurve:
    """The user's, or else one on which the largest array of each of REopt's classes pays that
    class's price. A curve has no step that a kW more could jump."""
    if pv.prices:
        prices = [row.cost_per_kw for row in pv.prices]
        return PriceCurve.through([row.kw for row in pv.prices], prices, prices[-1])
    *edges, endless = (row[0] for row in PV_CLASSES)
    prices = [size_class(pv, kw)[0] for kw in edges]
    return PriceCurve.through(edges, prices, size_class(pv, endless)[0])
