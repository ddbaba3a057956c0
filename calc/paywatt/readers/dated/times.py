"""Find the time of each row of a table."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from typing import Literal
from zoneinfo import ZoneInfoNotFoundError

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError, Problem
from paywatt.inputs.coercion import shown
from paywatt.inputs.load import MeterOptions
from paywatt.inputs.text import SERIAL_DAYS
from paywatt.notes import Note, info
from paywatt.readers.dated.body import Body
from paywatt.readers.dated.periods import counted, within_hours
from paywatt.readers.dated.readings import Times
from paywatt.readers.grid import Grid, as_number, heading
from paywatt.readers.headings import meaning, mentions, without
from paywatt.readers.stamps import (
    EPOCH,
    MINUTES_PER_DAY,
    Stamp,
    day_numbers,
    offset_in,
    parse_stamp,
)
from paywatt.timeline import DEFAULT_START, LEAP_START, zone_named

SERIAL_OF_EPOCH = 25_569
"""A spreadsheet's day number for 1 January 1970."""
_END = "end|ending|to|stop|he|until|bis|ende|til|till|tot|fin"
_START = "start|starting|begin|beginning|from|hb|von|anfang|beginn|fra|från|van|d[eé]but"
_UTC = "utc|gmt"
_OTHER_DATES = "revision|revised|updated|created|modified|bill|billing|duration|length|published"
_COUNTER = "hour|hr|he|hb|interval|period|time|sp"
_OF_A_COUNTER = f"{_COUNTER}|{_START}|{_END}|of|day|number|no|settlement|trading|delivery|opr|half"
_TIME_WORDS = f"date|time|timestamp|datetime|day|hour|epoch|{_START}|{_END}"


@lru_cache(maxsize=1024)
def _names_a_time(words: str) -> bool:
    """A register headed "Day kWh" or "From grid" shows numbers just like a spreadsheet's dates."""
    is_a_reading = meaning(words).unit or meaning(words).direction
    return mentions("date|time|timestamp|datetime|epoch" if is_a_reading else _TIME_WORDS, words)


def stamp_in(cell: object, words: str) -> Stamp | None:
    """A cell as a stamp. A plain number is one only under a heading that says so."""
    if not isinstance(cell, int | float) and (stamp := parse_stamp(cell)):
        return stamp if not str(cell).isdigit() or _names_a_time(words) else None
    if not _names_a_time(words) or (number := as_number(cell, "," in str(cell))) is None:
        return None
    # By its size, a number is a date as YYYYMMDD, a spreadsheet's serial day from 1970 to 2100, or
    # Unix time in seconds or milliseconds.
    if 19_700_101 <= number <= 21_001_231:
        return parse_stamp(f"{number:.0f}")
    if SERIAL_DAYS[0] <= number <= SERIAL_DAYS[1]:
        minutes, offset = round((number - SERIAL_OF_EPOCH) * MINUTES_PER_DAY), None
    elif 3e8 <= number <= 4e9 or 3e11 <= number <= 4e12:
        minutes, offset = round(number / (60 if number < 1e10 else 60_000)), 0
    else:
        return None
    days, minute = divmod(minutes, MINUTES_PER_DAY)
    return Stamp(date.fromordinal(EPOCH.toordinal() + days), minute, offset)


@dataclass(frozen=True)
class TimeColumns:
    """`day` holds dates, and times too unless `time` or `hour` does. `parts` are Month, Day, ...

    `part_of_hour` numbers the intervals within each `hour`. `end` says when each row stops.
    """

    headings: dict[int, str]
    used: frozenset[int]
    day: int | None = None
    time: int | None = None
    hour: int | None = None
    parts: dict[str, int] = field(default_factory=dict)
    part_of_hour: int | None = None
    end: "TimeColumns | None" = None

    @property
    def key(self) -> int | None:
        """The column that marks a row as data."""
        return self.parts.get("month", self.day)


def find_time_columns(body: Body, prefers_utc: bool = False) -> TimeColumns:
    """Find the columns that say when each row is.

    Of several, a local time comes before UTC unless `prefers_utc`, and a start before an end. Dates
    of billing or revision are passed over.
    """
    grid, sample = body.grid, body.sample
    words = {column: heading(name) for column, name in body.headings.items()}
    stamps = {}
    for column in words:
        parsed = [
            stamp
            for cell in grid.column(column, sample)
            if (stamp := stamp_in(cell, words[column]))
        ]
        if len(parsed) > len(sample) / 2:
            stamps[column] = parsed
    usable = sorted(
        (column for column in stamps if not mentions(_OTHER_DATES, words[column])),
        key=lambda column: (
            prefers_utc and not mentions(_UTC, words[column]),
            stamps[column][0].offset in (None, 0),
            not mentions("local", words[column]),
            mentions(f"{_UTC}|epoch", words[column]),
            mentions(_END, words[column]),
        ),
    )
    days = [column for column in usable if stamps[column][0].day]
    times = [column for column in usable if not stamps[column][0].day]
    numbers = {name: column for column, name in reversed(words.items()) if column not in stamps}
    parts: dict[str, int] = {
        name: numbers[name]
        for name in ("year", "month", "day", "hour", "minute")
        if name in numbers
    }
    hours = [
        column
        for name, column in numbers.items()
        if mentions(_COUNTER, name) and not without(_OF_A_COUNTER, name)
    ]
    used = frozenset({*stamps, *parts.values(), *hours})
    if not days:
        return TimeColumns(
            words, used, parts=parts if {"month", "day", "hour"} <= parts.keys() else {}
        )
    timed = [column for column in days if any(stamp.minute for stamp in stamps[column])]
    end_days, end_times = (
        [column for column in kind if mentions(_END, words[column])] for kind in (days, times)
    )
    found = TimeColumns(words, used)
    if end_days and len(days) > 1:
        end_time = end_times[0] if end_times and end_days[0] not in timed else None
        found = replace(found, end=TimeColumns(words, used, day=end_days[0], time=end_time))
    # A column with both date and time is used, unless it is only the end, and the start is given in
    # two columns.
    if timed and not (times and timed[0] in end_days and times[0] not in end_times):
        return replace(found, day=timed[0])
    day = next((column for column in days if column not in timed), days[0])
    if times:
        return replace(found, day=day, time=times[0])
    hours = hours or [column for column in body.numeric(used) if _counts_a_day(body, day, column)]
    if not hours:
        return replace(found, day=day)
    hour, *others = sorted(hours, key=lambda column: (_counts_an_hour(body, column), column))
    within = next((column for column in others if _counts_an_hour(body, column)), None)
    return replace(found, used=used | {hour}, day=day, hour=hour, part_of_hour=within)


def _counts_a_day(body: Body, day: int, column: int) -> bool:
    """Whether a column numbers the hours or periods of each day, whatever its heading."""
    rows = body.sample[:30]
    dates = np.array([str(cell) for cell in body.grid.column(day, rows)])
    numbers = np.array([as_number(cell) for cell in body.grid.column(column, body.sample)], float)
    steps = abs(np.diff(numbers[: len(rows)]))[dates[1:] == dates[:-1]]
    steps, distinct = steps[~np.isnan(steps)], np.unique(numbers[~np.isnan(numbers)])
    is_whole = distinct.size >= 12 and np.isin(distinct, range(301)).all()
    return bool(is_whole and steps.size and steps.max() == 1)


def _counts_an_hour(body: Body, column: int) -> bool:
    numbers = {as_number(cell) for cell in body.grid.column(column, body.sample)}
    return any(numbers == set(range(1, count + 1)) for count in (2, 4, 6, 12))


def read_times(
    body: Body,
    rows: Sequence[int],
    found: TimeColumns,
    options: MeterOptions,
    is_every_day: bool = False,
) -> Times:
    """Read the time of each of these rows, on the file's own clock.

    Dates with no time of day may stand for months, unless `is_every_day` says that the table has a
    row for each day.
    """
    grid = body.grid
    if found.day is None:
        return _from_parts(body, rows, found, options)
    dates = column_stamps(grid, rows, found.day, found.headings[found.day], needs_day=True)
    given = [stamp.day or "" for stamp in dates]
    year = (options.start_date or DEFAULT_START).year
    has_times = (
        found.hour is not None or found.time is not None or any(stamp.minute for stamp in dates)
    )
    may_be_months = not (has_times or is_every_day)
    days = day_numbers(grid, found.day, rows, given, options.date_order, True, year, may_be_months)
    notes = []
    if isinstance(given[0], str) and given[0].count("/") == 1:
        notes.append(_no_year(grid, year))
    if found.hour is not None:
        times = counted(
            days, *_numbers(grid, rows, found.hour), found.headings[found.hour], options
        )
        if found.part_of_hour is not None:
            times = within_hours(times, grid.numbers(found.part_of_hour, rows))
        return _on_stated_clock(replace(times, notes=notes), body, [found.day, found.hour])
    column = found.day if found.time is None else found.time
    words = found.headings[column]
    clock = (
        dates if found.time is None else column_stamps(grid, rows, column, words, needs_day=False)
    )
    minutes = days * MINUTES_PER_DAY + np.array([stamp.minute or 0 for stamp in clock])
    stamps: Literal["start", "end"] | None = None
    if clock[0].is_range or mentions(_START, words):
        stamps = "start"
    elif mentions(_END, words) or any(stamp.minute == MINUTES_PER_DAY for stamp in clock):
        stamps = "end"
    if found.time is not None and stamps != "start":
        # The interval that ends at midnight may carry the date on which it began.
        midnight = np.flatnonzero(minutes[1:] % MINUTES_PER_DAY == 0) + 1
        if midnight.size and (minutes[midnight - 1] - minutes[midnight] >= 23 * 60).all():
            minutes[midnight] += MINUTES_PER_DAY
    offsets = _row_offsets(body, rows, column, clock)
    return _on_stated_clock(Times(minutes, stamps, offsets, notes=notes), body, [found.day, column])


def _no_year(grid: Grid, year: int) -> Note:
    text = f"The file's dates have no year, so {year} sets the weekdays"
    if "start_date" in grid.options:
        return info("year_assumed", f"{text}; set start_date to change it.", "load.start_date")
    return info("year_assumed", f"{text}.")


def _numbers(grid: Grid, rows: Sequence[int], column: int) -> tuple[Floats, str]:
    """With the place of the highest."""
    numbers = grid.numbers(column, rows)
    return numbers, grid.place(rows[int(numbers.argmax())], column)


def _from_parts(
    body: Body, rows: Sequence[int], found: TimeColumns, options: MeterOptions
) -> Times:
    grid = body.grid
    values = {name: grid.numbers(column, rows) for name, column in found.parts.items()}
    is_leap = ((values["month"] == 2) & (values["day"] == 29)).any()
    year = (options.start_date or (LEAP_START if is_leap else DEFAULT_START)).year
    years = values.get("year", np.full(len(rows), year))
    texts = [
        f"{row_year:04.0f}-{row_month:.0f}-{row_day:.0f}"
        for row_year, row_month, row_day in zip(years, values["month"], values["day"], strict=True)
    ]
    days = day_numbers(grid, found.parts["day"], rows, texts, "ymd", True, year)
    if "minute" in values:
        minutes = np.rint(values["hour"] * 60 + values["minute"]).astype(np.intp)
        times = Times(days * MINUTES_PER_DAY + minutes)
    else:
        times = counted(days, *_numbers(grid, rows, found.parts["hour"]), "hour", options)
    notes = [] if "year" in values else [_no_year(grid, year)]
    return _on_stated_clock(replace(times, notes=notes), body, [])


def _zone_columns(body: Body) -> list[int]:
    pattern = "timezone|time zone|tz|offset"
    return [column for column, name in body.headings.items() if mentions(pattern, heading(name))]


def _row_offsets(body: Body, rows: Sequence[int], column: int, clock: list[Stamp]) -> Ints | None:
    """Each row's minutes east of UTC, from its stamp or from a column of zones; or None."""
    offsets = [stamp.offset for stamp in clock]
    if offsets[0] is None and (zone_columns := _zone_columns(body)):
        cells = body.grid.column(zone_columns[0], rows)
        stated = {cell: offset_in(re.sub("^(?=[+-])", "UTC", str(cell))) for cell in set(cells)}
        if None not in stated.values():
            offsets = [stated[cell] for cell in cells]
    blank = offsets.count(None)
    if blank > 0.9 * len(offsets) and len(set(offsets)) == 3:
        return None  # Only the rows at a change of the clocks say which side of it they are on.
    if 0 < blank < len(offsets):
        # The row to point at is the first of the rarer kind.
        odd = next(
            k for k, offset in enumerate(offsets) if (offset is None) == (blank < len(rows) / 2)
        )
        raise InputError.at(
            body.grid.place(rows[odd], column),
            "differs from the other rows in giving a time zone or not; give all or none",
        )
    return None if blank else np.array(offsets)


def _on_stated_clock(times: Times, body: Body, columns: list[int]) -> Times:
    """With the zone or the offset that a column, the times' heading or a title states."""
    names = " ".join(body.headings[column] for column in columns)
    cells = [str(body.grid.cell(body.first, column)) for column in _zone_columns(body)]
    # Other text, such as "Date/Time", looks like a zone's name, so each is tried.
    for zone in re.findall(r"[A-Z][a-z]+(?:/[\w-]+)+", " ".join([names, *cells])):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            zone_named(zone)
            times = replace(times, time_zone=zone)
    titles = [
        line
        for line in body.titles[:-1]
        if re.search(r"(?i)\btime ?zone\b|\b(times?|timestamps?) (are |is )?in\b", line)
    ]
    # A heading that says local time outranks a title that names UTC.
    texts = [names] if "local" in names.lower() else [names, *titles[:1]]
    stated = [offset_in(text.replace("UTC", " UTC")) for text in texts]
    offset = next((found for found in stated if found is not None), None)
    if offset is None or times.offsets is not None or times.is_standard:
        return times
    return replace(times, offsets=np.full(times.minutes.size, offset))


def column_stamps(
    grid: Grid, rows: Sequence[int], column: int, words: str, needs_day: bool | None
) -> list[Stamp]:
    """Each cell must hold a date if `needs_day`, a time if not, and either if None."""
    cells = grid.column(column, rows)
    parsed = {cell: stamp_in(cell, words) for cell in dict.fromkeys(cells)}
    good = {
        cell: stamp
        for cell, stamp in parsed.items()
        if stamp and (needs_day is None or (stamp.day if needs_day else stamp.minute is not None))
    }
    if len(good) < len(parsed):
        raise InputError(
            Problem(
                grid.place(row, column),
                f"is {shown(cell)}; expected a {'date' if needs_day else 'time'}",
            )
            for row, cell in zip(rows, cells, strict=True)
            if cell not in good
        )
    return [good[cell] for cell in cells]
