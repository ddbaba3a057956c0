"""Australia's NEM12: a 200 record names a channel, and each 300 record holds a day of it."""

import re
from dataclasses import dataclass

import numpy as np

from paywatt.errors import InputError
from paywatt.inputs.coercion import shown
from paywatt.inputs.load import MeterOptions
from paywatt.notes import info
from paywatt.readers.dated.readings import KILO, Readings, Times
from paywatt.readers.grid import Grid, as_number
from paywatt.readers.headings import unit_in
from paywatt.readers.meter.labels import NoElectricity
from paywatt.readers.stamps import MINUTES_PER_DAY, day_numbers

MARKET_OFFSET_MINUTES = 600
"""The market keeps Australian Eastern Standard Time all year, in every state."""
NULL = "N"


@dataclass(frozen=True)
class _Channel:
    meter: str
    suffix: str
    unit: str | None
    minutes: int


def _record(grid: Grid, row: int) -> str:
    # In a workbook, a record's type may have become a number such as 300.0.
    return str(grid.cell(row, 0)).removesuffix(".0")


def is_nem12(grid: Grid) -> bool:
    """Some retailers leave out the 100 record."""
    top = [row for row in range(min(len(grid.rows), 20)) if grid.cell(row, 0) != ""]
    records = " ".join(_record(grid, row) for row in top)
    return bool(re.search(r"(?<!\S)200 300(?!\S)", records)) and any(
        unit_in(grid.cell(row, 7)) or str(grid.cell(row, 1)).upper() == "NEM12" for row in top
    )


def _channel(grid: Grid, row: int) -> _Channel:
    minutes = as_number(grid.cell(row, 8))
    if minutes not in (1, 5, 10, 15, 30, 60):
        cause = f"is {shown(grid.cell(row, 8))}; expected an interval of 5, 15 or 30 minutes"
        raise InputError.at(grid.place(row, 8), cause)
    suffix, unit = str(grid.cell(row, 4)).upper(), unit_in(grid.cell(row, 7))
    if unit and not suffix:
        # Only the suffix says whether a channel is bought or sold.
        raise InputError.at(grid.place(row, 4), "is blank; expected a suffix such as E1 or B1")
    return _Channel(str(grid.cell(row, 1)), suffix, unit, int(minutes))


def _days(grid: Grid, wanted: str | None) -> dict[int, _Channel]:
    """The 300 records of one meter's active energy: E is bought, and B sold."""
    days, channel = {}, None
    for row in range(len(grid.rows)):
        if _record(grid, row) == "200":
            channel = _channel(grid, row)
        elif (
            _record(grid, row) == "300" and channel and channel.unit and channel.suffix[:1] in "EB"
        ):
            days[row] = channel
    if not days:
        raise NoElectricity.at(grid.name, "has no E or B channel in kWh")
    meters = sorted({named.meter for named in days.values()})
    if wanted not in meters and (wanted or len(meters) > 1):
        raise InputError.at(grid.name, f"set meter to one of its NMIs: {', '.join(meters)}")
    return {row: of_day for row, of_day in days.items() if wanted in (None, of_day.meter)}


def _values(grid: Grid, row: int, channel: _Channel) -> list[float]:
    """In kWh. Those of null quality, by the day's flag or its 400 records, are NaN."""
    count = MINUTES_PER_DAY // channel.minutes
    # One cell more than the day's values is read: it holds the day's quality flag.
    cells = [grid.cell(row, 2 + slot) for slot in range(count + 1)]
    numbers = [
        np.nan if cell == "" else as_number(cell, grid.delimiter == ";" and "," in str(cell))
        for cell in cells
    ]
    if None in numbers[:-1] or (numbers[-1] is not None and cells[-1] != ""):
        raise InputError.at(
            grid.place(row),
            f"expected {count} numbers, as its 200 record gives {channel.minutes} minutes",
        )
    values = np.array(numbers[:-1], dtype=float) * KILO[channel.unit or "kWh"]
    if str(cells[-1]).startswith(NULL):
        values[:] = np.nan
    while row + 1 < len(grid.rows) and _record(grid, row := row + 1) == "400":
        if str(grid.cell(row, 3)).startswith(NULL):
            # A 400 record gives the quality of a range of the day's intervals, counted from 1.
            first, last = (int(as_number(grid.cell(row, column)) or 0) for column in (1, 2))
            values[max(first - 1, 0) : last] = np.nan
    return list(values)


def read_nem12(grid: Grid, options: MeterOptions) -> Readings:
    days = _days(grid, options.meter)
    rows, channels = list(days), list(days.values())
    texts = [str(grid.cell(row, 1)).removesuffix(".0") for row in rows]
    midnights = day_numbers(grid, 1, rows, texts, "ymd", False, 0) * MINUTES_PER_DAY
    counts = np.array([MINUTES_PER_DAY // channel.minutes for channel in channels])
    durations = np.repeat([channel.minutes for channel in channels], counts)
    slots = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    suffixes = sorted({channel.suffix for channel in channels})
    # Exports are registers with negative numbers, and ~index is negative even for 0.
    numbers = {
        suffix: ~index if suffix[0] == "B" else index for index, suffix in enumerate(suffixes)
    }
    row_of, offsets = np.repeat(rows, counts), np.full(slots.size, MARKET_OFFSET_MINUTES)
    notes = [
        info(
            "market_time_kept",
            "NEM12 keeps Eastern Standard Time all year. If the tariff follows another clock, set "
            "time_zone, such as Australia/Sydney.",
            "load.time_zone",
        )
    ]
    return Readings(
        name=grid.name,
        times=Times(
            np.repeat(midnights, counts) + slots * durations, "start", offsets, durations=durations
        ),
        values=np.concatenate([_values(grid, row, channel) for row, channel in days.items()]),
        registers=np.repeat([numbers[channel.suffix] for channel in channels], counts),
        unit="kWh",
        place=lambda index: grid.place(int(row_of[index]), 2 + int(slots[index])),
        description=f"NEM12 channels {', '.join(suffixes)}",
        notes=notes if options.time_zone is None else [],
        register_names={number: f"Channel {suffix}" for suffix, number in numbers.items()},
    )
