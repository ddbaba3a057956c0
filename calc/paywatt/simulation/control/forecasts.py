"""Forecasts of load and sun, each made from what is known at its time.

A day is taken to be like the recent days of its kind, with their mean and covariance. That is
conditioned on a forecast of the day's total, which comes the day before with a stated error, and
then on each hour as it is metered. The year repeats, so the past of its first days is its last.
"""

from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.timeline import Timeline

PAST_DAYS = 42
MEMORY_DAYS = 21.0
"""A day this old weighs a third as much as yesterday."""
OTHER_KIND_WEIGHT = 0.01
DRIFT_FRACTION, DRIFT_HOURS = 0.02, 8.0
"""Beyond what recent days show, an hour may stray for about so long by this share, and by half its
usual spread."""
NOISE_FRACTION = 0.01
"""Of a day's peak, in each hour by itself. So dawn and dusk say little about the sun to come."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """`mean` and `spread`, its standard error, go by day, by what is known, and by hour. What is
    known is first the day before's news, then the day's own, and then each of its hours in turn.

    `gain` is how far each hour's mean moves for a kW by which the hour being metered differs.
    """

    actual: Floats
    mean: Floats
    spread: Floats
    gain: Floats

    def ahead(self, now: Ints, ahead: Ints) -> Floats:
        """The means and the standard errors of the steps `ahead`, a row for each that is `now`."""
        days = len(self.mean)
        per_hour = self.actual.size // (24 * days)
        (today, hour_now), (day, hour) = (
            np.divmod(steps // per_hour, 24) for steps in (now[:, None], ahead)
        )
        is_today, day = day == today, day % days
        so_far = self.actual.reshape(-1, per_hour).cumsum(axis=1) / np.arange(1, per_hour + 1)
        surprise = so_far.take(now)[:, None] - self.mean[today, hour_now + 1, hour_now]
        cells = (day * self.mean.shape[1] + (hour_now + 1) * is_today) * 24 + hour
        mean = self.mean.take(cells)
        mean += self.gain.take((today * 24 + hour_now) * 24 + hour) * surprise * is_today
        mean[:, 0] = self.actual[now]
        return np.array([np.maximum(mean, 0), self.spread.take(cells + 24 * is_today)])

    @property
    def error_fraction(self) -> float:
        """The root mean square error of the day before's hourly forecast, over the mean."""
        hourly = self.actual.reshape(len(self.mean), 24, -1).mean(axis=2)
        return float(np.sqrt(np.mean((self.mean[:, 0] - hourly) ** 2)) / (hourly.mean() or 1))


def forecast(
    series: Floats, timeline: Timeline, error_fraction: float, goes_by_weekday: bool
) -> Forecast:
    """The standard error of a day's total is `error_fraction` of a recent day's."""
    by_day, days = series.reshape(timeline.days, 24, -1).mean(axis=2), np.arange(timeline.days)
    noon = 12 * timeline.steps_per_hour
    weekday = np.asarray(timeline.clock.day_of_week)[noon :: 2 * noon]
    # Working days, Saturdays and Sundays are three kinds of day.
    kind = np.maximum(weekday - 4, 0) if goes_by_weekday else np.zeros_like(weekday)
    totals = by_day.sum(axis=1)
    error = error_fraction * totals[(days[:, None] - np.arange(2, 16)) % days.size].mean(axis=1)
    # Each series has its own draws, and they are the same in every run.
    told = totals + error * np.random.default_rng(goes_by_weekday).standard_normal(days.size)

    means, spreads = [], []
    for first_age in (2, 1):
        usual, factor = _like_days(by_day, kind, first_age, error)
        known = 1 if first_age == 2 else 25
        news = np.c_[told, by_day][:, :known] - usual[:, :known]
        draws = np.linalg.solve(factor[:, :known, :known], news[:, :, None])
        effects = factor[:, 1:].transpose(0, 2, 1)
        means.append(usual[:, None, 1:] + (effects[:, :known] * draws).cumsum(axis=1))
        left = (effects**2).sum(axis=1, keepdims=True) - (effects[:, :known] ** 2).cumsum(axis=1)
        spreads.append(np.sqrt(np.maximum(left, 0)))
    gain = effects[:, 1:] / np.diagonal(factor, axis1=1, axis2=2)[:, 1:, None]
    tables = np.concatenate(means, axis=1), np.concatenate(spreads, axis=1), gain
    return Forecast(series, *map(np.ascontiguousarray, tables))


def _like_days(by_day: Floats, kind: Ints, first_age: int, error: Floats) -> tuple[Floats, Floats]:
    """For each day, the mean of its forecast total and its hours, and their covariance's Cholesky
    factor. Only days of at least `first_age` are drawn on."""
    ages = np.arange(first_age, first_age + PAST_DAYS)
    past = (np.arange(kind.size)[:, None] - ages) % kind.size
    weights = np.exp(-ages / MEMORY_DAYS) * np.where(
        kind[past] == kind[:, None], 1, OTHER_KIND_WEIGHT
    )
    weights = (weights / weights.sum(axis=1, keepdims=True))[:, :, None]
    usual = (weights * by_day[past]).sum(axis=1)
    apart = by_day[past] - usual[:, None]
    covariance = (weights * apart).transpose(0, 2, 1) @ apart

    hours, peak = np.arange(24), usual.max(axis=1)
    drift = DRIFT_FRACTION * usual + 0.5 * np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    near = np.exp(-np.abs(hours[:, None] - hours) / DRIFT_HOURS)
    covariance += drift[:, :, None] * drift[:, None] * near
    with_total = np.r_[np.ones((1, 24)), np.eye(24)]
    covariance = with_total @ covariance @ with_total.T
    covariance[:, 0, 0] += error**2
    covariance += np.eye(25) * ((NOISE_FRACTION * peak) ** 2 + 1e-12)[:, None, None]
    return usual @ with_total.T, np.linalg.cholesky(covariance)
