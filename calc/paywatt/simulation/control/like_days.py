"""The past days that a forecast learns from, and how much from each."""

import numpy as np

from paywatt.arrays import Floats, Ints

PAST_DAYS = 42
AGES = np.arange(2, PAST_DAYS + 1)
"""Of the days that are learned from. Yesterday is not over when today is first forecast."""
MEMORY_DAYS = 21.0
"""A day that is this much older than another weighs about a third as much."""
OTHER_KIND_WEIGHT = 0.03


def past_days(days: int) -> Ints:
    """For each day, the days of `AGES`. The first day stands in for any before it."""
    return np.asarray(np.maximum(np.arange(days)[:, None] - AGES, 0))


def likeness_of(weekday: Ints) -> Floats:
    """For each day, the weights of its `past_days`. They add up to 1."""
    past = past_days(weekday.size)
    # Working days, Saturdays and Sundays are three kinds of day.
    kind = np.maximum(weekday - 4, 0)
    weights = np.where(kind[past] == kind[:, None], 1, OTHER_KIND_WEIGHT)
    weights *= np.exp(-AGES / MEMORY_DAYS)
    # A stand-in counts only where there is nothing else.
    weights[past == 0] *= 1e-9
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def mean_over_past_days(weights: Floats) -> Floats:
    """The matrix that takes each day's weighted mean over its `past_days`."""
    days = len(weights)
    matrix = np.zeros((days, days))
    np.add.at(matrix, (np.arange(days)[:, None], past_days(days)), weights)
    return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))
