"""A start or an end under a heading that is misspelt or unknown."""

import difflib
from dataclasses import replace
from itertools import product

import numpy as np

from paywatt.errors import InputError
from paywatt.notes import Note, info
from paywatt.readers.grid import Grid, heading
from paywatt.readers.headings import mentions, without
from paywatt.readers.outages.columns import END, NEEDS_HEADINGS, NOT_THE_OUTAGE, START, Columns
from paywatt.readers.outages.times import read_moments, stamp_of
from paywatt.readers.stamps import MINUTES_PER_DAY

NEAR_MISS = 0.8
"""difflib's likeness of two words of five letters that differ by one."""
LONGEST_GUESS_MINUTES = 30 * MINUTES_PER_DAY
"""A time that comes later than this after the start is more likely an invoice or a repair."""
_OF_ANY_TIME = "date|day|time|datetime|timestamp|when|outage|of|at|local|utc|gmt"


def with_guessed_times(
    grid: Grid, columns: Columns, date_order: str | None
) -> tuple[Columns, list[Note]]:
    """Guess the columns of starts and ends, if the headings give no lengths.

    A near miss of a known heading is taken first. Failing that, it is the one pair of columns whose
    times are always in order. Anything less certain is put to the user.
    """
    if columns.lengths or (columns.starts and columns.ends):
        return columns, []
    unknown = _unknown_times(grid, columns)
    in_doubt = {column for side in unknown.values() for column in side}
    starts = [column for column in columns.starts if column not in in_doubt]
    likely = {words: side for words, side in unknown.items() if not mentions(NOT_THE_OUTAGE, words)}

    def candidates(known: list[int], pattern: str) -> tuple[list[list[int]], bool]:
        """And whether they are so by their headings."""
        near = [side for words, side in likely.items() if _is_near(words, pattern)]
        if _has_clock(grid, columns, known):
            return [known], True
        return near or list(likely.values()), bool(near)

    (firsts, is_start_named), (lasts, is_end_named) = (
        candidates(starts, START),
        candidates(columns.ends, END),
    )
    pairs = [
        # A date that stands alone is the start's.
        replace(columns, starts=list(dict.fromkeys([*first, *starts])), ends=last)
        for first, last in product(firsts, lasts)
        if first != last
    ]
    if not (is_start_named and is_end_named):
        if columns.other_lengths:
            return columns, []
        pairs = [pair for pair in pairs if _is_in_order(grid, pair, date_order)]
    if len(pairs) == 1:
        return pairs[0], [
            info(
                "outage_columns_guessed",
                f"The outages' {what} were taken from {_headings(grid, columns, guessed)} in "
                f"{grid.name}.",
            )
            for what, side in (("starts", pairs[0].starts), ("ends", pairs[0].ends))
            if (guessed := [column for column in side if column in in_doubt])
        ]
    if columns.other_lengths:
        return columns, []
    if not unknown or not (len(unknown) > 1 or starts or columns.ends):
        raise InputError.at(grid.name, NEEDS_HEADINGS)
    listed = " or ".join(_headings(grid, columns, side) for side in unknown.values())
    if columns.ends:
        question = f"Is the start {listed}? Head it start"
    elif _has_clock(grid, columns, starts):
        question = f"Is the end {listed}? Head it end"
    else:
        question = f"Which are the start and the end: {listed}? Head them start and end"
    raise InputError.at(
        grid.place(columns.top),
        f"does not show how long each outage lasted. {question}, or add a column headed minutes",
    )


def _unknown_times(grid: Grid, columns: Columns) -> dict[str, list[int]]:
    """By the words that set them apart, so that "Cleared date" goes with "Cleared time"."""
    sides: dict[str, list[int]] = {}
    for column in columns.other_times:
        if words := without(_OF_ANY_TIME, heading(grid.cell(columns.top, column))):
            sides.setdefault(words, []).append(column)
    return {words: side for words, side in sides.items() if _has_clock(grid, columns, side)}


def _has_clock(grid: Grid, columns: Columns, side: list[int]) -> bool:
    """A spreadsheet's date has a time of 0:00, so midnight counts only where it is written."""
    cells = (cell for column in side for cell in grid.column(column, columns.rows))
    return any(
        stamp.minute or (isinstance(cell, str) and ":" in cell)
        for cell in cells
        if (stamp := stamp_of(cell))
    )


def _is_near(words: str, pattern: str) -> bool:
    known = pattern.replace("?", "").split("|")
    return any(difflib.get_close_matches(word, known, cutoff=NEAR_MISS) for word in words.split())


def _is_in_order(grid: Grid, pair: Columns, date_order: str | None) -> bool:
    """Whether every end follows its start. Without dates, any time would follow on the next day."""
    sides = pair.starts, pair.ends
    starts, ends = read_moments(grid, pair.top, pair.rows, sides, pair.zones, date_order, False)
    minutes = ends.minutes - starts.minutes - np.nan_to_num(ends.offsets - starts.offsets)
    minutes += MINUTES_PER_DAY * np.nan_to_num(ends.days - starts.days)
    minutes = minutes[np.isfinite(minutes)]
    return bool(minutes.any() and ((minutes >= 0) & (minutes <= LONGEST_GUESS_MINUTES)).all())


def _headings(grid: Grid, columns: Columns, side: list[int]) -> str:
    return " and ".join(repr(grid.cell(columns.top, column)) for column in side)
