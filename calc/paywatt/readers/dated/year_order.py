"""The rows of a file of known layout, such as a weather year, in order from 1 January."""

from collections.abc import Sequence

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.readers.dated.clock import as_times
from paywatt.readers.dated.times import column_stamps
from paywatt.readers.grid import Grid
from paywatt.readers.stamps import MINUTES_PER_DAY, day_numbers


def in_year_order(
    grid: Grid, rows: list[int], parts: Sequence[int] = (), stamps: Sequence[int] = ()
) -> list[int]:
    """Sort rows by their time of year, from 1 January.

    The year itself is ignored, since a typical year takes each month from a different one.

    Parameters
    ----------
    parts : the columns of the month, the day and so on, most significant first.
    stamps : or else the column of dates, and that of times if there is one.
    """
    if not rows:
        return rows
    keys = (
        _from_stamps(grid, rows, stamps)
        if stamps
        else [grid.numbers(column, rows) for column in parts]
    )
    order = np.lexsort(keys[::-1])
    table = np.column_stack(keys)[order]
    again = np.flatnonzero((np.diff(table, axis=0) == 0).all(axis=1))
    # If many rows share their keys, those are not the whole time, and the rows keep their order.
    if 0 < again.size < len(rows) / 3:
        first, second = (rows[order[again[0] + k]] for k in (0, 1))
        raise InputError.at(grid.place(second), f"is for the same time as {grid.place(first)}")
    return [rows[index] for index in order]


def _from_stamps(grid: Grid, rows: list[int], columns: Sequence[int]) -> list[Floats]:
    dates = column_stamps(grid, rows, columns[0], "date", needs_day=True)
    clock = column_stamps(grid, rows, columns[1], "time", False) if len(columns) > 1 else dates
    texts = [stamp.day or "" for stamp in dates]
    days = day_numbers(grid, columns[0], rows, texts, None, True, 2017)
    minutes = np.array([stamp.minute or 0 for stamp in clock], dtype=float)
    if len(columns) > 1:
        # A spreadsheet turns the 24:00 that ends a day into 0:00.
        minutes[minutes == 0] = MINUTES_PER_DAY
    times = as_times(days * MINUTES_PER_DAY)
    return [times.month.to_numpy(dtype=float), times.day.to_numpy(dtype=float), minutes]
