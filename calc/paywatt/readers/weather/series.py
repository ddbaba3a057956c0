"""What every weather file needs: its values checked, its clock set, and what it lacks estimated."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.inputs.model import validate
from paywatt.inputs.site import Weather
from paywatt.notes import Note, check, info
from paywatt.profiles.irradiance import direct_and_diffuse, global_from_parts
from paywatt.profiles.stations import FARTHEST_STATION_KM, nearest_station
from paywatt.profiles.sun_checks import mean_hour, solar_noon
from paywatt.profiles.weather import WIND_M_PER_S, estimated_temperature_c, sun_times
from paywatt.readers.grid import Grid, as_number
from paywatt.timeline import year_shape

SERIES = ("ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2", "temperature_c", "wind_m_per_s")
GHI, DNI, DHI, TEMPERATURE, WIND = SERIES
LABELS = dict(zip(SERIES, ("GHI", "DNI", "DHI", "temperature", "wind speed"), strict=True))
_REAL_VALUES = dict.fromkeys((GHI, DNI, DHI), (-50, 1600)) | {
    TEMPERATURE: (-90, 90),
    WIND: (-1, 90),
}
"""Beyond these, a number such as -999 marks a missing value. Sensors read a little below zero."""
LEAST_PEAK_W_PER_M2 = 200
"""The brightest hour of a year is well above this anywhere on Earth."""
MOST_MISMATCH_FRACTION = 0.05
Fields = dict[str, Any]
"""Inputs of `Weather`."""


def data_rows(grid: Grid, top: int) -> list[int]:
    """Those under the headings, without remarks at the foot."""
    rows = grid.filled_rows(top)
    while rows and all(as_number(cell) is None for cell in grid.rows[rows[-1]][1:]):
        rows.pop()
    return rows


def real_values(name: str, values: Floats) -> Floats:
    """With NaN for each mark of a missing value."""
    lowest, highest = _REAL_VALUES[name]
    marked = np.where((values < lowest) | (values > highest), np.nan, values)
    return marked if name == TEMPERATURE else np.maximum(marked, 0)


def year_of_series(grid: Grid, rows: list[int], columns: Mapping[str, int]) -> Fields:
    """From rows that are a year in order. A column with no value at all is left out."""
    if year_shape(len(rows)) is None:
        raise InputError.at(
            grid.name, f"has {len(rows):,} rows of weather; expected a year, such as 8,760"
        )
    series = {}
    for name, column in columns.items():
        values = real_values(name, grid.numbers(column, rows, gaps=True))
        missing = np.isnan(values)
        if not missing.any():
            series[name] = values
        elif name == GHI or not missing.all():
            row = rows[int(missing.argmax())]
            raise InputError.at(
                grid.place(row, column),
                f"is {grid.cell(row, column) or 'blank'}, which is no {LABELS[name]}; fill it in",
            )
    return series


def rolled(fields: Fields, hours: float) -> Fields:
    steps = round(hours * (len(fields[GHI]) // 8760))
    return fields | {name: np.roll(fields[name], steps) for name in SERIES if name in fields}


def offset_by_the_sun(fields: Fields, offsets_hours: tuple[float, ...]) -> float:
    """The offset from UTC that puts the middle of the day's sunshine nearest to solar noon."""
    middle = mean_hour(np.asarray(fields[GHI]), fields.get("sun_time_fraction", 0.5))
    return min(
        offsets_hours,
        key=lambda offset: abs((middle - solar_noon(fields["longitude"], offset) + 12) % 24 - 12),
    )


def in_standard_time(
    fields: Fields, file_offset_hours: float, site_offset_hours: float | None
) -> tuple[Fields, list[Note]]:
    """Move hourly series from the file's clock to the site's standard time."""
    notes = []
    if site_offset_hours is None:
        station, distance_km = nearest_station(fields["latitude"], fields["longitude"])
        near = distance_km < FARTHEST_STATION_KM
        # A nearby station knows the legal zone. The longitude only approximates it.
        site_offset_hours = station.utc_offset_hours if near else round(fields["longitude"] / 15)
        origin = f"UTC{file_offset_hours:+g}" if file_offset_hours else "UTC"
        done = f"The weather was moved from {origin} to"
        if site_offset_hours == file_offset_hours:
            done = "The site's standard time is taken to be that of the weather,"
        notes.append(
            info(
                "utc_offset_assumed",
                f"{done} UTC{site_offset_hours:+g}; set weather.utc_offset_hours if that is wrong.",
                "weather.utc_offset_hours",
            )
        )
    offset_hours = round(site_offset_hours)
    if offset_hours != site_offset_hours:
        notes.append(
            info(
                "utc_offset_rounded",
                f"Hourly weather moves by whole hours, so it is on UTC{offset_hours:+g}.",
                "weather.utc_offset_hours",
            )
        )
    moved = rolled(fields, offset_hours - file_offset_hours)
    return moved | {"utc_offset_hours": offset_hours}, notes


def completed(fields: Fields, file: str) -> tuple[Fields, list[Note]]:
    """With an estimate of each series that is absent, and of DNI and DHI wherever they are NaN."""
    ghi = fields[GHI]
    if ghi.max() < LEAST_PEAK_W_PER_M2:
        raise InputError.at(file, f"has GHI of {ghi.max():g} at most; expected it in W/m²")
    # The place and the clock are checked before the sun is worked out from them.
    where = {name: value for name, value in fields.items() if name not in SERIES}
    place = validate(Weather, where, lambda _: file)
    days, per_hour = year_shape(ghi.size) or (365, 1)
    times = sun_times(fields["utc_offset_hours"], days, per_hour, place.sun_time_fraction)
    fields, notes = _with_all_irradiance(fields, times)
    if TEMPERATURE not in fields:
        temperature_c, source = estimated_temperature_c(place, ghi.size)
        fields = fields | {TEMPERATURE: temperature_c}
        notes.append(
            info(
                "temperature_estimated",
                f"The weather file has no temperature in °C, so that is estimated {source}.",
            )
        )
    if WIND not in fields:
        fields = fields | {WIND: np.full(ghi.size, WIND_M_PER_S)}
        notes.append(
            info(
                "wind_assumed",
                f"The weather file has no wind speed in m/s; {WIND_M_PER_S:g} m/s is assumed.",
            )
        )
    return fields, notes


def _with_all_irradiance(fields: Fields, times: pd.DatetimeIndex) -> tuple[Fields, list[Note]]:
    ghi, sun = fields[GHI], (times, fields["latitude"], fields["longitude"])
    # A format with fixed columns is filled with zeros where nothing was measured.
    dni, dhi = (
        fields[name] if np.any(fields.get(name, 0)) else np.full(ghi.size, np.nan)
        for name in (DNI, DHI)
    )
    lacking = [LABELS[name] for name, part in ((DNI, dni), (DHI, dhi)) if np.isnan(part).any()]
    if not lacking:
        mismatch = global_from_parts(dni, dhi, *sun).sum() / ghi.sum() - 1
        if abs(mismatch) <= MOST_MISMATCH_FRACTION:
            return fields, []
        return fields, [
            check(
                "irradiance_disagrees",
                f"The weather file's DNI and DHI add up to {abs(mismatch):.0%} "
                f"{'more' if mismatch > 0 else 'less'} than its GHI, and PV output follows them. "
                "Check its place and time zone, or delete those two columns to have them "
                "estimated.",
            )
        ]
    hours = (np.isnan(dni) | np.isnan(dhi)).sum() // (ghi.size // 8760)
    when = "" if hours >= 8760 else f" for {hours:,} hours"
    if (np.isnan(dni) & np.isnan(dhi)).any():
        how = "they are estimated from its GHI by the DIRINT model"
    else:
        how = "that is worked out from the rest of its irradiance"
    dni, dhi = direct_and_diffuse(ghi, dni, dhi, *sun)
    note = info(
        "irradiance_estimated", f"The weather file has no {' or '.join(lacking)}{when}, so {how}."
    )
    return fields | {DNI: dni, DHI: dhi}, [note]
