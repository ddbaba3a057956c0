"""Rates that hold from one date to another, as a price for each step."""

from dataclasses import replace

import numpy as np

from paywatt.arrays import Ints
from paywatt.errors import InputError
from paywatt.readers.dated.channels import Channel
from paywatt.readers.dated.clock import Clock
from paywatt.readers.dated.joining import MAX_YEARS
from paywatt.readers.dated.readings import Readings, Times
from paywatt.readers.dated.times import read_times
from paywatt.readers.grid import MISSING
from paywatt.readers.headings import mentions
from paywatt.readers.stamps import MINUTES_PER_DAY

YEAR_MINUTES = 366 * MINUTES_PER_DAY
OPEN = np.iinfo(np.int32).max
"""The end of a rate that still holds."""


def are_held(channel: Channel) -> bool:
    """Whether its prices are mostly over an hour apart."""
    gaps = np.diff(channel.by_time.index.to_numpy())
    return float(np.median(gaps)) > 60 if gaps.size else channel.by_time.size == 1


def held(channel: Channel, readings: Readings, zone: str | None, year_end: int) -> Readings:
    """Spread rates that each hold for a while over even steps of an hour or less.

    Parameters
    ----------
    readings : the channel's, one for each rate.
    zone : the zone of the file's clock, used if its times have no offsets from UTC.
    year_end : the end of the load's year, in minutes since 1970. A last rate with no end lasts at
        least until then.
    """
    times = readings.times
    assert times is not None
    order = np.flatnonzero(~np.isnan(readings.values))
    offsets = times.offsets if times.offsets is not None else _summer_minutes(times.minutes, zone)
    order = order[np.argsort((times.minutes - offsets)[order], kind="stable")]
    starts = (times.minutes - offsets)[order]
    ends = _ends(starts, _stated_ends(channel, zone)[order], year_end)
    following = _following(starts, OPEN)
    # An overlap of up to a day is let pass, and the later rate takes over at its start.
    if (overlaps := ends - MINUTES_PER_DAY > following).any():
        first, second = (readings.place(int(order[overlaps.argmax() + k])) for k in (0, 1))
        raise InputError.at(second, f"starts while the rate at {first} still holds")
    ends = np.minimum(ends, following)
    if (ends <= starts).any():
        raise InputError.at(
            readings.place(int(order[(ends <= starts).argmax()])), "has no time to hold"
        )
    if ends.max() - starts[0] > MAX_YEARS * YEAR_MINUTES:
        raise InputError.at(readings.name, f"has rates that span over {MAX_YEARS} years")
    # The longest step, from 5 to 60 minutes, on which every change of rate falls.
    step = max(int(np.gcd.reduce(np.r_[60, starts, ends])), 5)
    counts = np.maximum((ends - starts) // step, 1)
    index = np.repeat(order, counts)
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    minutes = np.repeat(starts, counts) // step * step + step * within
    steps = Times(minutes, "start", is_standard=True, durations=np.full(index.size, step))
    if times.offsets is not None:
        ahead = offsets[index]
        steps = replace(steps, minutes=minutes + ahead, offsets=ahead, is_standard=False)
    return replace(
        readings,
        times=steps,
        values=readings.values[index],
        registers=readings.registers[index],
        place=lambda position: readings.place(int(index[position])),
    )


def _summer_minutes(minutes: Ints, zone: str | None) -> Ints:
    """By how much a wall clock is ahead of standard time."""
    if zone is None or not minutes.size:
        return np.zeros_like(minutes)
    return np.asarray(60 * Clock.of(zone, minutes).is_summer(minutes))


def _stated_ends(channel: Channel, zone: str | None) -> Ints:
    """`OPEN` where a rate is said to hold until further notice, and 0 where nothing is said."""
    table = channel.table
    found, grid = table.layout.found, table.body.grid
    if found.end is None or found.end.day in (None, found.day):
        says_valid = mentions("valid|effective|from", found.headings[found.key or 0])
        is_open = says_valid or channel.by_time.size == 1
        return np.full(channel.entries.size, OPEN if is_open else 0)
    rows = np.array(table.rows)[table.row_of[channel.entries]]
    cells = grid.column(found.end.day or 0, rows.tolist())
    is_given = np.array([str(cell).lower() not in MISSING for cell in cells])
    ends = np.full(rows.size, OPEN)
    if is_given.any():
        times = read_times(table.body, rows[is_given].tolist(), found.end, table.layout.options)
        offsets = (
            times.offsets if times.offsets is not None else _summer_minutes(times.minutes, zone)
        )
        # An end at 23:59 is one at midnight.
        ends[is_given] = times.minutes - offsets + (times.minutes % 5 == 4)
        if _include_their_day(times.minutes, channel):
            ends[is_given] += MINUTES_PER_DAY
    return ends


def _include_their_day(ends: Ints, channel: Channel) -> bool:
    """A rate that runs to 31 March holds all that day, and one that runs to 1 April does not."""
    assert channel.table.times is not None
    if (ends % MINUTES_PER_DAY).any():
        return False
    starts = channel.table.times.minutes[channel.entries]
    later_starts = starts[starts > starts.min()]
    if np.isin(ends + MINUTES_PER_DAY, later_starts).sum() > np.isin(ends, later_starts).sum():
        return True
    day_after = (ends + MINUTES_PER_DAY).astype("datetime64[m]")
    return bool((day_after == day_after.astype("datetime64[M]")).all())


def _following(starts: Ints, after_the_last: int) -> Ints:
    """The next later start. Rows that start together are left for `each_once` to compare."""
    return np.asarray(np.r_[starts, after_the_last][np.searchsorted(starts, starts, side="right")])


def _ends(starts: Ints, stated: Ints, year_end: int) -> Ints:
    """When each rate stops holding.

    An open one holds until the next starts. If the file states no ends at all, a rate holds for at
    most the usual spacing, so that one day's price does not fill a gap of weeks.
    """
    following = _following(starts, max(year_end, starts[-1] + YEAR_MINUTES))
    ends = np.where(stated == OPEN, following, stated)
    if not stated.any():
        gaps = np.diff(np.unique(starts))
        usual = int(gaps[gaps <= 1.2 * np.median(gaps)].max())
        ends = np.minimum(following, starts + usual)
    return np.asarray(ends)
