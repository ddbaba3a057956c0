"""The price of PV by the size that is bought."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paywatt.inputs.sources import PV
from paywatt.profiles.pv_classes import PV_CLASSES, size_class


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
            slopes[0],
            tuple(
                price_break
                for price_break in zip(kw, changes, strict=True)
                if abs(price_break[1]) > 1e-9
            ),
        )


def price_curve(pv: PV) -> PriceCurve:
    """The user's, or else one on which the largest array of each of REopt's classes pays that
    class's price. A curve has no step that a kW more could jump."""
    if pv.prices:
        prices = [row.cost_per_kw for row in pv.prices]
        return PriceCurve.through([row.kw for row in pv.prices], prices, prices[-1])
    *edges, endless = (row[0] for row in PV_CLASSES)
    prices = [size_class(pv, kw)[0] for kw in edges]
    return PriceCurve.through(edges, prices, size_class(pv, endless)[0])
