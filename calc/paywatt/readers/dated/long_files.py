"""Twelve months of a text table that is too long to read whole."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from paywatt.arrays import Ints
from paywatt.inputs.load import MeterOptions
from paywatt.notes import Note, info
from paywatt.readers.dated.body import PREAMBLE_ROWS
from paywatt.readers.dated.clock import as_minutes, as_times, time_text
from paywatt.readers.dated.table import Layout
from paywatt.readers.grid import Grid, text_grid
from paywatt.readers.xlsx import TooLarge

LINES_APART = 200
"""Reading one line's time in so many is quick, and finds each stretch of a file's series."""
UNKNOWN = -1


def table_or_its_year(text: str, name: str, options: MeterOptions) -> Grid:
    """Read a text table whole, or if it is past the limit on rows, twelve months of it.

    Those are the months from `options.start_date`, as nearly as the file has them, or else its last
    twelve.
    """
    try:
        return text_grid(text, name, [])
    except TooLarge as too_large:
        lines = text.rstrip().split("\n")
        head = np.arange(min(PREAMBLE_ROWS, len(lines)))
        # Parsing every line's time would cost as much as reading the whole table.
        sampled = np.unique(np.r_[head, 0 : len(lines) : LINES_APART, len(lines) - 1])
        minutes = _times_of(lines, sampled, name, options)
        if (minutes == UNKNOWN).all():
            raise too_large from None
    first, last = _year_within(minutes[minutes != UNKNOWN], options.start_date)

    def is_kept(times: Ints) -> Ints:
        # Titles and headings have no time.
        return np.asarray((times == UNKNOWN) | ((first <= times) & (times <= last)))

    # The lines between two samples share their fate, unless one sample is kept and one is not.
    kept = np.repeat(is_kept(minutes), np.diff(sampled, append=len(lines)))
    doubtful = (np.diff(is_kept(minutes)) != 0) | (minutes[:-1] == UNKNOWN)
    between = [np.arange(sampled[k], sampled[k + 1]) for k in np.flatnonzero(doubtful)]
    sampled = np.unique(np.concatenate([sampled, *between]))
    kept[sampled] = is_kept(_times_of(lines, sampled, name, options))
    note = info(
        "long_file_cut_to_a_year",
        f"{Path(name).name} is past the limit on rows, so only the twelve months to "
        f"{time_text(last)} were read.",
    )
    return _grid_of(lines, np.flatnonzero(kept), name, [note])


def _grid_of(lines: list[str], numbers: Ints, name: str, notes: list[Note]) -> Grid:
    grid = text_grid("\n".join(lines[number] for number in numbers), name, notes)
    return replace(grid, lines=(numbers[np.array(grid.lines) - 1] + 1).tolist())


def _times_of(lines: list[str], numbers: Ints, name: str, options: MeterOptions) -> Ints:
    layout = Layout(_grid_of(lines, numbers, name, []), options)
    minutes = np.full(len(lines), UNKNOWN)
    if layout.is_dated:
        table = layout.table([])
        assert table.times is not None
        line_of = np.array(layout.grid.lines)[table.rows] - 1
        # In reverse, so that a row a day keeps the time of its first slot.
        minutes[line_of[table.row_of][::-1]] = table.times.minutes[::-1]
    return minutes[numbers]


def _year_within(minutes: Ints, start: date | None) -> tuple[int, int]:
    """Its first and last minutes."""
    earliest, latest = as_times(np.array([minutes.min(), minutes.max()]))
    year = pd.DateOffset(years=1)
    first, last = latest - year + pd.Timedelta(minutes=1), latest
    if start is not None and pd.Timestamp(start) < first:
        # A day more at each end, since the file's clock may not be the site's.
        day = pd.Timedelta(days=1)
        first = max(pd.Timestamp(start) - day, earliest)
        last = first + year + 2 * day
    first_minute, last_minute = as_minutes(pd.DatetimeIndex([first, last]))
    return int(first_minute), int(last_minute)
