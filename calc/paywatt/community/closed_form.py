"""The stylised model of Patel and others, section 1.1."""

import math
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from paywatt.finance.arguments import unwrapped


@overload
def cluster_risk(
    homes: float,
    adoption_fraction: float,
    undamaged_fraction: float,
    load_fraction: float,
    load_variation: float,
    sun_variation: float,
    generation_ratio: float = ...,
) -> float: ...
@overload
def cluster_risk(
    homes: ArrayLike,
    adoption_fraction: ArrayLike,
    undamaged_fraction: ArrayLike,
    load_fraction: ArrayLike,
    load_variation: ArrayLike,
    sun_variation: ArrayLike,
    generation_ratio: ArrayLike = ...,
) -> Any: ...
def cluster_risk(
    homes: ArrayLike,
    adoption_fraction: ArrayLike,
    undamaged_fraction: ArrayLike,
    load_fraction: ArrayLike,
    load_variation: ArrayLike,
    sun_variation: ArrayLike,
    generation_ratio: ArrayLike = 1,
) -> Any:
    """The chance that a cluster's reduced load exceeds its generation (eq. 1).

    `homes=math.inf` gives the limit for large clusters (eq. 2). A variation is a standard deviation
    over its mean. `generation_ratio` is an adopter's mean output over its mean load in the period
    (the paper's beta times mean irradiance): 1 over a year for net-zero PV.

    >>> round(cluster_risk(math.inf, 0.5, 0.8, 0.3, 0.4, 0.25), 4)
    0.1587
    """
    supply = np.multiply(adoption_fraction, undamaged_fraction) * np.asarray(generation_ratio)
    gap = np.asarray(load_fraction) - supply
    spread = np.sqrt(
        np.multiply(load_fraction, load_variation) ** 2 / np.asarray(homes)
        + (supply * np.asarray(sun_variation)) ** 2
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        score = np.where(spread > 0, gap / spread, np.where(gap > 0, np.inf, -np.inf))
    return unwrapped(np.vectorize(math.erfc, otypes=[float])(-score / math.sqrt(2)) / 2)
