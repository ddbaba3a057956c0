"""From a file's wall clock to standard time, across the changes for daylight saving."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from paywatt.arrays import Bools, Ints
from paywatt.timeline import CLOCK_RULES, fixed_zone, zone_named

MONTH_MINUTES = 30 * 24 * 60
EUROPEAN_ZONES = ("Europe/London", "Europe/Paris", "Europe/Athens")
ZONES_WITH_CHANGES = (
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles", "Anchorage")),
    *(f"America/{city}" for city in ("Halifax", "St_Johns", "Santiago")),
    *EUROPEAN_ZONES,
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland", "Asia/Jerusalem"),
)
"""One for each common pair of offset and rules."""


@dataclass(frozen=True)
class Clock:
    """A zone's changes, as minutes since 1970 in its standard time."""

    standard_offset: int
    springs: tuple[int, ...]
    autumns: tuple[int, ...]

    @classmethod
    def of(cls, zone: str, minutes: Ints) -> "Clock":
        """The changes from a year before these times to a year after."""
        # By whole months, so that a year of daily files needs a dozen clocks and not 365.
        # The margin of a year shows whether the first of the times is in summer.
        first, last = (int(minute) // MONTH_MINUTES for minute in (minutes.min(), minutes.max()))
        return _clock(zone, (first - 13) * MONTH_MINUTES, (last + 14) * MONTH_MINUTES)

    def shows_in(self, minutes: Ints, step: int) -> bool:
        """Whether a series skips an hour in spring, or repeats one in autumn, and only there."""
        per_hour = 60 // step

        def count(first: int, hours: int) -> int:
            return int(((minutes >= first) & (minutes < first + 60 * hours)).sum())

        def around(change: int) -> bool:
            # The hours on either side must be complete, or the missing hour is only a gap.
            return count(change - 120, 1) == per_hour and count(change + 120, 2) == 2 * per_hour

        return any(
            count(spring - 60, 3) == 2 * per_hour and around(spring) for spring in self.springs
        ) or any(
            count(autumn - 60, 3) == 4 * per_hour and around(autumn) for autumn in self.autumns
        )

    def is_summer(self, minutes: Ints) -> Bools:
        """Which wall-clock times are in daylight saving time.

        A time in the hour that spring skips stands for the hour after it.
        """
        changes = np.sort([*self.springs, *self.autumns])
        passed = np.searchsorted(changes + 60, minutes, side="right")
        # If the first change is an autumn's, the span opens in summer time.
        starts_in_summer = bool(changes.size) and changes[0] in self.autumns
        is_after_odd_changes = np.asarray(passed % 2 == 1)
        return ~is_after_odd_changes if starts_in_summer else is_after_odd_changes

    def to_standard(self, minutes: Ints, step: int) -> Ints:
        """Convert wall-clock starts to standard time.

        `minutes` must be in the order in which they were metered, since only their order tells
        apart the two passes of the hour that autumn repeats.
        """
        standard = minutes - 60 * self.is_summer(minutes)
        for autumn in self.autumns:
            window = np.flatnonzero((minutes >= autumn) & (minutes < autumn + 120))
            _, first = np.unique(minutes[window], return_index=True)
            repeats = np.delete(window, first)
            # The second pass through the repeated hour is already in standard time.
            standard[repeats[minutes[repeats] < autumn + 60]] += 60
            if window.size == 180 // step and np.unique(standard[window]).size < window.size:
                # Some utilities mislabel the extra hour, but keep the readings in order.
                standard[window] = autumn - 60 + step * np.arange(window.size)
        return np.asarray(standard)


@lru_cache(maxsize=256)
def _clock(zone: str, first_minute: int, last_minute: int) -> Clock:
    utc = np.arange(first_minute, last_minute, 60)
    offset = offsets_in(zone, utc)
    change = np.diff(offset, prepend=offset[0])
    # Summer time is ahead, so a zone's standard offset is its smallest.
    standard = utc + offset.min()
    springs, autumns = standard[change > 0].tolist(), standard[change < 0].tolist()
    return Clock(int(offset.min()), tuple(springs), tuple(autumns))


def as_times(minutes: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(minutes.astype("datetime64[m]").astype("datetime64[ns]"))


def hours_text(minutes: float) -> str:
    """
    >>> hours_text(60), hours_text(90), hours_text(60_000)
    ('1 hour', '1.5 hours', '1,000 hours')
    """
    hours = f"{round(minutes / 60, 2):,g}"
    return "1 hour" if hours == "1" else f"{hours} hours"


def time_text(minute: int) -> str:
    return f"{as_times(np.array([minute]))[0]:%Y-%m-%d %H:%M}"


def as_minutes(times: pd.DatetimeIndex) -> Ints:
    return times.to_numpy().astype("datetime64[m]").astype(np.intp)


def detect_rules(minutes: Ints, step: int) -> str | None:
    """US or EU, if the series shows their clock changes."""
    return next(
        (name for name in CLOCK_RULES if Clock.of(name, minutes).shows_in(minutes, step)), None
    )


def european_zone(minutes: Ints) -> str | None:
    """All of Europe changes its clocks at once, so the hour that a series skips tells its zone."""
    hours = np.unique(minutes // 60 * 60)
    for zone in EUROPEAN_ZONES:
        for spring in Clock.of(zone, minutes).springs:
            if np.isin([spring - 60, spring, spring + 60], hours).tolist() == [True, False, True]:
                return zone
    return None


def offsets_in(zone: str, utc_minutes: Ints) -> Ints:
    instants = as_times(utc_minutes).tz_localize("UTC").tz_convert(zone_named(zone))
    return as_minutes(instants.tz_localize(None)) - utc_minutes


def zone_of_offsets(minutes: Ints, offsets: Ints) -> str | None:
    """A zone in which these wall-clock times have these offsets; None if none does."""
    if np.ptp(offsets) == 0:
        return fixed_zone(int(offsets[0]))
    utc = minutes - offsets
    # An interval's end may be stamped with the offset that it began in.
    agree = {zone: (offsets_in(zone, utc) == offsets).mean() for zone in ZONES_WITH_CHANGES}
    best = max(agree, key=agree.__getitem__)
    return best if agree[best] >= 0.99 else None
