"""The steps of one modelled year, and how other series are laid onto them."""

import re
from dataclasses import dataclass
from datetime import UTC, date, timedelta, timezone, tzinfo
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError

HOURS_PER_YEAR = 8760
DEFAULT_START = date(2017, 1, 1)
"""A Sunday, like the first day of the DOE reference buildings' year."""
LEAP_START = date(2012, 1, 1)
"""Also a Sunday."""

DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_DAYS_BEFORE_MONTH = np.cumsum([0, *DAYS_IN_MONTH[:-1]])


CLOCK_RULES = {"US": "America/New_York", "EU": "Europe/Paris"}
"""Where only the dates of the clock changes are known, a zone that has them."""


def zone_named(name: str) -> tzinfo:
    """A zone such as America/Chicago, the rules US or EU, or an offset such as UTC+05:30."""
    if fixed := re.fullmatch(r"UTC([+-])(\d\d?)(?::(\d\d))?", name.upper()):
        span = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(span if fixed[1] == "+" else -span)
    if name.upper() in ("UTC", "GMT"):
        return UTC
    return ZoneInfo(CLOCK_RULES.get(name.upper(), name))


def fixed_zone(offset_minutes: int) -> str:
    """The name of the zone that is always this far ahead of UTC.

    >>> fixed_zone(-210)
    'UTC-03:30'
    """
    hours, minutes = divmod(abs(offset_minutes), 60)
    return f"UTC{'-' if offset_minutes < 0 else '+'}{hours:02}:{minutes:02}"


def year_shape(length: int) -> tuple[int, int] | None:
    """Days and steps per hour of a year-long series, or None if `length` is no such thing.

    >>> year_shape(35_136)
    (366, 4)
    """
    for days in (365, 366):
        per_hour, left_over = divmod(length, days * 24)
        if not left_over and per_hour in (1, 2, 3, 4, 6, 12):
            return days, per_hour
    return None


def resample(values: ArrayLike, from_per_hour: int, to_per_hour: int) -> Floats:
    """Change the step of a series of means (kW, prices), keeping each hour's mean.

    >>> resample([1, 3, 5, 7], 4, 2).tolist()
    [2.0, 6.0]
    """
    fine = np.lcm(from_per_hour, to_per_hour)
    repeated = np.repeat(np.asarray(values, dtype=float), fine // from_per_hour)
    return np.asarray(repeated.reshape(-1, fine // to_per_hour).mean(axis=1))


@dataclass(frozen=True)
class Timeline:
    """Equal steps of elapsed time from midnight on `start`.

    With a `time_zone`, the wall clock jumps for daylight saving. Tariffs follow the wall clock;
    the sun follows standard time.
    """

    start: date = DEFAULT_START
    days: int = 365
    steps_per_hour: int = 1
    time_zone: str | None = None

    @property
    def steps(self) -> int:
        return self.days * 24 * self.steps_per_hour

    @property
    def hours_per_step(self) -> float:
        return 1 / self.steps_per_hour

    @cached_property
    def _instants(self) -> pd.DatetimeIndex:
        # Some zones change their clocks at midnight, which may then come twice or not at all.
        first = pd.Timestamp(self.start).tz_localize(
            zone_named(self.time_zone) if self.time_zone else None,
            ambiguous=True,
            nonexistent="shift_forward",
        )
        return pd.date_range(first, periods=self.steps, freq=f"{60 // self.steps_per_hour}min")

    @cached_property
    def clock(self) -> pd.DatetimeIndex:
        """Wall-clock time at the start of each step."""
        return self._instants.tz_localize(None)

    @cached_property
    def standard_time(self) -> pd.DatetimeIndex:
        """Local standard time at the start of each step."""
        if self.time_zone is None:
            return self.clock
        utc = self._instants.tz_convert(None)
        # Daylight saving only adds to the offset, so the year's least is the standard one.
        return utc + (self.clock - utc).min()

    @property
    def changes_clocks(self) -> bool:
        return bool((self.clock != self.standard_time).any())

    @cached_property
    def month(self) -> Ints:
        """Month of each step, 0 for January."""
        return np.asarray(self.clock.month - 1, dtype=np.intp)

    @cached_property
    def days_in_month(self) -> Floats:
        """Days that the year holds of each month, January first."""
        return np.round(np.bincount(self.month, minlength=12) / (24.0 * self.steps_per_hour))

    def steps_at(self, hours: ArrayLike, key: str) -> Ints:
        """The steps that hold these hours after the year's start, given as the input `key`."""
        # The margin keeps a time on the edge of a step from rounding into the step before.
        steps = np.floor(np.multiply(hours, self.steps_per_hour) + 1e-9).astype(np.intp)
        if (steps >= self.steps).any():
            raise InputError.at(key, f"expected hours below {self.days * 24:,}, the year's end")
        return np.asarray(steps)

    def hours_until(self, month: int, day: int, minute: int) -> float | None:
        """From the year's start to this minute of this day; None if the year has no such day."""
        clock = self.clock
        begins = np.asarray(clock.hour * 60 + clock.minute)
        ends = begins + 60 * self.hours_per_step
        steps = np.flatnonzero((clock.month == month) & (clock.day == day) & (ends > minute))
        if not steps.size:
            return None
        return float(steps[0] * self.hours_per_step + max(minute - begins[steps[0]], 0) / 60)

    def from_typical_year(self, values: ArrayLike) -> Floats:
        """Lay a series that starts on 1 January in standard time (sun, weather) onto the steps.

        A series with the same first day and number of days keeps its order. Otherwise steps are
        matched by date, and a missing 29 February repeats the 28th.
        """
        series = np.asarray(values, dtype=float)
        shape = year_shape(series.size)
        if shape is None:
            raise ValueError(f"{series.size:,} values are not a year")
        days, per_hour = shape
        series = resample(series, per_hour, self.steps_per_hour)
        time = self.standard_time
        if days == self.days and time[0] == pd.Timestamp(self.start.year, 1, 1):
            return series
        month, day = np.asarray(time.month), np.asarray(time.day)
        day_of_year = _DAYS_BEFORE_MONTH[month - 1] + day - 1
        if days == 366:
            day_of_year[month > 2] += 1
        else:
            day_of_year[(month == 2) & (day == 29)] -= 1
        minute = day_of_year * 1440 + np.asarray(time.hour) * 60 + np.asarray(time.minute)
        return np.asarray(series[minute * self.steps_per_hour // 60])

    def from_same_year(self, values: ArrayLike, key: str) -> Floats:
        """Lay the input `key`, a series that starts when the load does, onto the steps."""
        series = np.asarray(values, dtype=float)
        shape = year_shape(series.size)
        if shape is None or shape[0] != self.days:
            raise InputError.at(
                key,
                f"has {series.size:,} values, but must cover the load's {self.days} days "
                f"({self.days * 24:,} hourly values)",
            )
        return resample(series, shape[1], self.steps_per_hour)
