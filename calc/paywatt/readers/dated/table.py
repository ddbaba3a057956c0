"""A table's entries and their times, whether it has a row a reading, a row a day or no dates."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.inputs.load import MeterOptions
from paywatt.notes import Note
from paywatt.readers.dated.body import Body, find_body
from paywatt.readers.dated.readings import Times
from paywatt.readers.dated.rows import Block, dated_rows
from paywatt.readers.dated.slots import Slots, find_slots, slot_times
from paywatt.readers.dated.times import TimeColumns, find_time_columns, read_times
from paywatt.readers.grid import Grid


@dataclass(frozen=True, eq=False)
class Layout:
    """Where a table's times and numbers are. Of a local time and one in UTC, either is taken."""

    grid: Grid
    options: MeterOptions = field(default_factory=MeterOptions)
    prefers_utc: bool = False

    @cached_property
    def body(self) -> Body:
        return find_body(self.grid)

    @cached_property
    def found(self) -> TimeColumns:
        return find_time_columns(self.body, self.prefers_utc)

    @property
    def is_dated(self) -> bool:
        return self.found.key is not None

    @cached_property
    def slots(self) -> dict[int, Slots]:
        return find_slots(self.body, self.found)

    @cached_property
    def columns(self) -> dict[int, str]:
        """The headings of those that hold numbers. A day's slots count as one column."""
        if self.slots:
            filled = self.body.numeric().keys()
            return {
                first: slots.title for first, slots in self.slots.items() if filled & slots.columns
            }
        # A column that is asked for by name is never passed over as a time.
        return self.body.numeric(frozenset() if self.options.column else self.found.used)

    def cells_of(self, column: int) -> list[int]:
        return self.slots[column].columns if self.slots else [column]

    def table(self, likely: Sequence[int]) -> "Table":
        """A row is data if it has a number in one of the `likely` columns, likeliest first."""
        body = self.body
        if not self.is_dated:
            return Table(self, body.bare_rows(likely[0]), [Block(0, body.headings, [])], [])
        holding = [cell for column in likely for cell in self.cells_of(column)]
        rows, blocks, notes = dated_rows(body, self.found, holding)
        if self.slots:
            blocks = [replace(block, headings=block.headings | self.columns) for block in blocks]
        return Table(self, rows, blocks, notes)


@dataclass(frozen=True, eq=False)
class Table:
    """There is an entry for each row of data, or for each slot of each if a row is a day."""

    layout: Layout
    rows: list[int]
    blocks: list[Block]
    notes: list[Note]
    _values: dict[int, Floats] = field(default_factory=dict)
    _labels: dict[int, tuple[Ints, list[str]]] = field(default_factory=dict)

    @property
    def body(self) -> Body:
        return self.layout.body

    @cached_property
    def _marks(self) -> list[int]:
        return next((slots.marks for slots in self.layout.slots.values()), [0])

    @cached_property
    def row_of(self) -> Ints:
        """Each entry's place among `rows`."""
        return np.repeat(np.arange(len(self.rows)), len(self._marks))

    @cached_property
    def times(self) -> Times | None:
        layout = self.layout
        if not layout.is_dated:
            return None
        if not layout.slots:
            return read_times(self.body, self.rows, layout.found, layout.options)
        of_days = replace(layout.found, hour=None, time=None, part_of_hour=None)
        days = read_times(self.body, self.rows, of_days, layout.options, is_every_day=True)
        present = np.any([~np.isnan(self.values_of(column)) for column in layout.columns], axis=0)
        marks = np.tile(self._marks, len(self.rows))
        return slot_times(days.at(self.row_of), marks, present, self.body, layout.options)

    @cached_property
    def when(self) -> Ints:
        """Each entry's time, in UTC if that is known; or else its number."""
        if self.times is None:
            return self.row_of
        offsets = self.times.offsets
        return self.times.minutes if offsets is None else self.times.minutes - offsets

    def values_of(self, column: int) -> Floats:
        if column not in self._values:
            mark, cells = self.layout.options.decimal_mark, self.layout.cells_of(column)
            read = [self.body.numbers(cell, self.rows, mark) for cell in cells]
            self._values[column] = np.column_stack(read).ravel()
        return self._values[column]

    def labels_in(self, column: int) -> tuple[Ints, list[str]]:
        """For each entry, its place among the column's distinct texts; and those texts."""
        if column not in self._labels:
            cells = self.body.grid.column(column, self.rows)
            codes, texts = pd.factorize(np.array([str(cell) for cell in cells], dtype=object))
            self._labels[column] = codes[self.row_of], list(texts)
        return self._labels[column]

    def place(self, column: int, entry: int) -> str:
        cells = self.layout.cells_of(column)
        return self.body.grid.place(self.rows[self.row_of[entry]], cells[entry % len(cells)])
