"""Tables with a row for each day, and a column for each time of the day."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Ints
from paywatt.inputs.load import MeterOptions
from paywatt.readers.dated.body import Body
from paywatt.readers.dated.periods import counted
from paywatt.readers.dated.readings import Times
from paywatt.readers.dated.times import TimeColumns, stamp_in
from paywatt.readers.grid import heading
from paywatt.readers.headings import unit_in, without
from paywatt.readers.stamps import MINUTES_PER_DAY, parse_stamp

FEWEST_SLOTS = 24
_OF_A_SLOT = "hour|ending|hr|he|hh|h|interval|int|period|sp|p"


class Slots(NamedTuple):
    """The columns that hold one quantity, a column for each time of the day.

    `marks` has an entry for each: the minute of the day that heads it, or for a numbered period the
    negative of its number. `title` is what their headings share, such as kWh.
    """

    title: str
    columns: list[int]
    marks: list[int]


def find_slots(body: Body, found: TimeColumns) -> dict[int, Slots]:
    """Each quantity's slots, keyed by its first column. Empty unless each row is a day."""
    if found.day is None or _has_times_of_day(body, found):
        return {}
    by_title: dict[str, dict[int, int]] = defaultdict(dict)
    for column, name in body.headings.items():
        if slot := _slot(name):
            by_title[slot[0]][column] = slot[1]
    groups = [
        Slots(title or unit_in(body.headings[min(marks)]) or "", list(marks), list(marks.values()))
        for title, marks in by_title.items()
        if len(marks) >= FEWEST_SLOTS
    ]
    for group in groups:
        # A last column headed 00:00 is the midnight that ends the day.
        if min(group.marks) >= 0 and group.marks[-1] == 0:
            group.marks[-1] = MINUTES_PER_DAY
    return {group.columns[0]: group for group in groups if group.marks == groups[0].marks}


def _has_times_of_day(body: Body, found: TimeColumns) -> bool:
    """Numbered columns beside these are meters. A day may start at two times, summer and winter."""
    if found.hour is not None:
        return len(set(body.grid.column(found.hour, body.sample))) >= FEWEST_SLOTS / 2
    column = found.time if found.time is not None else found.day or 0
    cells = body.grid.column(column, body.sample)
    stamps = (stamp_in(cell, found.headings[column]) for cell in cells)
    return len({stamp.minute for stamp in stamps if stamp}) > 2


def _slot(name: str) -> tuple[str, int] | None:
    """What a heading says beside its time or its number, and its mark.

    >>> [_slot(name) for name in ("00:30 (kWh)", "HE 7", "Export_kWh_12", "Total")]
    [('', 30), ('', -7), ('export kwh', -12), None]
    """
    text = re.sub(r"(?i)\(?\bk?wh?\b\)?|^1 day, |^1900-01-01 ", "", name).strip()
    if (stamp := parse_stamp(text)) and stamp.minute is not None and not stamp.day:
        return "", stamp.minute
    if parts := re.fullmatch(r"(\D*?)(\d+)(\D*)", heading(name)):
        return without(_OF_A_SLOT, f"{parts[1]} {parts[3]}"), -int(parts[2])
    return None


def slot_times(
    days: Times, marks: Ints, present: Bools, body: Body, options: MeterOptions
) -> Times:
    """`days`, `marks` and `present` have an entry for each slot of each row."""
    if marks.min() >= 0:
        return replace(days, minutes=days.minutes + marks, stamps="end" if marks[0] else "start")
    # A day's last periods are blank unless the clocks go back, and then tell nothing of its length.
    numbers = np.where(present, -marks, -marks.max()).astype(float)
    words = heading(" ".join(body.headings.values()))
    numbered = counted(days.minutes // MINUTES_PER_DAY, numbers, body.place, words, options)
    offsets = None if numbered.is_standard else days.offsets
    return replace(numbered, offsets=offsets, notes=days.notes)
