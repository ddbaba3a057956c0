"""Where a table's data starts, and the headings over it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.readers.grid import MISSING, Grid, as_number, heading
from paywatt.readers.headings import mentions, unit_in
from paywatt.readers.stamps import parse_stamp
from paywatt.timeline import year_shape

PREAMBLE_ROWS = 200
SAMPLE_ROWS = 120
MOST_COLUMNS = 1000
_OFFLINE = ("unavailable", "unknown")
"""A logger's words for a gap. In a list of outages they would hide one, so they are not MISSING."""
_SUMMARY = "totals?|sum|subtotal|average|mean|max|maximum|min|minimum|peak"
_BARE_UNIT = re.compile(
    r"(?i)[(\[]?([km]?wh?(/m[2²]?)?|k?va?r?h?|a|°?[cf]|%|-|m/s|ratio|[$€£](/[km]wh)?)[)\]]?"
)
_WITH_UNIT = re.compile(r"(.*[\d.]) ?([km]?wh?)", re.IGNORECASE)


def split_unit(cell: Any) -> tuple[Any, str]:
    """
    >>> split_unit("25 kWh"), split_unit(25)
    (('25', 'kWh'), (25, ''))
    """
    parts = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (parts[1], parts[2]) if parts else (cell, "")


def line_of(cells: Sequence[Any]) -> str:
    return " ".join(str(cell) for cell in cells if cell != "")


@dataclass(frozen=True, eq=False)
class Body:
    """`first` is the first row of data, and `sample` some rows from all over it."""

    grid: Grid
    first: int
    headings: dict[int, str]
    sample: list[int]

    def numeric(self, skipped: frozenset[int] = frozenset()) -> dict[int, str]:
        """The headings of the columns that hold numbers."""

        def holds_numbers(column: int) -> bool:
            cells = [
                cell
                for cell in self.grid.column(column, self.sample)
                if str(cell).lower() not in MISSING
            ]
            numbers = [as_number(split_unit(cell)[0]) for cell in cells]
            return sum(number is not None for number in numbers) > len(cells) / 2

        return {
            column: name
            for column, name in self.headings.items()
            if column not in skipped and holds_numbers(column)
        }

    @property
    def place(self) -> str:
        """Of the headings."""
        return self.grid.place(max(self.first - 1, 0))

    @property
    def titles(self) -> list[str]:
        """The lines above the data."""
        return [line_of(cells) for cells in self.grid.rows[: self.first]]

    def has_units_in_cells(self, column: int) -> bool:
        return any(split_unit(cell)[1] for cell in self.grid.column(column, self.sample))

    def numbers(self, column: int, rows: Sequence[int], decimal_mark: str | None = None) -> Floats:
        """NaN where a value is missing. A unit after a number is left off."""
        cells = ["" if cell in _OFFLINE else cell for cell in self.grid.column(column, rows)]
        if self.has_units_in_cells(column):
            cells = [split_unit(cell)[0] for cell in cells]
        return self.grid.numbers(column, rows, decimal_mark, gaps=True, cells=cells)

    def bare_rows(self, column: int) -> list[int]:
        """The data rows of a table that has no dates.

        Empty rows count as gaps only if the table is then exactly a year long.
        """
        grid = self.grid
        header = grid.rows[self.first - 1] if self.first else None
        rows = [
            row for row in range(self.first, len(grid.rows))
            if not is_summary(grid.rows[row]) and (grid.rows[row] != header or not any(header))
        ]  # fmt: skip
        # Remarks and blank rows at the foot are not gaps.
        while rows and as_number(split_unit(grid.cell(rows[-1], column))[0]) is None:
            rows.pop()
        filled = [row for row in rows if any(cell != "" for cell in grid.rows[row])]
        # One row more than a year, and equal to the sum of the others, is an unlabelled total.
        if year_shape(len(filled)) is None and year_shape(len(filled) - 1):
            total = self.numbers(column, filled)
            if np.isclose(total[-1], total[:-1].sum(), rtol=1e-3):
                return filled[:-1]
        return rows if year_shape(len(rows)) and not year_shape(len(filled)) else filled


def find_body(grid: Grid) -> Body:
    """Find the first row of data, and the headings above it.

    A row's pattern says which of its cells are times and which are numbers. The data starts at the
    first three rows in succession that have the commonest pattern.
    """
    rows = grid.filled_rows(-1)

    def pattern(row: int) -> frozenset[tuple[int, bool]]:
        return frozenset(
            (column, stamp)
            for column, cell in enumerate(grid.rows[row][:MOST_COLUMNS])
            if (stamp := as_number(cell) is None and parse_stamp(cell) is not None)
            or as_number(split_unit(cell)[0]) is not None
        )

    # A sample from all over the table is enough, and keeps a long file quick.
    spread = rows[:: len(rows) // SAMPLE_ROWS + 1] + rows[len(rows) // 2 :][:20]
    patterns = [found for found in map(pattern, spread) if found]
    if not patterns:
        raise InputError.at(grid.name, "holds no table of numbers")
    # Titles and footers are few, so the commonest pattern is that of the data.
    usual = max(set(patterns), key=patterns.count)
    dated = {(column, True) for column, is_stamp in usual if is_stamp}

    def fits(row: int) -> bool:
        found = pattern(row)
        return dated <= found if dated else len(found & usual) > len(usual) / 2

    def starts_run(position: int) -> bool:
        if not fits(rows[position]):
            return False
        # A row of numbered headings ("1", "2", ...) or a "Start date" line is not yet the data.
        return sum(map(fits, rows[position : position + 3])) == len(
            rows[position : position + 3]
        ) and (bool(dated) or not is_summary(grid.rows[rows[position]]))

    start = next((k for k in range(min(len(rows), PREAMBLE_ROWS)) if starts_run(k)), None)
    if start is None:
        raise InputError.at(grid.name, f"has no run of data rows in its first {PREAMBLE_ROWS} rows")
    # A damaged row near the top is data too, and must be reported rather than taken as a title.
    while start and _looks_like_data(grid, rows[start - 1], usual):
        start -= 1
    width = min(max(len(grid.rows[row]) for row in spread), MOST_COLUMNS)
    # Headings take two rows only where the second gives the units of the first.
    above = rows[max(start - 2, 0) : start]
    if len(above) == 2 and not (
        _is_of_units(grid.rows[above[1]])
        and sum(cell != "" for cell in grid.rows[above[0]]) >= len(usual)
    ):
        above = above[1:]
    headings = {
        column: " ".join(str(cell) for cell in grid.column(column, above) if cell not in ("", "-"))
        for column in range(width)
    }
    data = [row for row in [*rows[start : start + 30], *spread] if row >= rows[start] and fits(row)]
    return Body(grid, rows[start], headings, data)


def _is_of_units(cells: Sequence[Any]) -> bool:
    """Whether a row only adds units to the headings above it."""
    texts = [str(cell) for cell in cells if cell != ""]
    bare = [text for text in texts if _BARE_UNIT.fullmatch(text)]
    return 2 * len(bare) > len(texts) or all(
        unit_in(text) or (len(text) < 12 and "(" in text) for text in texts
    )


def _looks_like_data(grid: Grid, row: int, usual: frozenset[tuple[int, bool]]) -> bool:
    cells = [(grid.cell(row, column), is_stamp) for column, is_stamp in usual]
    has_time = any(parse_stamp(cell) for cell, is_stamp in cells if is_stamp)
    has_number = any(as_number(cell) is not None for cell, is_stamp in cells if not is_stamp)

    def could_be_data(cell: object) -> bool:
        # A rate that still holds has no end. Headings have a blank over their dates.
        if cell == "":
            return has_time and has_number
        return bool(re.search(r"\d", str(cell))) or str(cell).lower() in MISSING

    is_narrow = len(usual) < 20
    return is_narrow and (has_time or has_number) and all(could_be_data(cell) for cell, _ in cells)


def is_summary(cells: Sequence[object]) -> bool:
    first = next((cell for cell in cells if cell != ""), "")
    return isinstance(first, str) and not first[:1].isdigit() and mentions(_SUMMARY, heading(first))
