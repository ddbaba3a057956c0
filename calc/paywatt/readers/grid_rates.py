"""Hourly grid emission rates from AVERT, or from Cambium with EPA's NEEDS plant list."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.impacts.emissions import LB_PER_TONNE
from paywatt.impacts.marginal import (
    NEEDS_PLANT_TYPES,
    end_use_rates,
    mid_year_shape,
    plant_lb_per_kwh,
)
from paywatt.inputs.impacts import Emissions
from paywatt.notes import Note, info, warning
from paywatt.readers.dated.calendar import Calendar
from paywatt.readers.dated.column import Series, SeriesTable
from paywatt.readers.dated.year_order import in_year_order
from paywatt.readers.grid import Grid, as_number, heading, read_grid
from paywatt.readers.source import FilePath
from paywatt.timeline import HOURS_PER_YEAR, Timeline

LB_PER_KWH_IN_KG_PER_MWH = LB_PER_TONNE / 1e6
NEEDS_RATES = {"so2": "so2 permit rate", "nox": "mode 4 nox rate"}
CAMBIUM_ZONES = {"ET": -5, "CT": -6, "MT": -7, "PT": -8}
"""Cambium's national files are in Eastern time, and its regional ones in their own."""


def on_weekdays_of(timeline: Timeline, hourly: Floats) -> Floats:
    """Move a year that starts on a Sunday by up to three days, to match the load's weekdays."""
    # Counted from mid-year, since a load's year may span two calendar years.
    middle = timeline.clock[timeline.steps // 2]
    behind = (middle.day_of_week + 1 - (middle.day_of_year - 1) + 3) % 7 - 3
    return np.roll(hourly, -24 * behind)


def _year_of_rows(grid: Grid, top: int) -> list[int]:
    rows = grid.filled_rows(top)
    if len(rows) != HOURS_PER_YEAR:
        raise InputError.at(grid.name, f"has {len(rows):,} hours; expected {HOURS_PER_YEAR:,}")
    return rows


def read_avert(path: FilePath, region: str, calendar: Calendar) -> Series:
    """lb/kWh in each hour from 1 January, on the load's weekdays. AVERT's own year has no dates."""
    table = SeriesTable(read_grid(path))
    if (column := table.named(region)) is None:
        raise InputError.at(path, f"has no column for the region {region}")
    if table.is_dated:
        return table.from_january(column, calendar, is_of_the_sun=False)
    grid = table.grid
    rows = _year_of_rows(grid, table.body.first - 1)
    if header := grid.find_header("month", "timestamp", within=10):
        rows = in_year_order(grid, rows, parts=[header[1]["month"], header[1]["timestamp"]])
    return Series(on_weekdays_of(calendar.timeline, grid.numbers(column, rows)))


def read_needs(path: FilePath, region: str | None) -> dict[str, dict[str, float]]:
    """Mean lb/kWh of SO2 and NOx by plant type, in a NEEDS region or a state."""
    grid = read_grid(path)
    header = grid.find_header("plant ?type", "region name", "state name", "heat rate.*", within=10)
    if header is None:
        raise InputError.at(
            path, "is not a NEEDS table with PlantType, Region Name, State Name and Heat Rate"
        )
    top, columns = header

    def column(start: str) -> int:
        found = [
            index
            for name, index in columns.items()
            if name.replace(" ", "").startswith(start.replace(" ", ""))
        ]
        if not found:
            raise InputError.at(grid.place(top), f"has no column {start!r}")
        return found[0]

    everywhere = grid.filled_rows(top)
    rows = [
        row
        for row in everywhere
        if region is None
        or heading(region)
        in (heading(grid.cell(row, column(name))) for name in ("region name", "state name"))
    ]
    if not rows:
        known = ", ".join(sorted(set(map(str, grid.column(column("region name"), everywhere)))))
        raise InputError.at(
            "emissions.needs_region", f"is {region!r}; expected a state or one of {known}"
        )

    def numbers(start: str) -> Floats:
        return np.nan_to_num(
            grid.numbers(column(start), rows, "point" if grid.delimiter == "," else None, gaps=True)
        )

    types = np.array(grid.column(column("plant type"), rows))
    return {
        name: {
            str(kind): float(rate)
            for kind, rate in pd.Series(plant_lb_per_kwh(numbers("heat rate"), numbers(start)))
            .groupby(types)
            .mean()
            .items()
        }
        for name, start in NEEDS_RATES.items()
    }


def read_cambium(
    emissions: Emissions, years: int, utc_offset_hours: float | None
) -> tuple[dict[str, dict[str, Any]], list[Note]]:
    """For CO2, and with NEEDS for SO2 and NOx: the hourly shape and its multiple in each year."""
    path = Path(str(emissions.cambium_path))
    files = sorted(path.glob("*.csv")) if path.is_dir() else [path]
    if not files:
        raise InputError.at(path, "holds no .csv file")
    plants = (
        read_needs(emissions.needs_file, emissions.needs_region) if emissions.needs_file else {}
    )
    rate = f"{'sr' if emissions.cambium_rate == 'short_run' else 'lr'}mer co2( c| enduse)?"
    by_year: dict[str, dict[int, Floats]] = {name: {} for name in ("co2", *plants)}
    unmatched: set[str] = set()
    for file in files:
        grid = read_grid(file)
        header = grid.find_header("timestamp", rate, within=20)
        if header is None:
            raise InputError.at(
                file, f"is not an hourly Cambium file with {emissions.cambium_rate} CO2 rates"
            )
        top, columns = header
        rows = in_year_order(grid, _year_of_rows(grid, top), stamps=[columns["timestamp"]])
        year, zone = _year_and_zone(grid, rows[0], columns["timestamp"])
        if year in by_year["co2"]:
            raise InputError.at(
                file, f"is a second file for {year}; keep one region and scenario in the folder"
            )
        # The rates are moved from the file's zone to the site's.
        shift = 0 if zone is None or utc_offset_hours is None else round(utc_offset_hours - zone)
        co2 = next(index for name, index in columns.items() if re.fullmatch(rate, name))
        by_year["co2"][year] = np.roll(grid.numbers(co2, rows) * LB_PER_KWH_IN_KG_PER_MWH, shift)
        for name, rates in plants.items():
            if not {"marg es tech", "distloss rate marg"} <= columns.keys():
                raise InputError.at(
                    file,
                    "has no marg_es_tech and distloss_rate_marg, which NEEDS rates need; use a "
                    "balancing area's file",
                )
            sources = [str(cell).lower() for cell in grid.column(columns["marg es tech"], rows)]
            unmatched |= {
                source for source in sources if NEEDS_PLANT_TYPES.get(source) not in rates
            }
            losses = grid.numbers(columns["distloss rate marg"], rows)
            by_year[name][year] = np.roll(end_use_rates(sources, rates, losses), shift)
    notes = (
        [
            warning(
                "marginal_sources_unmatched",
                f"NEEDS has no plants for the marginal sources {', '.join(sorted(unmatched))}; "
                "they count as clean.",
                "emissions.needs_file",
            )
        ]
        if unmatched
        else []
    )
    if len(files) == 1:
        notes.append(
            info(
                "one_cambium_year",
                "One Cambium year was given, so its rates hold for the whole analysis period.",
                "emissions.cambium_path",
            )
        )
    keys = ("hourly_lb_per_kwh", "year_factors")
    return {
        name: dict(zip(keys, mid_year_shape(rates, emissions.first_year, years), strict=True))
        for name, rates in by_year.items()
    }, notes


def _year_and_zone(grid: Grid, first_row: int, stamp_column: int) -> tuple[int, int | None]:
    year, zone = None, None
    if meta := grid.find_header("t", "scenario", within=5):
        year = as_number(grid.cell(meta[0] + 1, meta[1]["t"]))
        zone = CAMBIUM_ZONES.get(str(grid.cell(meta[0] + 1, meta[1].get("tz", 0))))
    stamped = re.search(r"20\d\d", str(grid.cell(first_row, stamp_column)))
    if year is None and stamped is None:
        raise InputError.at(grid.place(first_row, stamp_column), "does not show the year")
    return int(year or (stamped and stamped[0]) or 0), zone
