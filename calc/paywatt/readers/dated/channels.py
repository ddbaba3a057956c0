"""A table's channels: a series for each column, and for each block or label on its rows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.readers.dated.placing import conflicts_allowed
from paywatt.readers.dated.readings import Readings
from paywatt.readers.dated.table import Table
from paywatt.readers.grid import MISSING, heading
from paywatt.readers.headings import mentions

FEW_LABELS = 12
_NUMBERED_LABELS = "channel|register|stream|node|area|region|zone"
Naming = tuple[Ints, list[str]]
"""For each entry, the place of its name in a list; and that list."""


@dataclass(frozen=True, eq=False)
class Channel:
    """One series in a table: a column, or those of its entries that share a label or a block.

    `part` is that label or the block's name, and is empty for a whole column.
    """

    table: Table
    column: int
    entries: Ints
    title: str
    part: str

    @classmethod
    def whole(cls, table: Table, column: int) -> "Channel":
        entries = np.arange(table.row_of.size)
        return Channel(table, column, entries, table.layout.columns[column], "")

    @cached_property
    def values(self) -> Floats:
        return self.table.values_of(self.column)[self.entries]

    @cached_property
    def by_time(self) -> "pd.Series[float]":
        return pd.Series(self.values).groupby(self.table.when[self.entries]).mean().dropna()

    @cached_property
    def labels(self) -> list[str]:
        """The texts that all its rows share, such as a hub's name or a unit."""
        shared = []
        for column in _label_columns(self.table):
            codes, texts = self.table.labels_in(column)
            code = codes[self.entries[0]]
            if (codes[self.entries] == code).all() and texts[code].lower() not in MISSING:
                shared.append(texts[code])
        return shared

    def __str__(self) -> str:
        name = repr(self.title) if self.title else f"column {self.column + 1}"
        return f"{name} for {self.part!r}" if self.part else name

    def apart(self) -> list[Self]:
        """Split a column that holds several series for the same times.

        They are told apart by block, or by the labels on their rows. A column that repeats no
        times, or that nothing splits cleanly, is returned whole.
        """
        when = self.table.when[self.entries]
        moments, moment_of, repeats = np.unique(when, return_inverse=True, return_counts=True)
        if when.size - moments.size <= conflicts_allowed(when.size):
            return [self]
        # A column with a new text in every row would part any table.
        most_series = max(FEW_LABELS, 2 * int(repeats.max()))
        for codes, names in self._namings(most_series):
            series = pd.unique(codes)
            if not 1 < len(series) <= most_series:
                continue
            # A split is right if it leaves each series with each time about once.
            distinct = np.unique(codes * moments.size + moment_of).size
            if when.size - distinct <= conflicts_allowed(when.size):
                return [
                    replace(
                        self,
                        entries=self.entries[codes == code],
                        part=f"{self.part} {names[code]}".strip(),
                    )
                    for code in series
                ]
        return [self]

    def _namings(self, most_series: int) -> Iterator[Naming]:
        """By block, then by each column of labels, then by each two of those."""
        table = self.table
        if len(table.blocks) > 1:
            yield self._by_block()
        by_column: list[Naming] = []
        for column in _label_columns(table):
            codes, texts = table.labels_in(column)
            name = table.body.headings[column]
            if 1 < np.unique(codes[self.entries]).size <= most_series:
                by_column.append((codes[self.entries], [f"{name} {text}" for text in texts]))
                yield by_column[-1]
        for (first, first_names), (second, second_names) in combinations(by_column, 2):
            codes, pairs = pd.factorize(first * len(second_names) + second)
            both = (divmod(int(pair), len(second_names)) for pair in pairs)
            yield codes, [f"{first_names[i]} {second_names[j]}" for i, j in both]

    def _by_block(self) -> Naming:
        """Each block joins the first series that it does not contradict."""
        table = self.table
        firsts = [block.first for block in table.blocks]
        block_of = np.searchsorted(firsts, table.row_of[self.entries], side="right")
        when, values = table.when[self.entries], np.nan_to_num(self.values)
        layers: dict[int, dict[int, float]] = defaultdict(dict)
        layer_of = np.zeros(when.size, dtype=np.intp)
        for index in pd.Series(block_of).groupby(block_of).indices.values():
            block = dict(zip(when[index].tolist(), values[index].tolist(), strict=True))
            for number in range(FEW_LABELS + 1):
                differing = sum(layers[number].get(time, new) != new for time, new in block.items())
                if differing <= conflicts_allowed(len(block)):
                    break
            layers[number] |= block
            layer_of[index] = number
        return layer_of, [f"block {number + 1}" for number in range(FEW_LABELS + 1)]


def _label_columns(table: Table) -> list[int]:
    layout = table.layout
    of_numbers = {cell for column in layout.columns for cell in layout.cells_of(column)}
    return [
        column
        for column, name in table.body.headings.items()
        if column not in layout.found.used
        if column not in of_numbers or mentions(_NUMBERED_LABELS, heading(name))
    ]


def readings_of(
    channels: Sequence[Channel], factors: Sequence[float], description: str, exports: int = 0
) -> Readings:
    """Gather channels into one set of readings, with a register for each.

    Parameters
    ----------
    factors : what each channel's values are multiplied by, for its unit and sign.
    exports : how many of the channels, at the end of the list, are exports.
    """
    table = channels[0].table
    sizes = [channel.entries.size for channel in channels]
    entries = np.concatenate([channel.entries for channel in channels])
    columns = np.repeat([channel.column for channel in channels], sizes)
    registers = [*range(len(channels) - exports), *range(-exports, 0)]
    values = [channel.values * by for channel, by in zip(channels, factors, strict=True)]
    return Readings(
        name=table.body.grid.name,
        times=table.times and table.times.at(entries),
        values=np.concatenate(values),
        registers=np.repeat(registers, sizes),
        unit=None,
        place=lambda index: table.place(int(columns[index]), int(entries[index])),
        description=description,
        notes=[*table.body.grid.notes, *table.notes],
        register_names=dict(zip(registers, map(str, channels), strict=True)),
    )
