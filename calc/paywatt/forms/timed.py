"""Ranges that hold a series beside its times."""

from datetime import date
from typing import Any

from paywatt.forms.cells import Rows, checked
from paywatt.inputs.text import is_blank, time_of_serial


def is_block(rows: Rows) -> bool:
    return len(rows) > 1 and len(rows[0]) > 1


def starts_with_times(rows: Rows) -> bool:
    """Whether the first column ends in a time, where other blocks have a key or a name."""
    return _is_a_reading(next((row[0] for row in reversed(rows) if not is_blank(row[0])), None))


def has_headings(rows: Rows) -> bool:
    return not _is_a_reading(next((row[0] for row in rows if not is_blank(row[0])), None))


def _is_a_reading(cell: Any) -> bool:
    return isinstance(cell, date | int | float) or str(cell).strip()[:1].isdecimal()


def timed_table(rows: Rows, place: str) -> Rows:
    """The same cells, checked, and with dates for the first column's serial numbers.

    LibreOffice sends every date as a number, and so does Excel for the result of a formula. In a
    wider table with headings, those say which columns are times.
    """
    # A whole column comes with a million blank rows.
    rows = rows[: max(number for number, row in enumerate(rows, 1) if not all(map(is_blank, row)))]
    for number, row in enumerate(rows, start=1):
        for cell in row:
            if isinstance(cell, str):
                checked(cell, f"{place}, row {number}")
    if len(rows[0]) > 2 and has_headings(rows):
        return rows
    return [[time_of_serial(first) or first, *others] for first, *others in rows]
