"""Files of PV output."""

import re

import numpy as np

from paywatt.errors import InputError
from paywatt.notes import info
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.dated.column import Series, SeriesTable
from paywatt.readers.dated.naming import listed
from paywatt.readers.dated.readings import KILO
from paywatt.readers.grid import as_number, heading, read_grid
from paywatt.readers.headings import meaning, mentions, unit_in
from paywatt.readers.source import FilePath

MOST_KW_PER_KW = 1.5
NIGHT_DRAW_KW_PER_KW = 0.01
_OUTPUT_HEADINGS = (
    "ac system output( w)?",
    "e grid( .*)?",
    "e ?out ?inv( .*)?",
    "system power generated.*",
    "p|electricity",
    r".*\b(ac|pv|solar|output|production|generation)\b.*",
)
"""Best first: PVWatts', PVsyst's, SAM's, and those of PVGIS and Renewables.ninja."""
_SIZE_LINE = r"dc system size|nominal power of the pv system|(array |pv )?nominal power|pnom"


def read_pv_output(
    path: FilePath,
    calendar: Calendar,
    section: str = "pv",
    column_name: str | None = None,
    array_kw: float | None = None,
) -> Series:
    """kW AC for each kW DC, from PVWatts, PVsyst, PVGIS, SAM or a plain column."""
    table = SeriesTable(read_grid(path))
    column = _output_column(table, column_name, section)
    name, titles = table.columns[column], table.body.titles
    # PVGIS gives watts and UTC, and its headings say neither.
    is_pvgis = heading(name) == "p" and any("decimal degrees" in title.lower() for title in titles)
    series = table.from_january(column, calendar, is_of_the_sun=True, is_utc=is_pvgis)
    size_kw, notes = _stated_size(table), series.notes
    if array_kw and size_kw and array_kw != size_kw:
        notes = [
            *notes,
            info(
                "stated_array_size_replaced",
                f"{section}.output_array_kw replaces the file's {size_kw:,g} kW.",
                f"{section}.output_array_kw",
            ),
        ]
    size_kw = array_kw or size_kw
    # The "kW" of "kW per kW" is not that of an array.
    unit = "W" if is_pvgis else unit_in(re.split(r"/|\bper\b", name)[0]) or "kW"
    values = series.values
    if values.sum() < 0:
        values = -values
        notes = [
            *notes,
            info(
                "output_sign_reversed",
                f"{name!r} is negative, as on a meter, and was read as output.",
            ),
        ]
    # Energy in each step becomes mean power.
    kw = values * (series.steps_per_hour if unit.endswith("h") else 1)
    if size_kw or re.search(r"(?i)(/|per) ?kw", name):
        kw = kw * KILO[unit] / (size_kw or 1)
    if kw.max() > MOST_KW_PER_KW:
        cause = (
            f"peaks at {kw.max():,.3g} kW for each of the array's {size_kw:,g}; check that size, "
            "and head the column W or kW"
            if size_kw
            else f"peaks at {values.max():,g}, so it is not for one kW; set "
            f"{section}.output_array_kw to the DC size of the array that it is for"
        )
        raise InputError.at(path, cause)
    # An inverter draws a little at night. More than that is not PV output.
    if kw.min() < -NIGHT_DRAW_KW_PER_KW:
        raise InputError.at(
            path, f"runs from {kw.min():g} to {kw.max():g} a kW; output cannot have both signs"
        )
    return Series(np.maximum(kw, 0), notes)


def _output_column(table: SeriesTable, wanted: str | None, section: str) -> int:
    advice = "set pv.output_column to one" if section == "pv" else "keep one"
    if wanted is not None:
        if (column := table.named(wanted)) is None:
            names = listed(table.columns.values())
            raise InputError.at(table.body.place, f"has no column {wanted!r}; {advice} of {names}")
        return column
    of_power = {
        column: heading(name)
        for column, name in table.columns.items()
        if meaning(name).subject not in ("other", "money") and not mentions("dc", heading(name))
    }
    matches = (
        [column for column, words in of_power.items() if re.fullmatch(pattern, words)]
        for pattern in _OUTPUT_HEADINGS
    )
    likely = next(filter(None, matches), list(table.columns))
    if not likely:
        raise InputError.at(table.body.place, "has no numbers")
    if len(likely) > 1:
        names = listed(table.columns[column] for column in likely)
        cause = f"several columns could be the output ({names}); {advice}"
        raise InputError.at(table.body.place, cause)
    return likely[0]


def _stated_size(table: SeriesTable) -> float | None:
    """In kW, from a line above the table."""
    for cells in table.grid.rows[: table.body.first]:
        line = "\t".join(str(cell) for cell in cells if cell != "")
        if re.match(_SIZE_LINE, heading(line)) and mentions("kwp?|k wp", heading(line)):
            numbers = re.findall(r"[\t:]\s*(\d[\d.,]*)", line)
            return (
                as_number(numbers[0], table.grid.delimiter == ";" and "," in numbers[0])
                if numbers
                else None
            )
    return None
