"""A meter table's channels, with what their headings, titles and labels say that they are."""

import re
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd

from paywatt.arrays import Ints
from paywatt.errors import InputError
from paywatt.readers.dated.body import Body, split_unit
from paywatt.readers.dated.channels import FEW_LABELS, Channel
from paywatt.readers.dated.rows import Block
from paywatt.readers.dated.table import Table
from paywatt.readers.grid import MISSING, heading
from paywatt.readers.headings import Meaning, meaning, mentions
from paywatt.readers.meter import totals

MOST_LABEL_WORDS = 6
OF_UNITS = r"units?|uom|eenheid|einheit|unit[eéà]|unidad|\w*enhe[dt]"
_NOT_LABELS = (
    r"notes?|comments?|quality|status|events?|name|address|account|utility|plan|customer|zone|tz"
)
_MARKET_CHANNELS = {r"e\d": "Import", r"b\d": "Export", r"[qk]\d": "Reactive"}
"""Australia's suffixes, which retailers keep in their downloads."""


class NoElectricity(InputError):
    """The file is sound, but is of gas or the like."""


@dataclass(frozen=True, eq=False)
class MeterChannel(Channel):
    meaning: Meaning
    is_running_total: bool = False

    @cached_property
    def use(self) -> "pd.Series[float]":
        """By time. That of a running total is rough, but will do to compare channels."""
        return (
            self.by_time.diff().shift(-1).clip(lower=0) if self.is_running_total else self.by_time
        )

    @cached_property
    def likeness(self) -> totals.Likeness:
        if self.table.times is None:
            return "use"
        return totals.likeness(self.by_time.index.to_numpy(), np.asarray(self.by_time, float))


def channels_of(table: Table) -> list[MeterChannel]:
    """Split a table into channels, by column and then by the labels and titles of its rows."""
    label_columns = _label_columns(table)
    labels_in = cache(lambda column: _labels(table, column))
    channels = []
    for column in table.layout.columns:
        telling = _with_nearest_units(table.body, column, label_columns)
        labels = [found for found in map(labels_in, telling) if found]
        if table.body.has_units_in_cells(column):
            labels.append(
                [split_unit(cell)[1] for cell in table.body.grid.column(column, table.rows)]
            )
        for (title, *parts), entries in _groups(table, column, labels).items():
            found = _meaning_with(meaning(title), parts)
            whole = MeterChannel(
                table, column, entries, title, " ".join(filter(None, parts)), found
            )
            channels += whole.apart() if found.subject == "electricity" else [whole]
    return channels


def _label_columns(table: Table) -> list[int]:
    body, layout = table.body, table.layout
    of_slots = [cell for slots in layout.slots.values() for cell in slots.columns]
    taken = {*layout.columns, *layout.found.used, *of_slots}
    return [
        column
        for column, name in body.headings.items()
        if column not in taken and not mentions(_NOT_LABELS, heading(name))
        if any(re.search(r"[^\W\d]", str(cell)) for cell in body.grid.column(column, body.sample))
    ]


def _is_of_units(body: Body, column: int) -> bool:
    return mentions(OF_UNITS, heading(body.headings[column]))


def _with_nearest_units(body: Body, column: int, label_columns: list[int]) -> list[int]:
    """Of several columns of units, only the next one is this column's."""
    of_units = [label_column for label_column in label_columns if _is_of_units(body, label_column)]
    nearest = min(of_units, key=lambda other: (other < column, abs(other - column)), default=None)
    return [other for other in label_columns if other == nearest or other not in of_units]


def _labels(table: Table, column: int) -> list[str]:
    """Each row's label, or "" if it tells nothing; nothing if no label does."""
    body = table.body
    cells = body.grid.column(column, table.rows)
    if len(distinct := dict.fromkeys(cells)) > FEW_LABELS:
        return []
    told = {cell: _told_by(str(cell)) for cell in distinct}
    if _is_of_units(body, column):
        for cell in distinct:
            if not told[cell] and str(cell).lower() not in MISSING:
                place = body.grid.place(table.rows[cells.index(cell)], column)
                raise InputError.at(place, f"is {cell!r}; expected kWh, kW or Wh")
    # One text under "Tariff" names the customer's plan, and not a price period.
    is_plan = len(distinct) == 1 and mentions("tariff|rate", heading(body.headings[column]))
    return [told[cell] for cell in cells] if any(told.values()) and not is_plan else []


def _told_by(label: str) -> str:
    words = heading(label)
    for pattern, word in _MARKET_CHANNELS.items():
        if re.fullmatch(pattern, words):
            return f"{word} register {words[1]}"
    found = meaning(label)
    tells = found.direction or found.unit or found.periods or _is_not_electricity(label)
    return label if tells and len(words.split()) <= MOST_LABEL_WORDS else ""


def _is_not_electricity(label: str) -> bool:
    words = heading(label)
    return bool(
        meaning(label).subject == "other service"
        or mentions(r"k?varh?|kvah?|reactive|apparent|capacitief|inductief|volt\w*|temp\w*", words)
        or re.fullmatch(r"\$|costs?|price|usd|eur|gbp", words)
    )


def _meaning_with(headed: Meaning, labels: list[str]) -> Meaning:
    """Combine a heading's meaning with that of the labels on its rows.

    A label wins on the direction of flow, and the heading on the unit.
    """
    for label in filter(None, labels):
        of_label = meaning(label)
        is_other = _is_not_electricity(label) or of_label.subject == "device"
        headed = replace(
            headed,
            subject=of_label.subject
            if is_other and headed.subject == "electricity"
            else headed.subject,
            direction=of_label.direction or headed.direction,
            unit=headed.unit or of_label.unit,
            is_generation=of_label.is_generation if of_label.direction else headed.is_generation,
            is_total=headed.is_total or of_label.is_total,
            says_electricity=headed.says_electricity or of_label.says_electricity,
            periods=headed.periods | of_label.periods,
        )
    return headed


def _block_titles(blocks: list[Block]) -> list[str]:
    """Of the short lines above each block, the last that tells it from the others."""
    common = set.intersection(*(set(block.titles) for block in blocks))

    def tells(line: str, block: Block) -> bool:
        is_headings = any(name and name in line for name in block.headings.values())
        of_line = meaning(line)
        return not (line in common or is_headings) and bool(
            _told_by(line) and (of_line.direction or of_line.subject == "other service")
        )

    return [
        next((line for line in reversed(block.titles) if tells(line, block)), "")
        for block in blocks
    ]


def _groups(table: Table, column: int, labels: list[list[str]]) -> dict[tuple[str, ...], Ints]:
    """The entries under each heading, block title and set of labels."""
    blocks, count = table.blocks, len(table.rows)
    if len(blocks) == 1 and not labels:
        return {(blocks[0].headings[column], ""): np.arange(table.row_of.size)}
    heights = np.diff([*(block.first for block in blocks), count])
    of_blocks = zip(blocks, _block_titles(blocks), heights, strict=True)
    above = [
        (block.headings[column], title) for block, title, height in of_blocks for _ in range(height)
    ]
    numbers: dict[tuple[str, ...], int] = {}
    group = np.array(
        [
            numbers.setdefault((*headed, *row_labels), len(numbers))
            for headed, *row_labels in zip(above, *labels, strict=True)
        ]
    )[table.row_of]
    return {key: np.flatnonzero(group == number) for key, number in numbers.items()}
