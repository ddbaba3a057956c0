"""From a file's own times to even steps of the site's standard time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.errors import InputError
from paywatt.notes import Note, info
from paywatt.readers.dated.clock import Clock, detect_rules, zone_of_offsets
from paywatt.readers.dated.readings import Times
from paywatt.readers.stamps import MINUTES_PER_DAY
from paywatt.timeline import CLOCK_RULES, fixed_zone

INTERVALS = (5, 10, 15, 20, 30, 60)
RUN_OF_A_NEW_INTERVAL = 12
"""Fewer readings than this at another spacing are gaps, not a change of the meter's interval."""
Place = Callable[[int], str]
SiteZone = Callable[[], str | None]
"""Looks up the site's time zone, which takes a moment and is seldom needed."""


class TooCoarse(InputError):
    """The readings are over an hour apart."""


class Steps(NamedTuple):
    """Means over steps that start at these minutes since 1970."""

    starts: Ints
    values: Floats


def conflicts_allowed(readings: int) -> float:
    """How many repeated times may disagree in a series of this many readings.

    A few are corrections, or the hour that autumn repeats. More mean that two series are mixed.
    """
    return max(0.02 * readings, min(4, readings // 12))


@dataclass(frozen=True, eq=False)
class Intervals:
    """When each reading starts on its file's clock, and how many minutes it lasts.

    `taken_for_ends` is true if the file does not say what its times mark, and they were taken for
    ends because they run from one interval after midnight to a midnight.
    """

    times: Times
    starts: Ints
    durations: Ints
    taken_for_ends: bool = False

    @property
    def step(self) -> int:
        return int(np.gcd.reduce(self.durations))

    def in_order(self, chosen: Bools) -> Ints:
        """The places of some readings, in the order in which they were metered."""
        index = np.flatnonzero(chosen)
        # Some downloads list the newest reading first.
        is_reversed = index.size > 1 and np.median(np.diff(self.starts[index])) < 0
        return index[::-1] if is_reversed else index

    def steps(self, index: Ints, step: int) -> tuple[Ints, Ints]:
        """Each reading's place, once for each step that it lasts, and the starts of those steps."""
        parts = self.durations[index] // step
        index = np.repeat(index, parts)
        within = np.arange(index.size) - np.repeat(parts.cumsum() - parts, parts)
        return index, self.starts[index] + step * within


def intervals_of(
    times: Times, present: Bools, name: str, place: Place, notes: list[Note]
) -> Intervals:
    """Work out when each reading starts and how long it lasts, from the file's timestamps.

    Parameters
    ----------
    present : marks the readings that have a value.
    name : the file's name, for messages.
    place : gives the line or cell of a reading, for messages.
    notes : what was assumed is added to this list.
    """
    minutes, stamps, taken_for_ends = times.minutes, times.stamps, False
    distinct = np.unique(minutes[present])
    if times.durations is None and distinct.size < 2:
        raise InputError.at(name, "has readings for only one time")
    durations = times.durations
    if durations is None:
        durations = _durations(minutes, distinct, stamps == "end")
    first = int(minutes.argmin())
    # Stamps such as 00:14 and 00:29 give the last minute of each interval.
    if ((minutes + 1) % durations == 0)[present].all() and durations.min() > 1:
        minutes, stamps = minutes + 1, "end"
    elif stamps is None and (
        minutes[first] % MINUTES_PER_DAY == durations[first]
        and minutes.max() % MINUTES_PER_DAY == 0
    ):
        stamps, durations = "end", _durations(minutes, distinct, is_end=True)
        taken_for_ends = True
    if durations.min() <= 0 or (60 % durations).any():
        odd = int(durations[(60 % np.maximum(durations, 1) != 0) | (durations <= 0)][0])
        error = TooCoarse if odd > 60 else InputError
        raise error.at(name, f"has readings every {odd:,} minutes; expected 1 to 60")
    # Readings that are all late by the same few minutes can be moved. A few that are cannot.
    phase = (minutes % durations) * present
    if not (off := np.flatnonzero(phase)).size or _is_on_another_zones_hour(times, phase, present):
        starts = minutes - durations if stamps == "end" else minutes
        return Intervals(times, starts, durations, taken_for_ends)
    if np.ptp(phase[present]):
        raise InputError.at(
            place(int(off[0])), f"is off the {durations[off[0]]}-minute grid of the other readings"
        )
    notes.append(
        info(
            "times_moved_to_grid",
            f"Times were moved {phase.max()} minutes earlier, to the start of their interval.",
        )
    )
    return Intervals(times, minutes - phase.max(), durations)


def _is_on_another_zones_hour(times: Times, phase: Ints, present: Bools) -> bool:
    """As India's hours are in UTC, and UTC's in India."""
    if times.offsets is None or np.ptp(phase[present]) or phase.max() % 15:
        return False
    return not times.offsets.any() or not ((phase - times.offsets)[present] % 60).any()


def _durations(minutes: Ints, distinct: Ints, is_end: bool) -> Ints:
    """Each reading's length in minutes, from the spacing of the times.

    A meter may change its interval at any time, so each long run of even spacing has its own.
    """
    gaps = np.diff(distinct)
    firsts = np.flatnonzero(np.diff(gaps, prepend=0))
    lengths = np.diff(firsts, append=gaps.size)
    runs = firsts[(lengths >= RUN_OF_A_NEW_INTERVAL) & (60 % gaps[firsts] == 0)]
    if np.unique(gaps[runs]).size < 2:
        values, counts = np.unique(gaps, return_counts=True)
        return np.full(minutes.size, values[counts.argmax()])
    gap = np.searchsorted(distinct, minutes)
    if is_end:
        gap -= 1  # The reading covers the gap before its stamp, and not the one after.
    gap = np.clip(gap, 0, gaps.size - 1)
    run = np.maximum(np.searchsorted(runs, gap, side="right") - 1, 0)
    return np.asarray(np.gcd(gaps[runs[run]], gaps[gap]))


def clock_changes_in(intervals: Intervals, series: Sequence[Bools]) -> str | None:
    """US or EU, if one of these sets of readings skips or repeats an hour as their clocks do."""
    if intervals.times.is_standard:
        return None
    step = intervals.step
    found = (
        detect_rules(intervals.steps(np.flatnonzero(chosen), step)[1], step) for chosen in series
    )
    return next(filter(None, found), None)


def with_believed_offsets(intervals: Intervals, rules: str | None) -> Intervals:
    """Drop a constant offset from UTC if the times show clock changes, which disprove it."""
    offsets = intervals.times.offsets
    if rules and offsets is not None and not np.ptp(offsets):
        return replace(intervals, times=intervals.times.unzoned())
    return intervals


def zone_of(
    parts: Sequence[Intervals], given: str | None, site_zone: SiteZone, notes: list[Note]
) -> str | None:
    """The zone to put stated offsets in: the one given, the site's, or the one that they show.

    None if they are all UTC, and nothing says where the site is.
    """
    if given and given.upper() not in CLOCK_RULES:
        return given
    minutes = np.concatenate([part.starts for part in parts])
    offsets = np.concatenate(
        [part.times.offsets for part in parts if part.times.offsets is not None]
    )
    if zone := site_zone():
        return zone
    if not offsets.any():
        return None
    if given:
        return given
    if (zone := zone_of_offsets(minutes, offsets)) is None:
        zone = fixed_zone(int(offsets.min()))
        notes.append(
            info(
                "clock_changes_unknown",
                f"The file's clock changes are not known ones; it is kept in {zone} all year.",
            )
        )
    return zone


def in_standard_time(
    intervals: Intervals, index: Ints, values: Floats, step: int, zone: str | None
) -> tuple[Ints, Ints]:
    """Cut the readings at `index` into steps, and put those in the zone's standard time.

    Returns the reading that each step comes from, and the step's start.
    """
    index, starts = intervals.steps(index, step)
    times = intervals.times
    if zone is None or not starts.size or times.is_standard:
        return index, starts
    clock = Clock.of(zone, starts)
    if times.offsets is not None:
        offsets, standard = times.offsets[index], clock.standard_offset
        if zone.upper() in CLOCK_RULES:
            # "US" and "EU" give only the dates of the changes, so the file must give the offset.
            winter = ~clock.is_summer(starts)
            standard = int(np.median(offsets[winter] if winter.any() else offsets - 60))
        return index, (starts - offsets + standard) // step * step
    # Placeholder rows for the hour that spring skips.
    skipped = np.isin(starts // 60 * 60, clock.springs) & np.isin(starts + 60, starts)
    keep = ~(skipped & (values[index] == 0))
    return index[keep], clock.to_standard(starts[keep], step)


def each_once(series: Steps, place: Place, advice: str, notes: list[Note]) -> Steps:
    """Sort a series by time, and keep the last of any readings for the same interval.

    Too many that disagree are an error, whose message ends with `advice`.
    """
    # The sort is stable, so that of two readings for one time the later in the file is last.
    order = np.argsort(series.starts, kind="stable")
    starts, values = series.starts[order], series.values[order]
    repeated = np.flatnonzero(np.diff(starts) == 0)
    conflicts = repeated[~np.isclose(values[repeated], values[repeated + 1], 1e-9, 0)]
    if conflicts.size:
        both = [place(int(order[conflicts[0] + k])) for k in (0, 1)]
        if conflicts.size > conflicts_allowed(starts.size):
            raise InputError.at(
                both[1],
                f"disagrees with {both[0]} for the same time, as do {conflicts.size - 1:,} more "
                f"readings. {advice}",
            )
        notes.append(
            info(
                "conflicting_readings",
                f"{conflicts.size:,} intervals have two different readings; the later one was "
                f"kept, such as {both[1]}.",
            )
        )
    if exact := repeated.size - conflicts.size:
        notes.append(info("repeated_readings", f"{exact:,} repeated readings were counted once."))
    return Steps(np.delete(starts, repeated), np.delete(values, repeated))


def usual_interval(step: int) -> int:
    """The shortest of `INTERVALS` that is a whole number of these steps."""
    return next(interval for interval in INTERVALS if interval % step == 0)


def coarsened(series: Steps, step: int) -> Steps:
    """The means over `usual_interval`."""
    if (interval := usual_interval(step)) == step:
        return series
    firsts, position = np.unique(series.starts // interval * interval, return_inverse=True)
    return Steps(firsts, np.bincount(position, series.values) / np.bincount(position))
