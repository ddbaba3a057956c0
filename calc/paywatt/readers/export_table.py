"""A file of export prices by month and hour."""

from typing import Any

from paywatt.errors import InputError
from paywatt.inputs.model import validate
from paywatt.inputs.pasted_prices import BadLine, rows_of_cells
from paywatt.inputs.tariff import Tariff
from paywatt.notes import Note
from paywatt.readers.grid import read_every_grid
from paywatt.readers.source import FilePath

MOST_LINES = 2000


def read_export_table(path: FilePath) -> tuple[list[dict[str, Any]], list[Note]]:
    """Rows for `tariff.export_table`, and notes. A sheet's name counts as a title over it."""
    grids = read_every_grid(path)
    cells: list[list[Any]] = []
    places: list[str] = []
    for grid in grids:
        cells += [[grid.sheet], *grid.rows]
        places += [str(path), *map(grid.place, range(len(grid.rows)))]
    if sum(any(row) for row in cells) > MOST_LINES:
        raise InputError.at(
            path,
            f"has over {MOST_LINES:,} lines; expected 12 months by 24 hours. For a price in each "
            "hour of the year, use hourly_export_price_file",
        )
    try:
        rows = rows_of_cells(cells)
    except BadLine as fault:
        raise InputError.at(places[fault.index], fault.cause) from None
    except ValueError as fault:
        raise InputError.at(path, str(fault)) from None
    validate(Tariff, {"export_table": rows}, lambda _: str(path))
    return rows, [note for grid in grids for note in grid.notes]
