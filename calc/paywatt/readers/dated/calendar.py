"""Lay a dated series on the load's year, or on a typical year, by its dates and times."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from paywatt.arrays import Bools, Floats, Ints
from paywatt.errors import InputError
from paywatt.notes import Note, info
from paywatt.readers.dated.clock import as_minutes, as_times, hours_text
from paywatt.readers.dated.gaps import filled
from paywatt.readers.dated.placing import SiteZone
from paywatt.readers.stamps import MINUTES_PER_DAY
from paywatt.timeline import CLOCK_RULES, DAYS_IN_MONTH, Timeline

MOST_MISSING = 0.05
LEAP_DAY = 59
WEEKLY_PATTERN_ERRORS = 4
"""Weekends that differ from weekdays by this many standard errors do not do so by chance."""
_DAYS_BEFORE_MONTH = np.cumsum([0, 31, 29, *DAYS_IN_MONTH[2:-1]])


@dataclass(frozen=True, eq=False)
class Calendar:
    """The load's year, and a way to look up the site's time zone if the load gives none.

    `has_a_site` is false where a file is only being inspected. Its times may then stay in UTC.
    """

    timeline: Timeline
    site_zone: SiteZone = lambda: None
    has_a_site: bool = True

    @cached_property
    def zone(self) -> str | None:
        of_load = self.timeline.time_zone
        return of_load if of_load and of_load.upper() not in CLOCK_RULES else self.site_zone()

    @property
    def known_zone(self) -> str | None:
        """The site's zone, unless that is only a guess from its longitude.

        Such a guess can be an hour out: by longitude, Paris would keep London's time.
        """
        zone = self.zone
        return zone if zone and (zone == self.timeline.time_zone or "/" in zone) else None


@dataclass(frozen=True, eq=False)
class Dated:
    """Means over steps that start at these minutes since 1970, in standard time and in order."""

    name: str
    starts: Ints
    values: Floats
    step: int

    def by_date(self, times: pd.DatetimeIndex) -> tuple[Floats, Bools]:
        """Look up each of `times` by its month, day and time, in the nearest year that has a value.

        Returns the values, and a mask of those that come from the very year asked for. A missing 29
        February repeats the 28th.
        """
        start_times, per_day = as_times(self.starts), MINUTES_PER_DAY // self.step
        years, year = np.unique(start_times.year, return_inverse=True)
        # Every year gets 366 days, so that a date has the same index in all of them.
        table = np.full((years.size, 366, per_day), np.nan)
        table[year, _day_of_leap_year(start_times), self.starts % MINUTES_PER_DAY // self.step] = (
            self.values
        )
        for day, other in (LEAP_DAY, LEAP_DAY - 1), (LEAP_DAY - 1, LEAP_DAY):
            table[:, day] = np.where(np.isnan(table[:, day]), table[:, other], table[:, day])
        found = table[:, _day_of_leap_year(times), as_minutes(times) % MINUTES_PER_DAY // self.step]
        # The 0.1 breaks a tie between two years in favour of the later.
        apart = np.where(np.isnan(found), np.inf, abs(years[:, None] - times.year.to_numpy() - 0.1))
        nearest = apart.argmin(axis=0)
        return found[nearest, np.arange(len(times))], years[nearest] == times.year

    @property
    def follows_the_week(self) -> bool:
        """Whether weekends differ from weekdays by more than chance would explain."""
        days = pd.Series(self.values).groupby(self.starts // MINUTES_PER_DAY).mean()
        dates = as_times(days.index.to_numpy() * MINUTES_PER_DAY)
        # Each month's mean is taken off, or the seasons would drown the weekly pattern.
        rest = days - days.groupby(dates.year * 12 + dates.month).transform("mean")
        weekend, weekday = rest[dates.day_of_week >= 5], rest[dates.day_of_week < 5]
        error = np.sqrt(weekend.var() / max(weekend.size, 1) + weekday.var() / max(weekday.size, 1))
        least = max(WEEKLY_PATTERN_ERRORS * error, 1e-6 * abs(days).max())
        return bool(abs(weekend.mean() - weekday.mean()) > least)

    def _on_same_weekdays(self, times: pd.DatetimeIndex) -> Floats:
        """From the nearest day of the same month that is the same day of the week."""
        day, last = times.day.to_numpy(), times.days_in_month.to_numpy()
        # Day 0, 1 January 1970, was a Thursday: 3, counting from Monday.
        weekdays = replace(self, values=((self.starts // MINUTES_PER_DAY + 3) % 7).astype(float))
        best, values = np.full(len(times), np.inf), self.by_date(times)[0]
        for shift in range(-6, 7):
            moved = times + pd.Timedelta(days=shift)
            fits = (weekdays.by_date(moved)[0] == times.day_of_week) & (abs(shift) < best)
            # A value stays in its month, so that each month's bill keeps its own.
            fits &= (day + shift >= 1) & (day + shift <= last)
            values[fits], best[fits] = self.by_date(moved)[0][fits], abs(shift)
        return values

    def on(
        self, timeline: Timeline, is_of_the_sun: bool = False, most_missing: float = MOST_MISSING
    ) -> tuple[Floats, list[Note]]:
        """A value for each of this series' steps in the timeline's year, and what was assumed."""
        steps = replace(timeline, steps_per_hour=60 // self.step)
        times, (first, last) = steps.standard_time, as_times(self.starts[[0, -1]])
        values, is_same_year = self.by_date(times)
        missing, notes = np.isnan(values), []
        span = f"runs from {first:%d %b %Y} to {last:%d %b %Y}"
        if missing.mean() > most_missing:
            raise InputError.at(
                self.name,
                f"{span}, and has no values for {missing.mean() * steps.days:.0f} days of the "
                f"year, from {times[int(missing.argmax())]:%d %B}; expected a whole year",
            )
        is_one_year = self.starts.size * self.step <= 367 * MINUTES_PER_DAY
        # Up to a day may come from another year unremarked, as a shift of time zone requires.
        if (~is_same_year & ~missing).mean() > 1 / 365:
            how = "by month, day and time"
            if not is_one_year:
                how += ", from the nearest year"
            if not is_of_the_sun and self.follows_the_week:
                values = np.where(is_same_year, values, self._on_same_weekdays(times))
                how += ", and moved by up to six days within each month to match the weekdays"
            # The sun of any calendar year will do.
            is_from_january = (first + pd.Timedelta(days=1)).day_of_year <= 2
            if not (is_of_the_sun and is_one_year and is_from_january):
                notes.append(
                    info(
                        "series_from_another_year",
                        f"{self.name} {span}. It was laid on the load's year {how}.",
                    )
                )
        if (missing := np.isnan(values)).any():
            values = filled(values[None], steps)[0]
            notes.append(
                info(
                    "series_gaps_filled",
                    f"{self.name} has no values for {hours_text(missing.sum() * self.step)}, the "
                    f"first on {times[int(missing.argmax())]:%d %B}; they were filled from hours "
                    "or weeks nearby.",
                )
            )
        return values, notes


def _day_of_leap_year(times: pd.DatetimeIndex) -> Ints:
    return np.asarray(_DAYS_BEFORE_MONTH[times.month - 1] + times.day - 1)


def as_typical_year(values: Floats, timeline: Timeline) -> Floats:
    """The series from 1 January that `Timeline.from_typical_year` turns into these values."""
    per_hour = values.size // (24 * timeline.days)
    steps = replace(timeline, steps_per_hour=per_hour)
    source = steps.from_typical_year(np.arange(values.size)).astype(np.intp)
    typical = np.full(values.size, np.nan)
    # Written in reverse, so that the first of two values for one step is the one kept.
    typical[source[::-1]] = values[::-1]
    # A year of 365 days that holds 29 February lacks some other day.
    return filled(typical[None], Timeline(date(2017, 1, 1), timeline.days, per_hour)).ravel()
