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
    """The chance that a cluster of like homes needs more energy after a disaster than its PV makes.

    Parameters
    ----------
    homes : how many share power; `math.inf` gives the limit for large clusters.
    adoption_fraction : share of the homes that have PV.
    undamaged_fraction : share of those that are still habitable.
    load_fraction : share of its usual load that a home needs after the disaster.
    load_variation : standard deviation of a home's load, over its mean.
    sun_variation : standard deviation of the irradiance, over its mean.
    generation_ratio : an adopter's mean output over its mean load in the period (the paper's beta
        times mean irradiance). It is 1 over a year for net-zero PV.

    Returns
    -------
    A probability from 0 to 1. A float for one case, an array for many.

    References
    ----------
    Patel and others, "The Disaster Resilience Value of Rooftop Solar in Residential Communities",
    section 1.1, eq. 1 and 2.

    Examples
    --------
    >>> round(cluster_risk(math.inf, 0.5, 0.8, 0.3, 0.4, 0.25), 4)
    0.1587
    """
    supply = np.multiply(adoption_fraction, undamaged_fraction) * np.asarray(generation_ratio)
    gap = np.asarray(load_fraction) - supply
    spread = np.sqrt(
        np.multiply(load_fraction, load_variation) ** 2 / np.asarray(homes)
        + (supply * np.asarray(sun_variation)) ** 2
    )
    # With no variation the outcome is certain, and the division is not used.
    with np.errstate(divide="ignore", invalid="ignore"):
        score = np.where(spread > 0, gap / spread, np.where(gap > 0, np.inf, -np.inf))
    # The standard normal distribution function, by way of erfc.
    return unwrapped(np.vectorize(math.erfc, otypes=[float])(-score / math.sqrt(2)) / 2)
