"""Dates and times, however they are spelled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from paywatt.arrays import Ints
from paywatt.errors import InputError
from paywatt.inputs.text import parse_month
from paywatt.readers.grid import Grid

EPOCH = date(1970, 1, 1)
MINUTES_PER_DAY = 1440
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DATE = (
    r"\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}\.?|(?:19|20)\d{6}|\d\d?/\d\d?(?= )"
    r"|\d\d?(?:st|nd|rd|th)?[-/. ]*[a-z]{3,9}\.?[-/, ]*\d{2,4}"
    r"|[a-z]{3,9}\.?[-/ ]+\d\d?(?:st|nd|rd|th)?[-/, ]+\d{2,4}|\d{4}[-/ ][a-z]{3,9}[-/ ]\d\d?"
)
_TIME = r"\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?|\d\d? ?[ap]\.?m\.?"
_ZONE = r"z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|[a-z]{1,2}[sd]?t"
_NAMED_ZONE = r"(?: [a-z]{1,2}[sd]?t| utc)?"
_STAMP = re.compile(
    rf"'?{_WEEKDAY}(?:({_DATE})(?:$|,? +(?:at |- )?|[t_:]))?"
    rf"(?:({_TIME}|(?<=\d[t: ])\d{{4}}(?:\d\d)?|(?<=\d )\d\d?\.\d\d) ?({_ZONE})?)?"
)
_RANGE = re.compile(
    rf"(.*?(?:{_TIME}){_NAMED_ZONE})(?: to | - |(?<!:\d\d:\d\d)-(?=\d\d?:\d\d(?: ?[ap]m)?$))(.+)"
)
_HOURS = re.compile(r"(\d\d?) ?- ?(\d\d?)")
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)[ T]([01]\d|2[0-3]):([0-5]\d)(?::00)?")
_ZONE_HOURS = {
    "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
    "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11,
}  # fmt: skip
ORDERS = {"mdy": (2, 0, 1), "dmy": (2, 1, 0), "ymd": (0, 1, 2)}


class AmbiguousDate(InputError):
    """The dates could have their day or their month first."""


@dataclass(frozen=True)
class Stamp:
    """`day` is a date, or text of an order yet unknown. `offset` is minutes east of UTC."""

    day: date | str | None
    minute: int | None
    offset: int | None = None
    is_range: bool = False


def parse_stamp(cell: Any) -> Stamp | None:
    """A date, a time or both. Of a range, its start.

    >>> parse_stamp("3/1/24 1:15 PM")
    Stamp(day='3/1/24', minute=795, offset=None, is_range=False)
    """
    if isinstance(cell, str):
        return _from_text(cell) if 3 <= len(cell) <= 80 else None
    if isinstance(cell, timedelta):
        return Stamp(None, round(cell.total_seconds() / 60))
    if isinstance(cell, datetime | time):
        minute = round(cell.hour * 60 + cell.minute + cell.second / 60)
        if isinstance(cell, time):
            return Stamp(None, minute)
        # A spreadsheet keeps the time 24:00 as its day one.
        return (
            Stamp(cell.date(), minute)
            if cell.year > 1904
            else Stamp(None, MINUTES_PER_DAY + minute)
        )
    return Stamp(cell, None) if isinstance(cell, date) else None


@lru_cache(maxsize=4096)
def _from_text(cell: str) -> Stamp | None:
    # The commonest spelling is spared the slower patterns below.
    if plain := _ISO.fullmatch(cell):
        return Stamp(plain[1], 60 * int(plain[2]) + int(plain[3]))
    text = " ".join(re.sub(r"\(([a-z]{3,4})\)", r" \1", cell.lower()).split())
    if (hours := _HOURS.fullmatch(text)) and int(hours[1]) < 24:
        is_one_hour = int(hours[2]) in (int(hours[1]) + 1, (int(hours[1]) + 1) % 24)
        return Stamp(None, 60 * int(hours[1]), is_range=True) if is_one_hour else None
    span = _RANGE.fullmatch(text)
    if span and re.match(r"\d{4}-\d\d-\d\d[t ]\d\d:\d\d-", text):
        span = None  # an offset from UTC, not an end time
    parts = _STAMP.fullmatch(span[1] if span else text)
    if parts is None or not (parts[1] or parts[2]):
        return None
    minute = _minute(parts[2]) if parts[2] else None
    if parts[2] and minute is None:
        return None
    zone = re.sub("^z$|^(?=[+-])", "utc", parts[3] or "")
    return Stamp(parts[1], minute, offset_in(zone) if zone else None, span is not None)


def offset_in(text: object) -> int | None:
    """The minutes east of UTC that a heading, a title or a cell states.

    >>> [offset_in(text) for text in ("Time (UTC-05:00)", "gmt", "Hour, PST", "CET/CEST")]
    [-300, 0, -480, None]
    """
    words = str(text).lower()
    named = re.search(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:([+-]) ?(\d\d?)(?::?(\d\d))?)?", words)
    if named:
        return int(f"{named[1] or ''}1") * (60 * int(named[2] or 0) + int(named[3] or 0))
    if re.search("[a-z]t ?/ ?[a-z]+t", words):
        return None  # Two names, for winter and summer.
    zones = _ZONE_HOURS.keys() & set(re.findall("[a-z]+", words))
    return 60 * _ZONE_HOURS[zones.pop()] if len(zones) == 1 else None


@lru_cache(maxsize=4096)
def _minute(text: str) -> int | None:
    digits = re.findall(r"\d\d" if text.isdigit() else r"\d+", text)
    hour, minute, second = (int(part) for part in [*digits, "0", "0"][:3])
    if half := re.search("[ap]", text):
        if hour > 12:
            return None
        hour %= 12
        if half[0] == "p":
            hour += 12
    total = round(hour * 60 + minute + second / 60)
    return total if minute < 60 and total <= MINUTES_PER_DAY else None


def _as_date(text: str, order: str, default_year: int) -> date | None:
    parts = re.findall(r"\d+|[a-z]{3,}", text)
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    parts = [*parts, str(default_year)][:3]
    # A year in front, or a month in letters, settles the order whatever was given.
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif not (parts[0] + parts[1]).isdigit():
        order = "dmy" if parts[0].isdigit() else "mdy"
    year, month, day = (parts[index] for index in ORDERS[order])
    try:
        # Two-digit years run from 1970 to 2069.
        century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
        found = date(century + int(year), parse_month(month), int(day))
    except ValueError:
        return None
    return found if len(year) in (2, 4) and len(day) <= 2 and 1950 <= found.year <= 2100 else None


def day_numbers(
    grid: Grid,
    column: int,
    rows: Sequence[int],
    days: Sequence[date | str],
    order: str | None,
    unbroken: bool,
    default_year: int,
    may_be_months: bool = False,
) -> Ints:
    """Convert dates to days since 1970, working out whether the day or the month comes first.

    Parameters
    ----------
    grid, column, rows : where the dates stand, for messages.
    days : dates, or their texts.
    order : "mdy", "dmy" or "ymd" if the user gave it.
    unbroken : whether the series runs day after day. The order with fewest jumps is then right.
    default_year : for dates that have none.
    may_be_months : whether the dates may each stand for a month, by its first day.
    """
    texts = [day for day in dict.fromkeys(days) if isinstance(day, str)]
    readings = {
        name: {text: _as_date(text, name, default_year) for text in texts}
        for name in ([order] if order else ORDERS)
    }
    failures = {
        name: [text for text in texts if dates[text] is None] for name, dates in readings.items()
    }
    valid = [name for name in readings if not failures[name]]
    if not valid:
        name = min(failures, key=lambda name: len(failures[name]))
        text = failures[name][0]
        raise InputError.at(
            grid.place(rows[days.index(text)], column),
            f"{text!r} is not a date in the order {name} that the other rows have",
        )
    known = [day for day in dict.fromkeys(days) if isinstance(day, date)]

    def jumps(name: str) -> int:
        ordinals = sorted(day.toordinal() for day in [*known, *readings[name].values()] if day)
        return int((np.diff(ordinals) > 1).sum())

    if may_be_months:
        by_month = [
            name for name in valid if {day.day for day in readings[name].values() if day} == {1}
        ]
        valid = by_month or valid
    if unbroken:
        valid = [name for name in valid if jumps(name) == min(map(jumps, valid))]
    # A date with slashes and a two-digit year, such as 12/03/24, is not taken to start with its
    # year.
    if "ymd" in valid and len(valid) > 1 and any("/" in text for text in texts):
        valid.remove("ymd")
    chosen = readings[valid[0]]
    for name in valid[1:]:
        if text := next((text for text in texts if readings[name][text] != chosen[text]), ""):
            advice = f"write the dates with the year first, as in {chosen[text]}"
            if "date_order" in grid.options:
                advice = f"set date_order to {valid[0]} or {name}"
            raise AmbiguousDate.at(
                grid.place(rows[days.index(text)], column),
                f"{text!r} could be {chosen[text]:%d %B %Y} or {readings[name][text]:%d %B %Y}; "
                + advice,
            )
    numbers: dict[date | str, int] = {day: (day - EPOCH).days for day in known}
    numbers |= {text: (day - EPOCH).days for text, day in chosen.items() if day}
    return np.array([numbers[day] for day in days], dtype=np.intp)
