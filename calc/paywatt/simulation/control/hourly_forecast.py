"""Today's and tomorrow's hours, as they look at each hour of today.

A day is expected to be like the recent days of its kind, and to depart from them as a Gaussian
process does. That is conditioned on a forecast of each day's total, which comes the day before with
a stated error, and on each hour as it is metered. The constants were chosen on metered buildings.
"""

from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.simulation.control.like_days import mean_over_past_days, past_days

ODD_DAY_VARIANCES = 2.0
"""A day that is so far from the rest, such as a holiday, has a quarter of its weight."""
LEAST_SPREAD = 0.06
"""An hour may depart from its usual load by this share, however steady it has been."""
NOISE_FRACTION = 0.005
"""Of a day's peak, in each hour by itself. So dawn and dusk say little about the sun to come."""
LASTING = ((0.03, 0.1), (0.17, 5.0), (0.7, 75.0))
"""Shares of the variance of an hour's departure, and the hours for which each lasts."""
SAME_HOUR_SHARE, SAME_HOUR_WIDTH = 0.1, 2.0
"""The rest comes back on the next days, within about so many hours of the same time."""
SEEN_WEIGHT = 0.3
"""Beside that model, the weight of the way in which recent days did depart from the usual."""
EARLIER_HOURS = 8
"""Of yesterday, that are conditioned on."""
TINY = 1e-30


class HourlyForecast(NamedTuple):
    """By day, by the hour that is being metered, and by the 48 hours of that day and the next.

    `mean_kw` rests on the hours before that one. `gain` is how far it moves for each kW by which
    that hour differs from its own forecast.
    """

    mean_kw: Floats
    gain: Floats


def hourly_forecast(
    actual_kw: Floats, likeness: Floats, error_fraction: float, draws: Floats
) -> HourlyForecast:
    """No forecast draws on more than is known by then.

    Parameters
    ----------
    actual_kw : a row for each day, and a column for each hour.
    likeness : the weights of each day's past days.
    error_fraction, draws : each day's total is told wrong by its draw, times this share of a
        recent day's total.
    """
    totals = actual_kw.sum(axis=1)
    told_error = error_fraction * totals[past_days(totals.size)[:, :14]].mean(axis=1)
    told = totals + told_error * draws
    usual_kw, spread_kw = map(_with_either_side, _usual(actual_kw, likeness))
    departure_kw = _with_either_side(actual_kw) - usual_kw

    # What is learned is put in the order of its coming: the two days' totals, and then the hours.
    covariance = _covariance(departure_kw, spread_kw, likeness)
    covariance = _with_totals(_with_totals(covariance).transpose(0, 2, 1))
    diagonal = np.arange(covariance.shape[1])
    covariance[:, diagonal, diagonal] += (NOISE_FRACTION * usual_kw.max(axis=1)[:, None]) ** 2
    covariance[:, diagonal, diagonal] += 1e-15
    covariance[:, [0, 1], [0, 1]] += np.c_[told_error, _next_day(told_error)] ** 2
    told_news = np.c_[told, _next_day(told)] - _with_totals(usual_kw)[:, :2]
    news = np.c_[told_news, departure_kw[:, :-24]]

    # A column of the Cholesky factor is what one piece of news says about all the later ones.
    factor, today, known = np.linalg.cholesky(covariance), 2 + EARLIER_HOURS, news.shape[1]
    surprises = np.linalg.solve(factor[:, :known, :known], news[:, :, None])
    effects = factor[:, today:, :known].transpose(0, 2, 1)
    shifts_kw = (effects * surprises).cumsum(axis=1)[:, today - 1 : -1]
    own_effect = np.diagonal(factor, axis1=1, axis2=2)[:, today:known, None]
    return HourlyForecast(usual_kw[:, None, -48:] + shifts_kw, effects[:, today:] / own_effect)


def _next_day(by_day: Floats) -> Floats:
    return np.concatenate([by_day[1:], by_day[-1:]])


def _with_either_side(by_day: Floats) -> Floats:
    """Yesterday's last hours, today's and tomorrow's, in a row."""
    yesterday = np.concatenate([by_day[:1], by_day[:-1]])
    return np.hstack([yesterday[:, -EARLIER_HOURS:], by_day, _next_day(by_day)])


def _with_totals(hours: Floats) -> Floats:
    """Such a row, led by today's total and tomorrow's."""
    totals = hours[..., -48:].reshape(*hours.shape[:-1], 2, 24).sum(axis=-1)
    return np.concatenate([totals, hours], axis=-1)


def _usual(actual_kw: Floats, likeness: Floats) -> tuple[Floats, Floats]:
    """For each day and hour, the mean of its like days, and how far it may depart from that."""
    plain_mean_kw = mean_over_past_days(likeness) @ actual_kw
    oddness = ((actual_kw[past_days(len(actual_kw))] - plain_mean_kw[:, None]) ** 2).mean(axis=2)
    typical = (likeness * oddness).sum(axis=1, keepdims=True) + TINY
    mean_of = mean_over_past_days(likeness / (1 + oddness / (ODD_DAY_VARIANCES * typical)) ** 2)
    usual_kw = mean_of @ actual_kw
    variance = np.maximum(mean_of @ actual_kw**2 - usual_kw**2, 0)
    # A few weeks say little about one hour's own variance, so its share of the day's is added.
    share_of_day = usual_kw / (usual_kw.sum(axis=1, keepdims=True) + TINY)
    variance += variance.sum(axis=1, keepdims=True) * share_of_day
    return usual_kw, np.sqrt(variance + (LEAST_SPREAD * usual_kw) ** 2)


def _covariance(departure_kw: Floats, spread_kw: Floats, likeness: Floats) -> Floats:
    """For each day, of its hours' departures from the usual."""
    hours = np.arange(spread_kw.shape[1])
    apart = np.abs(hours[:, None] - hours)
    on_the_clock = np.abs((apart + 12) % 24 - 12)
    correlation = sum(share * np.exp(-apart / lasts) for share, lasts in LASTING)
    correlation += SAME_HOUR_SHARE * np.exp(-on_the_clock / SAME_HOUR_WIDTH - apart / hours.size)

    seen_kw = departure_kw[past_days(len(departure_kw))]
    oddness = (seen_kw**2).mean(axis=2) / ((spread_kw**2).mean(axis=1, keepdims=True) + TINY)
    weights = SEEN_WEIGHT * likeness / (1 + oddness)
    seen = (seen_kw * weights[:, :, None]).transpose(0, 2, 1) @ seen_kw
    seen += np.einsum("ij,di,dj->dij", correlation, spread_kw, spread_kw)
    return np.asarray(seen)
