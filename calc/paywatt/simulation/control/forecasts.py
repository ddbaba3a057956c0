"""Forecasts of load and sun for the day ahead, each made from what is known at its time.

They come from `hourly_forecast`. The record of the errors that it made on recent days, at the same
time of day, says how far to trust each. The year repeats, so the past of its first days is its last
six weeks.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.simulation.control.hourly_forecast import HourlyForecast, hourly_forecast
from paywatt.simulation.control.like_days import PAST_DAYS, likeness_of, mean_over_past_days
from paywatt.timeline import Timeline

HORIZON_HOURS = 24
SHAPE_DIGITS = 10
"""Two series have the same shape if they agree so far, as shares of their peaks."""


class Forecast(NamedTuple):
    """A row for each step, and a column for each of its `Leads`. The first is the step itself.

    `spread_kw` is the root mean square error of such forecasts on recent days. `error_fraction` is
    that of the year's hourly forecasts from the day before, over the mean.
    """

    mean_kw: Floats
    spread_kw: Floats
    error_fraction: float


class Leads(NamedTuple):
    """The spans of the day ahead, in steps from now. There is a row for each step of an hour."""

    middles: Ints
    widths: Ints

    @classmethod
    def of(cls, steps_per_hour: int) -> "Leads":
        """An hour goes step by step, and the rest by the hours of the clock.

        >>> Leads.of(2).widths[:, :4].tolist()
        [[1, 1, 2, 2], [1, 1, 1, 2]]
        """
        clock_hours = np.arange(2, HORIZON_HOURS + 1) * steps_per_hour
        starts = np.array(
            [np.r_[: steps_per_hour + 1, clock_hours - step] for step in range(steps_per_hour)]
        )
        return cls(starts[:, :-1] + np.diff(starts) // 2, np.diff(starts))


def forecast(
    series_kw: Floats, timeline: Timeline, error_fraction: float, goes_by_weekday: bool
) -> Forecast:
    """The standard error of a day's total is `error_fraction` of a recent day's."""
    # A forecast grows with its series, so one serves for an array of any size.
    peak_kw = np.abs(series_kw).max()
    shape = np.round(series_kw / (peak_kw or 1.0), SHAPE_DIGITS)
    per_kw = _forecast(shape.tobytes(), timeline, error_fraction, goes_by_weekday)
    mean_kw = per_kw.mean_kw * peak_kw
    mean_kw[:, 0] = series_kw
    return Forecast(mean_kw, per_kw.spread_kw * peak_kw, per_kw.error_fraction)


@lru_cache(maxsize=2)
def _forecast(
    series: bytes, timeline: Timeline, error_fraction: float, goes_by_weekday: bool
) -> Forecast:
    """The last two are kept, since a site's designs share their load and their sun."""
    series_kw = np.frombuffer(series)
    per_hour, middles = timeline.steps_per_hour, Leads.of(timeline.steps_per_hour).middles
    leads = middles.shape[1]
    if not series_kw.any():
        none = np.zeros((series_kw.size, leads))
        return Forecast(none, none, 0.0)
    # The year is laid between its own last weeks and its own first day.
    days, year = np.arange(-PAST_DAYS, timeline.days + 1) % timeline.days, slice(PAST_DAYS, -1)
    actual_kw = series_kw.reshape(timeline.days, 24, per_hour)[days]
    weekday = np.asarray(timeline.clock.day_of_week)[12 * per_hour :: 24 * per_hour][days]
    likeness = likeness_of(weekday if goes_by_weekday else np.zeros_like(weekday))
    # Each series has its own draws, and they are the same in every run.
    draws = np.random.default_rng(goes_by_weekday).standard_normal(timeline.days)[days]
    hourly = hourly_forecast(actual_kw.mean(axis=2), likeness, error_fraction, draws)
    mean_kw = _by_step(hourly, actual_kw, middles)

    steps = np.arange(actual_kw.size).reshape(*actual_kw.shape, 1)
    squared_errors = (actual_kw.take(steps + middles, mode="clip") - mean_kw) ** 2
    variance = mean_over_past_days(likeness)[year] @ squared_errors.reshape(days.size, -1)
    missed_kw = hourly.mean_kw[PAST_DAYS - 1 : -2, 0, 24:] - actual_kw[year].mean(axis=2)
    return Forecast(
        mean_kw[year].reshape(-1, leads),
        np.sqrt(variance).reshape(-1, leads),
        float(np.sqrt(np.mean(missed_kw**2)) / series_kw.mean()),
    )


def _by_step(hourly: HourlyForecast, actual_kw: Floats, middles: Ints) -> Floats:
    """By day, hour, step of the hour and lead. The present hour is known as far as that step."""
    per_hour = actual_kw.shape[2]
    hours, metered = np.arange(24), np.arange(1, per_hour + 1)
    surprise_kw = actual_kw.cumsum(axis=2) / metered - hourly.mean_kw[:, hours, hours, None]
    # Part of an hour says less than the whole of it.
    surprise_kw *= np.sqrt(metered / per_hour)
    now = hours[:, None, None]
    ahead = now + (metered[:, None] - 1 + middles) // per_hour
    mean_kw = hourly.mean_kw[:, now, ahead] + hourly.gain[:, now, ahead] * surprise_kw[..., None]
    mean_kw = np.maximum(mean_kw, 0)
    mean_kw[..., 0] = actual_kw
    return np.asarray(mean_kw)
