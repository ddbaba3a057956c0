"""The lengths of outages, from one column or several."""

import re
from datetime import datetime, time, timedelta

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError, Problem
from paywatt.readers.grid import MISSING, Grid, as_number, heading
from paywatt.readers.headings import mentions
from paywatt.readers.stamps import MINUTES_PER_DAY

MINUTES_IN = {
    "minutes?|mins?|m": 1,
    "hours?|hrs?|h": 60,
    "seconds?|secs?|s": 1 / 60,
    "days?|d": MINUTES_PER_DAY,
}
_CLOCK = re.compile(r"'?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PART = rf"(\d+(?:[.,]\d\d?)?) ?({'|'.join(MINUTES_IN)})(?![a-z])\.?"
_SPREADSHEET_DAY_ZERO = datetime(1899, 12, 31)


def spelled_minutes(cell: object) -> float | None:
    """A length that carries its own units.

    >>> [spelled_minutes(text) for text in ("1:30", "2h 5m", "1.5 hours", "90")]
    [90.0, 125.0, 90.0, None]
    """
    # A spreadsheet may hand over a length of a day or more as a date in 1900.
    if isinstance(cell, datetime) and cell.year == 1900:
        cell = cell - _SPREADSHEET_DAY_ZERO
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    text = str(cell).lower() if isinstance(cell, str | time) else ""
    if clock := _CLOCK.fullmatch(text):
        return 60 * int(clock[1]) + int(clock[2]) + float(clock[3] or 0) / 60
    if not re.fullmatch(rf"(?:{_PART},? ?(?:and )?)+", text):
        return None
    return sum(
        (as_number(number) or 0.0) * _units_in(unit)[0] for number, unit in re.findall(_PART, text)
    )


def _units_in(words: str) -> list[float]:
    return [minutes for pattern, minutes in MINUTES_IN.items() if mentions(pattern, words)]


def read_lengths(grid: Grid, top: int, rows: list[int], columns: list[int]) -> Floats:
    """Minutes, or NaN where a row has none.

    Several columns are parts of one length, as in 2 hours and 30 minutes, or else must agree.
    """
    by_unit = sorted(
        (_column(grid, top, rows, column) for column in columns), key=lambda pair: -pair[0]
    )
    units = np.array([unit for unit, _ in by_unit])[:, None]
    minutes = np.array([values for _, values in by_unit])
    filled = np.nan_to_num(minutes)
    # In parts of one length, each larger unit is whole, and each smaller is less than one of the
    # larger.
    in_parts = ((filled[:-1] % units[:-1] == 0) & (filled[1:] < units[:-1])).all(axis=0)
    adds_up = (in_parts & (np.unique(units).size == units.size)) | ((filled != 0).sum(axis=0) <= 1)
    if adds_up.all():
        return np.where(np.isnan(minutes).all(axis=0), np.nan, filled.sum(axis=0))
    # Hours to one decimal place are out by up to a twentieth.
    agree = ~(np.fmax.reduce(minutes) - np.fmin.reduce(minutes) > 1.001 * max(units.max() / 20, 1))
    if not agree.all():
        names = " and ".join(repr(grid.cell(top, column)) for column in columns)
        neither = ~agree & ~adds_up
        raise InputError.at(
            grid.place(rows[int((neither if neither.any() else ~agree).argmax())]),
            f"has lengths under {names} that neither agree nor are parts of one; keep one column",
        )
    # Where several columns agree, the one in the smallest unit is the most exact.
    finest = len(columns) - 1 - np.isfinite(minutes[::-1]).argmax(axis=0)
    return np.asarray(minutes[finest, np.arange(len(rows))])


def _column(grid: Grid, top: int, rows: list[int], column: int) -> tuple[float, Floats]:
    """The minutes in the column's unit, and in each of its cells."""
    words, cells = heading(grid.cell(top, column)), grid.column(column, rows)
    units = _units_in(words)
    minutes = np.array([spelled_minutes(cell) for cell in cells], dtype=float)
    two_parts = [re.fullmatch(r"'?\d+:\d\d", str(cell)) is not None for cell in cells]
    if mentions("mm? ss|min sec", words) and not mentions("hh?|hours?|hrs?", words):
        minutes[two_parts] /= 60
    elif units == [1] and any(two_parts) and not mentions("hh", words):
        raise InputError.at(
            grid.place(rows[two_parts.index(True)], column),
            "could be hours and minutes, or minutes and seconds; head the column h:mm or mm:ss",
        )
    plain = [
        index
        for index, cell in enumerate(cells)
        if np.isnan(minutes[index]) and str(cell).lower() not in MISSING
    ]
    if plain:
        numbers = grid.numbers(column, [rows[index] for index in plain])
        if len(units) != 1 or mentions("hh|mm", words):
            raise InputError.at(
                grid.place(top, column), "does not name one unit; head it minutes or hours"
            )
        minutes[plain] = numbers * units[0]
    if (minutes < 0).any():
        raise InputError(
            Problem(grid.place(rows[index], column), "is negative; expected an outage's length")
            for index in np.flatnonzero(minutes < 0)
        )
    return units[0] if len(units) == 1 else 1, minutes
