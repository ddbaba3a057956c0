"""Which kind a weather file is, and where it keeps its place, its clock and its series.

Each is read as a table, so that a re-saved one works.
"""

import re
from typing import Any

import numpy as np

from paywatt.errors import InputError
from paywatt.inputs.site import Site, Weather
from paywatt.notes import Note, info
from paywatt.profiles import climate
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.dated.column import SeriesTable
from paywatt.readers.dated.year_order import in_year_order
from paywatt.readers.grid import Grid, as_number, heading, read_grid
from paywatt.readers.source import FilePath, decode, parse_json, read_bytes
from paywatt.readers.weather.nasa_power import is_nasa_power, read_nasa_power
from paywatt.readers.weather.series import (
    GHI,
    LABELS,
    SERIES,
    Fields,
    completed,
    data_rows,
    in_standard_time,
    offset_by_the_sun,
    real_values,
    rolled,
    year_of_series,
)
from paywatt.readers.xlsx import is_zip
from paywatt.timeline import Timeline, year_shape

TMY3 = ("ghi w m 2", "dni w m 2", "dhi w m 2", "dry bulb c", "wspd m s")
_PER_M2 = "( w ?m ?[2²])?"
COMMON = (
    f"(ghi|gh|global|global horizontal( irradiance)?){_PER_M2}",
    f"(dni|dn|beam|direct normal( irradiance)?){_PER_M2}",
    f"(dhi|df|diffuse|diffuse horizontal( irradiance)?){_PER_M2}",
    "((air |ambient |dry bulb )?temp(erature)?|temp air|tdry|dry bulb|ambient)( c)?",
    "(wind speed|wspd|windspeed|ws)( m s)?",
)
"""The headings of SAM's CSV, NSRDB's downloads and pvlib's tables, in the order of `SERIES`."""
_POSITION = {
    "latitude": "lat|latitude",
    "longitude": "lon|long|lng|longitude",
    "zone": "tz|time ?zone",
}
PVGIS = ("G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m")
# An EPW file has no headings. These are its columns, from 0, in the order of `SERIES`.
EPW = (13, 14, 15, 6, 21)


def read_weather(
    path: FilePath, utc_offset_hours: float | None, site: Site | None = None
) -> tuple[Fields, list[Note]]:
    """The inputs of `Weather`, and what was assumed. A file that names no place is the `site`'s."""
    fields, notes = _as_given(path, utc_offset_hours, site or Site())
    fields, estimated = completed(fields, str(path))
    return fields, notes + estimated


def _as_given(
    path: FilePath, utc_offset_hours: float | None, site: Site
) -> tuple[Fields, list[Note]]:
    data = read_bytes(path)
    if not is_zip(data, path) and (text := decode(data, path)[0]).lstrip().startswith("{"):
        return in_standard_time(_pvgis_json(parse_json(text, path), path), 0, utc_offset_hours)
    grid = read_grid(path, data=data)
    if is_nasa_power(grid):
        return read_nasa_power(grid, utc_offset_hours)
    header = grid.find_header("location", within=5)
    if header and grid.find_header("data periods", within=20):
        return _epw(grid, header[0], utc_offset_hours)
    if header := grid.find_header(TMY3[0], "date mm dd yyyy") or grid.find_header(*TMY3):
        return _tmy3(grid, *header), []
    if header := grid.find_header(heading(PVGIS[0])):
        return in_standard_time(_pvgis_csv(grid, *header), 0, utc_offset_hours)
    if header := grid.find_header(COMMON[0]):
        if position := grid.find_header(*_POSITION.values(), within=header[0]):
            return _sam(grid, *header, position), []
        return _plain_table(grid, header[1], utc_offset_hours, site)
    raise InputError.at(
        path,
        "is not a TMY3, EPW, NSRDB, SAM, PVGIS or NASA POWER file, and has no column headed GHI or "
        "GHI (W/m2). For a PVWatts download, use pv.output_file",
    )


def _column(columns: dict[str, int], pattern: str) -> int | None:
    return min((at for name, at in columns.items() if re.fullmatch(pattern, name)), default=None)


def _series_columns(columns: dict[str, int], patterns: tuple[str, ...]) -> dict[str, int]:
    """Of those series that the file has."""
    return {
        name: column
        for name, pattern in zip(SERIES, patterns, strict=True)
        if (column := _column(columns, pattern)) is not None
    }


def _number(grid: Grid, row: int, column: int) -> float:
    cell = grid.cell(row, column)
    if (number := as_number(cell, "," in str(cell))) is None:
        raise InputError.at(
            grid.place(row, column), f"is {cell!r}; expected the site's position or time zone"
        )
    return number


def _tmy3(grid: Grid, row: int, columns: dict[str, int]) -> Fields:
    top = next((above for above in reversed(range(row)) if grid.cell(above, 5) != ""), 0)
    where = {
        name: _number(grid, top, column)
        for name, column in (("utc_offset_hours", 3), ("latitude", 4), ("longitude", 5))
    }
    rows = in_year_order(grid, data_rows(grid, row), stamps=(0, 1))
    return where | year_of_series(grid, rows, _series_columns(columns, TMY3))


def _epw(grid: Grid, top: int, utc_offset_hours: float | None) -> tuple[Fields, list[Note]]:
    """Read an EnergyPlus weather file.

    PVGIS writes one with its rows in UTC, under a header that gives the local zone. The sun's
    position shows whether a file is such a one.
    """
    last_header = (grid.find_header("data periods") or (0, {}))[0]
    where = {
        name: _number(grid, top, k)
        for name, k in (("latitude", 6), ("longitude", 7), ("utc_offset_hours", 8))
    }
    rows = in_year_order(grid, data_rows(grid, last_header), parts=(1, 2, 3))
    fields = where | year_of_series(grid, rows, dict(zip(SERIES, EPW, strict=True)))
    local = where["utc_offset_hours"]
    header = " ".join(str(cell) for cells in grid.rows[:last_header] for cell in cells)
    if not re.search(r"(?i)pvgis|ecmwf/era|irradiance time offset", header):
        return fields, []
    # Its offset counts from the end of the hour.
    stated = re.search(r"(?i)time offset \(h\):\s*(-?\d)[., ]?(\d*)", header)
    fraction = float(f"{stated[1]}.{stated[2]}") % 1 if stated else 0.5
    fields["sun_time_fraction"] = fraction
    if offset_by_the_sun(fields, (local, 0)) == local:
        return fields, []
    offset = local if utc_offset_hours is None else utc_offset_hours
    note = info(
        "weather_moved_from_utc",
        f"PVGIS writes an EPW file's rows in UTC, so they were moved to UTC{offset:+g}.",
        "weather.utc_offset_hours",
    )
    return in_standard_time(fields, 0, offset)[0], [note]


def _sam(grid: Grid, row: int, columns: dict[str, int], meta: tuple[int, dict[str, int]]) -> Fields:
    patterns = _POSITION | {"local": "local time zone"}
    stated = {
        name: _number(grid, grid.filled_rows(meta[0])[0], column)
        for name, pattern in patterns.items()
        if (column := _column(meta[1], pattern)) is not None
    }
    month, day, hour, minute = (
        _column(columns, name) for name in ("month|mo", "day", "hour|hr", "minute|min")
    )
    rows = data_rows(grid, row)
    if month is not None and day is not None and hour is not None:
        time_of_year = [month, day, hour, *filter(None, [minute])]
        if (year := _column(columns, "year|yr")) is not None:
            _check_one_year(grid, rows, year, time_of_year)
        rows = in_year_order(grid, rows, parts=time_of_year)
    series = year_of_series(grid, rows, _series_columns(columns, COMMON))
    local = stated.get("local", stated["zone"])
    fields = series | {
        "latitude": stated["latitude"],
        "longitude": stated["longitude"],
        "utc_offset_hours": local,
    }
    if minute is not None:
        fields["sun_time_fraction"] = _number(grid, rows[0], minute) / 60 * (len(rows) // 8760)
    # NSRDB can give its rows in UTC, and then states the site's zone as Local Time Zone.
    return rolled(fields, local - stated["zone"])


def _check_one_year(grid: Grid, rows: list[int], year: int, time_of_year: list[int]) -> None:
    """Two years of hours have as many rows as one year of half hours."""
    year_of_time: dict[tuple[Any, ...], Any] = {}
    for row in rows:
        time = tuple(grid.cell(row, column) for column in time_of_year)
        if year_of_time.setdefault(time, grid.cell(row, year)) != grid.cell(row, year):
            raise InputError.at(grid.place(row), "is of a second year; keep one year in the file")


def _plain_table(
    grid: Grid, columns: dict[str, int], utc_offset_hours: float | None, site: Site
) -> tuple[Fields, list[Note]]:
    given = Weather(utc_offset_hours=utc_offset_hours)
    place, zone = climate.coordinates(site, given), climate.standard_zone(site, given)
    if place is None or zone is None:
        raise InputError.at(
            grid.name,
            "has no first lines with Latitude, Longitude and Time Zone; give site.location, or "
            "site.latitude and site.longitude",
        )
    table, offset_hours = SeriesTable(grid), climate.standard_offset_hours(zone)
    fields: Fields = {"latitude": place[0], "longitude": place[1], "utc_offset_hours": offset_hours}
    notes = [
        info(
            "weather_taken_as_local",
            "The weather file names no place, so it is taken to be the site's, where standard time "
            f"is UTC{offset_hours:+g}; set weather.utc_offset_hours if that is wrong.",
            "weather.utc_offset_hours",
        )
    ]
    for name, column in _series_columns(columns, COMMON).items():
        if name != GHI and column not in table.columns:
            continue
        series = table.from_january(column, Calendar(Timeline(), lambda: zone), is_of_the_sun=True)
        fields[name] = real_values(name, series.values)
        if (marked := np.isnan(fields[name])).any():
            raise InputError.at(
                f"{grid.name}, column {column + 1}",
                f"has {series.values[marked][0]:g}, which is no {LABELS[name]}; clear such cells",
            )
        notes += series.notes
    return fields, list(dict.fromkeys(notes))


def _pvgis_csv(grid: Grid, row: int, columns: dict[str, int]) -> Fields:
    stated = {}
    for cells in grid.rows[:row]:
        if found := re.match(
            r"(\w+).*:\s*(-?[\d.]+)",
            ".".join(str(cell) for cell in cells if cell != "").replace(",", "."),
        ):
            stated[found[1].lower()] = as_number(found[2])
    if stated.get("latitude") is None or stated.get("longitude") is None:
        raise InputError.at(grid.name, "lacks PVGIS's first lines, with Latitude and Longitude")
    time = _column(columns, "time.*") or 0
    rows = [below for below in grid.filled_rows(row) if str(grid.cell(below, time))[:1].isdigit()]
    where = {
        "latitude": stated["latitude"],
        "longitude": stated["longitude"],
        "sun_time_fraction": stated.get("irradiance", 0),
    }
    rows = in_year_order(grid, rows, stamps=(time,))
    return where | year_of_series(grid, rows, _series_columns(columns, (*map(heading, PVGIS),)))


def _pvgis_json(document: Any, path: FilePath) -> Fields:
    try:
        location, hours = document["inputs"]["location"], document["outputs"]["tmy_hourly"]
        series = {
            name: real_values(name, np.array([hour[key] for hour in hours], dtype=float))
            for name, key in zip(SERIES, PVGIS, strict=True)
            if name == GHI or key in hours[0]
        }
        if year_shape(len(hours)) is None:
            raise ValueError(f"its {len(hours):,} hours")
        if gaps := [LABELS[name] for name, values in series.items() if np.isnan(values).any()]:
            raise ValueError(f"a missing {gaps[0]}")
        return pvgis_position(location) | series
    except (LookupError, TypeError, ValueError) as error:
        raise InputError.at(path, f"is not a PVGIS typical year in JSON (at {error})") from None


def pvgis_position(location: dict[str, Any]) -> Fields:
    return {
        "latitude": float(location["latitude"]),
        "longitude": float(location["longitude"]),
        "sun_time_fraction": float(location.get("irradiance_time_offset", 0)),
    }
