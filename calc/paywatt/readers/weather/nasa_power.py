"""NASA POWER's hourly CSV, in which each row is stamped with the start of its hour."""

import re

import pandas as pd

from paywatt.errors import InputError
from paywatt.notes import Note, info
from paywatt.readers.grid import Grid, heading
from paywatt.readers.weather.series import (
    DHI,
    DNI,
    GHI,
    TEMPERATURE,
    WIND,
    Fields,
    data_rows,
    in_standard_time,
    offset_by_the_sun,
    real_values,
)
from paywatt.readers.weather.typical_year import typical_year

IRRADIANCE = {GHI: "ALLSKY_SFC_SW_DWN", DNI: "ALLSKY_SFC_SW_DNI", DHI: "ALLSKY_SFC_SW_DIFF"}
_W_PER_M2_IN = {
    r"wh? m 2( hr| hour)?": 1,
    r"kw ?(h|hr)? m 2( hr| hour)?": 1000,
    r"mj (m 2 )?(hr|hour)|mj m 2": 1e6 / 3600,
}
"""By the words of a unit, which depends on the "community" that was chosen for the download."""
_WIND_HEIGHTS_M = {"ws10m": 10, "ws2m": 2, "ws50m": 50}
_WIND_SHEAR = 1 / 7
"""The usual exponent of height over open ground. The PV model wants the wind at 10 m."""
_TIME = {"year": "year", "month": "mo", "day": "dy", "hour": "hr"}


def is_nasa_power(grid: Grid) -> bool:
    return bool(grid.find_header("begin header") or grid.find_header(heading(IRRADIANCE[GHI])))


def read_nasa_power(grid: Grid, utc_offset_hours: float | None) -> tuple[Fields, list[Note]]:
    found = grid.find_header(*_TIME.values())
    if found is None:
        raise InputError.at(
            grid.name,
            "is from NASA POWER, but has no columns YEAR, MO, DY and HR; download hourly data for "
            "a single point, or give monthly means as weather.monthly_insolation_kwh_per_m2_day",
        )
    top, columns = found
    if heading(IRRADIANCE[GHI]) not in columns:
        raise InputError.at(
            grid.place(top),
            f"has no {IRRADIANCE[GHI]}; download it again with All Sky Surface Shortwave Downward "
            "Irradiance",
        )
    header = "\n".join(",".join(map(str, cells)).strip(",") for cells in grid.rows[:top])
    where, rows = _position(header, grid.name), data_rows(grid, top)
    sources = {
        name: (columns[heading(parameter)], _w_per_m2_in_unit(parameter, header, grid.name))
        for name, parameter in IRRADIANCE.items()
        if heading(parameter) in columns
    }
    notes = []
    if "t2m" in columns:
        sources[TEMPERATURE] = columns["t2m"], 1
    if wind := next((name for name in _WIND_HEIGHTS_M if name in columns), None):
        height_m = _WIND_HEIGHTS_M[wind]
        sources[WIND] = columns[wind], (10 / height_m) ** _WIND_SHEAR
        if height_m != 10:
            notes.append(
                info(
                    "wind_height_adjusted",
                    f"The wind at 10 m is estimated from that at {height_m} m.",
                )
            )
    series = {
        name: real_values(name, scale * grid.numbers(column, rows, gaps=True))
        for name, (column, scale) in sources.items()
    }
    year, assumed = typical_year(_starts(grid, rows, columns), series, grid.name)
    fields = where | year | {"sun_time_fraction": 0.5}

    # Its "local solar time" is that of the 15° band of longitude, not of the site's time zone.
    offsets_hours = {"LST": round(where["longitude"] / 15), "UTC": 0}
    if stated := re.search(r"(?i)\bin\W+(LST|UTC)\b", header):
        file_offset_hours: float = offsets_hours[stated[1].upper()]
    else:
        file_offset_hours = offset_by_the_sun(fields, tuple(offsets_hours.values()))
        notes.append(
            info(
                "weather_clock_inferred",
                "The weather file does not say whether it is in LST or UTC. By its sunshine, it is "
                f"in {'LST' if file_offset_hours else 'UTC'}.",
            )
        )
    fields, moved = in_standard_time(fields, file_offset_hours, utc_offset_hours)
    return fields, [*assumed, *notes, *moved]


def _position(header: str, file: str) -> Fields:
    where = {}
    for name in ("latitude", "longitude"):
        # Text to Columns puts a comma, or a cell's edge, wherever there was a space.
        stated = re.search(rf"(?i){name}[\s,:]*(-?\d+(?:[.,]\d+)?)", header.replace("\u2212", "-"))
        if stated is None:
            raise InputError.at(
                file, f"lacks NASA POWER's header, with the {name}; use the file as downloaded"
            )
        where[name] = float(stated[1].replace(",", "."))
    return where


def _w_per_m2_in_unit(parameter: str, header: str, file: str) -> float:
    stated = re.search(rf"(?im)^\W*{parameter}\b.*\((.+)\)", header)
    if stated is None:
        raise InputError.at(
            file,
            f"lacks the header's line with the unit of {parameter}; use the file as downloaded",
        )
    for pattern, w_per_m2 in _W_PER_M2_IN.items():
        if re.fullmatch(pattern, heading(stated[1].lower().replace("²", " 2"))):
            return w_per_m2
    raise InputError.at(file, f"has {parameter} in {stated[1]}; expected Wh/m^2, W/m^2 or MJ/hr")


def _starts(grid: Grid, rows: list[int], columns: dict[str, int]) -> pd.DatetimeIndex:
    if not rows:
        raise InputError.at(grid.name, "has headings but no rows")
    parts = pd.DataFrame(
        {part: grid.numbers(columns[name], rows, "point") for part, name in _TIME.items()}
    )
    is_possible = parts["hour"].isin(range(24)) & parts["year"].between(1900, 2200)
    is_possible &= parts["month"].isin(range(1, 13)) & parts["day"].isin(range(1, 32))
    starts = pd.DatetimeIndex(pd.to_datetime(parts.where(is_possible), errors="coerce"))
    if starts.hasnans:
        raise InputError.at(
            grid.place(rows[int(starts.isna().argmax())]),
            "is not a year, a month, a day and an hour from 0 to 23",
        )
    if starts.has_duplicates:
        second = int(starts.duplicated().argmax())
        first = int((starts == starts[second]).argmax())
        raise InputError.at(
            grid.place(rows[second]), f"is for the same time as {grid.place(rows[first])}"
        )
    return starts
