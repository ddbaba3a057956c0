"""A year-long column of prices or PV output."""

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.inputs.load import MeterOptions
from paywatt.readers.grid import Grid, as_number, heading, read_grid
from paywatt.readers.meter.columns import mentions, named_column
from paywatt.readers.meter.table import find_body
from paywatt.readers.meter.times import find_time_columns, read_times
from paywatt.readers.source import FilePath
from paywatt.timeline import year_shape


def read_column(grid: Grid, wanted: str | None, option: str) -> tuple[Floats, str]:
    """The values of the named or only column, oldest first, and its heading."""
    body = find_body(grid)
    found = find_time_columns(grid, body.sample, body.headings)
    numeric, place = body.numeric(found.used), grid.place(max(body.first - 1, 0))
    if wanted is None and len(numeric) != 1:
        names = ", ".join(map(repr, numeric.values()))
        raise InputError.at(place, f"has {len(numeric)} columns of numbers ({names}); {option}")
    column = (
        next(iter(numeric))
        if wanted is None
        else named_column(numeric, wanted, place, "the column")
    )
    rows = body.bare_rows(column)
    values = grid.numbers(column, rows)
    if year_shape(values.size) is None:
        raise InputError.at(
            grid.name, f"has {values.size:,} values; expected a year, such as 8,760 hourly ones"
        )
    if found.key is not None:
        steps = np.diff(read_times(grid, rows, found, MeterOptions()).minutes)
        if np.median(steps) < 0:
            values, steps = values[::-1], -steps
        # Typical years change year between months, and clocks go back once.
        if (steps < 0).sum() > 13:
            raise InputError.at(grid.name, "has rows out of time order; sort them")
    return values, body.headings[column]


def read_prices(path: FilePath) -> Floats:
    """Dollars a kWh. A heading that says MWh or cents is heeded."""
    values, name = read_column(read_grid(path), None, "keep one")
    words = heading(name)
    return (
        values
        / (1000 if mentions("mwh", words) else 1)
        / (100 if mentions("cents?|c", words) or "¢" in name else 1)
    )


def read_pv_output(path: FilePath, column: str | None, is_main: bool = True) -> Floats:
    """kW AC for each kW DC, from PVWatts' hourly download or a plain column."""
    grid = read_grid(path)
    if column is None and (header := grid.find_header("ac system output w")):
        sizes = [
            as_number(cell, "," in str(cell) and grid.delimiter != ",")
            for cells in grid.rows[: header[0]]
            if cells and heading(cells[0]).startswith("dc system size")
            for cell in cells[1:2]
        ]
        if not sizes or not sizes[0]:
            raise InputError.at(path, "has no line 'DC System Size (kW)' to divide its output by")
        return read_column(grid, "ac system output w", "")[0] / 1000 / sizes[0]
    values, _ = read_column(grid, column, "set pv.output_column" if is_main else "keep one")
    if values.max() > 1.5:
        raise InputError.at(
            path,
            f"peaks at {values.max():,g}; expected kW for each kW, so divide by the rated size",
        )
    if values.min() < -0.01:
        raise InputError.at(path, f"falls to {values.min():g}; output cannot be negative")
    # Inverters draw a little at night.
    return np.maximum(values, 0)
