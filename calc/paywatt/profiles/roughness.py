"""The variation from day to day and from hour to hour that a meter shows, and a shape lacks.

The shape is multiplied by two lognormal series, one of days and one of hours. The constants match
the spread, the persistence and the breadth of the peaks of nine metered buildings:
`python -m benchmarks.roughness` compares them.
"""

from functools import lru_cache

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.profiles.noise import persistent_noise

SEED = 2015
DRAWS = 41
"""Of each month. The most typical is kept, so that the answer does not hang on one lucky peak."""
DAILY_SPREAD, HOURLY_SPREAD = 0.5, 0.28
"""Standard deviations of the logarithm of the load, as shares of the shape's own in that month."""
DAY_TO_DAY_CORRELATION, HOUR_TO_HOUR_CORRELATION = 0.75, 0.7
LEAST_SHAPE_SPREAD = 0.15
"""A load that runs round the clock varies too."""
MOST_SHAPE_SPREAD = 0.35
"""Where no billed peak holds it down. A load that almost stops at night has no higher peaks."""
MOST_SWING_RATIO = 3.0
PEAK_DEPTHS = (0.25, 0.6)
"""A peak's breadth is measured this far down from the month's peak toward its mean."""


def roughened(shape: Floats, month: Ints, swings_kw: Floats | None) -> Floats:
    """An hourly shape with a meter's variation, which is the same in every run.

    Parameters
    ----------
    shape : relative load in each hour of a year.
    month : of each hour, 0 for January.
    swings_kw : each month's billed peak less its mean load, if the peaks are known.

    Returns
    -------
    Relative load, still to be fitted to each month's bill.
    """
    daily, hourly = _noise(shape.size, SEED)
    hourly_spreads = HOURLY_SPREAD * _hourly_weights(swings_kw)
    most_spread = MOST_SHAPE_SPREAD if swings_kw is None else np.inf
    rough = np.empty(shape.size)
    for index in range(12):
        hours = month == index
        shape_spread = np.clip(np.log(shape[hours]).std(), LEAST_SHAPE_SPREAD, most_spread)
        noise = DAILY_SPREAD * daily[:, hours] + hourly_spreads[index] * hourly[:, hours]
        rough[hours] = _most_typical(shape[hours] * np.exp(shape_spread * noise))
    return rough


def _hourly_weights(swings_kw: Floats | None) -> Floats:
    """Meeting a high peak stretches all of that month's variation. But on a meter such a peak comes
    from a busy day, and the hours vary by the same kW as in other months."""
    if swings_kw is None or swings_kw.min() <= 0:
        return np.ones(12)
    return np.clip(np.median(swings_kw) / swings_kw, 1 / MOST_SWING_RATIO, MOST_SWING_RATIO)


def _most_typical(draws: Floats) -> Floats:
    """The row whose peak is nearest the median in both its height and its breadth."""
    relative = draws / draws.mean(axis=1, keepdims=True)
    peak = relative.max(axis=1, keepdims=True)
    below_peak = (peak - relative) / (peak - 1)
    day_starts = np.arange(0, draws.shape[1], 24)
    # What a battery must hold to shave the month to a depth is its worst day's energy above that.
    breadths = [
        np.add.reduceat(np.maximum(depth - below_peak, 0), day_starts, axis=1).max(axis=1)
        for depth in PEAK_DEPTHS
    ]
    ranks = np.array([peak[:, 0], *breadths]).argsort(axis=1).argsort(axis=1)
    from_median = ((ranks - (len(draws) - 1) / 2) ** 2).sum(axis=0)
    return np.asarray(draws[from_median.argmin()])


@lru_cache(maxsize=2)
def _noise(hours: int, seed: int) -> tuple[Floats, Floats]:
    """Standard normal series that vary by the day and by the hour, each with a row for a draw."""
    random, days = np.random.default_rng(seed), hours // 24
    by_day = persistent_noise(random, DRAWS * days, DAY_TO_DAY_CORRELATION)
    # Joined from noon to noon, so that the load does not jump at midnight.
    daily = np.interp(np.arange(DRAWS * hours), 24 * np.arange(by_day.size) + 12, by_day)
    hourly = persistent_noise(random, DRAWS * hours, HOUR_TO_HOUR_CORRELATION)
    return daily.reshape(DRAWS, hours), hourly.reshape(DRAWS, hours)
