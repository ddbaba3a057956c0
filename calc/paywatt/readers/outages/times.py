"""When outages start and end, each from one column or from a date and a time."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError, Problem
from paywatt.inputs.coercion import shown
from paywatt.inputs.text import parse_time_of_year
from paywatt.notes import Note, info
from paywatt.readers.dated.times import stamp_in
from paywatt.readers.grid import MISSING, Grid
from paywatt.readers.stamps import MINUTES_PER_DAY, Stamp, day_numbers, offset_in, parse_stamp

YEAR_IF_NONE = 2000
"""A leap year, so that every day has a place in it."""
_NOON = MINUTES_PER_DAY // 2


@dataclass(frozen=True, eq=False)
class Moments:
    """For each row, or NaN: days since 1970, minutes of the day, and minutes east of UTC.

    `either_half` marks times such as 1:30, which a 12-hour clock would leave open.
    """

    days: Floats
    minutes: Floats
    offsets: Floats
    either_half: Floats
    shows_24_hours: bool

    @property
    def wall_clock(self) -> Floats:
        return self.days * MINUTES_PER_DAY + self.minutes


def stamp_of(cell: Any) -> Stamp | None:
    """Also a day with no year, such as Sep 15 15:00, and a spreadsheet's day number."""
    if stamp := stamp_in(cell, "date"):
        return stamp
    with suppress(ValueError):
        month, day, minute = parse_time_of_year(str(cell))
        has_time = re.search(r":|\d ?[ap]m", str(cell).lower())
        return Stamp(date(YEAR_IF_NONE, month, day), minute if has_time else None)
    return None


def _stamps(grid: Grid, rows: list[int], column: int, strict: bool) -> list[Stamp]:
    """A blank is an empty stamp. So is anything else that is not a time, unless `strict`."""
    cells = grid.column(column, rows)
    parsed = {cell: stamp_of(cell) for cell in dict.fromkeys(cells)}
    problems = [
        Problem(grid.place(row, column), f"is {shown(cell)}; expected a date or a time")
        for row, cell in zip(rows, cells, strict=True)
        if parsed[cell] is None and str(cell).lower() not in MISSING
    ]
    if problems and strict:
        raise InputError(problems)
    stamps = [parsed[cell] or Stamp(None, None) for cell in cells]
    # A spreadsheet's date has a time of 0:00, which says nothing if the whole column has it.
    if not any(stamp.minute for stamp in stamps) and not any(
        isinstance(cell, str) and ":" in cell for cell in cells
    ):
        return [Stamp(stamp.day, None) if stamp.day else stamp for stamp in stamps]
    return stamps


def read_moments(
    grid: Grid,
    top: int,
    rows: list[int],
    sides: tuple[list[int], list[int]],
    zones: list[int],
    order: str | None,
    strict: bool,
) -> tuple[Moments, Moments]:
    """The starts and the ends. One order of month and day must suit both."""
    stamps = {column: _stamps(grid, rows, column, strict) for side in sides for column in side}
    dated = [
        (column, index, stamp.day)
        for column in stamps
        for index, stamp in enumerate(stamps[column])
        if stamp.day
    ]
    days = {column: np.full(len(rows), np.nan) for column in stamps}
    if dated:
        columns, indices, texts = zip(*dated, strict=True)
        places = [rows[index] for index in indices]
        grid = replace(grid, options=["date_order"])
        numbers = day_numbers(grid, columns[0], places, texts, order, False, YEAR_IF_NONE)
        for column, index, number in zip(columns, indices, numbers, strict=True):
            days[column][index] = number
    stated = _stated_offsets(grid, top, rows, zones)

    def moments(side: list[int]) -> Moments:
        found, shows_24_hours = np.full((4, len(rows)), np.nan), False
        for column in side:
            found[0] = np.where(np.isnan(found[0]), days[column], found[0])
        only_dates = [
            column for column in side if not any(stamp.minute for stamp in stamps[column])
        ]
        # A time of its own comes before the midnight that an export adds to each date.
        for column in sorted(side, key=lambda candidate: candidate in only_dates):
            headed = _offset_in(
                " ".join(str(grid.cell(top, titled)) for titled in (column, *only_dates))
            )
            for index, stamp in enumerate(stamps[column]):
                if stamp.minute is None or not np.isnan(found[1, index]):
                    continue
                either_half, is_24 = _clock_shown(grid.cell(rows[index], column), stamp.minute)
                # The nearest statement of a zone wins: the cell's, then the heading's, then the
                # table's.
                offset = stated[index] if np.isnan(headed) else headed
                offset = offset if stamp.offset is None else stamp.offset
                found[1:, index] = stamp.minute, offset, either_half
                shows_24_hours |= is_24
        return Moments(found[0], found[1], found[2], found[3], shows_24_hours)

    return moments(sides[0]), moments(sides[1])


def _offset_in(text: object) -> float:
    """Minutes east of UTC that a heading, a title or a zone's cell states, or NaN."""
    stamp = parse_stamp(f"00:00:00 {text}")
    offset = stamp.offset if stamp else offset_in(text)
    return np.nan if offset is None else offset


def _stated_offsets(grid: Grid, top: int, rows: list[int], zones: list[int]) -> list[float]:
    """From a column of time zones, or else from a line above the headings."""
    if zones:
        return [_offset_in(cell) for cell in grid.column(zones[0], rows)]
    title = " ".join(str(cell) for cells in grid.rows[:top] for cell in cells)
    return [_offset_in(title)] * len(rows)


def _clock_shown(cell: object, minute: int) -> tuple[bool, bool]:
    """Whether a time could be in either half of the day, and whether it shows a 24-hour clock."""
    text = cell.lower() if isinstance(cell, str) else ""
    if re.search(r"\d ?[ap]\.?m", text):
        return False, False
    is_24 = (
        not 60 <= minute < _NOON + 60
        or isinstance(cell, datetime | int | float)
        or re.search(r"(?<![\d:])0\d:|\dt\d", text) is not None
    )
    return not is_24, is_24


def minutes_between(
    grid: Grid, rows: list[int], starts: Moments, ends: Moments
) -> tuple[Floats, list[Note]]:
    """The minutes from each start to its end, or NaN where a time is missing; and notes.

    Unless both have dates, an outage is taken to be shorter than a day.
    """
    shift = np.nan_to_num(ends.offsets - starts.offsets)
    by_clock = ends.minutes - starts.minutes - shift
    undated = np.isnan(ends.days - starts.days)
    overnight = undated & (by_clock < 0)
    minutes = by_clock + MINUTES_PER_DAY * np.where(undated, overnight, ends.days - starts.days)
    # From 11:00 to 1:00 is 14 hours on a 24-hour clock, but 2 on a 12-hour one.
    is_open = (starts.either_half == 1) | (ends.either_half == 1)
    doubtful = undated & is_open & (minutes > _NOON)
    if doubtful.any() and not (starts.shows_24_hours or ends.shows_24_hours):
        raise InputError(
            Problem(
                grid.place(rows[index]),
                f"could last {minutes[index] / 60:g} hours or {(minutes[index] - _NOON) / 60:g}; "
                "write am and pm, use a 24-hour clock such as 01:30 or 13:30, or add the end date",
            )
            for index in np.flatnonzero(doubtful)
        )
    if not overnight.any():
        return minutes, []
    return minutes, [
        info(
            "outage_ends_next_day",
            f"An end time before its start was taken to be on the next day, as at "
            f"{grid.place(rows[int(overnight.argmax())])}.",
        )
    ]
