"""Health damage per tonne at a site, from EASIUR's HDF5 files (Heo, Adams and Gao)."""

from pathlib import Path
from typing import Any

import numpy as np

from paywatt.errors import InputError
from paywatt.readers.source import FilePath

SPECIES = {"nox": "NOX", "so2": "SO2", "pm25": "PEC"}
QUARTERS = ("Winter", "Spring", "Summer", "Fall")
GRID_SHAPE = (148, 112)
CELL_KM = 36
POPULATION_YEAR = 2005
INCOME_FACTORS = {2005: 1.068587, 2020: 1.200834, 2024: 1.232790}
DOLLARS_2010_TO_2024 = 1.432
"""These factors are REopt's."""


def cell_of(latitude: float, longitude: float) -> tuple[int, int]:
    """Lambert conformal projection on a 6,370 km sphere, with parallels 33 and 45.

    >>> cell_of(30.2672, -97.7431)
    (74, 28)
    """

    def stretch(degrees: float) -> float:
        return float(np.tan(np.radians(45 + degrees / 2)))

    cone = np.log(np.cos(np.radians(33)) / np.cos(np.radians(45))) / np.log(
        stretch(45) / stretch(33)
    )

    def radius_km(degrees: float) -> float:
        return float(
            6370 * np.cos(np.radians(33)) / cone * (stretch(33) / stretch(degrees)) ** cone
        )

    angle = cone * np.radians(longitude + 97)
    east = 2736 + radius_km(latitude) * np.sin(angle)
    north = 2088 + radius_km(40) - radius_km(latitude) * np.cos(angle)
    return round(east / CELL_KM), round(north / CELL_KM)


def read_easiur(
    folder: FilePath,
    latitude: float,
    longitude: float,
    year: int,
    inflation: float,
    seasons: tuple[str, ...] = QUARTERS,
) -> dict[str, dict[str, Any]]:
    """Each pollutant's grid price by season, on-site price and escalation, in 2024 dollars.

    Power plants emit at 150 m, and the site at ground level.
    """
    # A southern latitude is clipped, and so falls outside the grid like any foreign site.
    cell = cell_of(max(latitude, 0), longitude)
    if not all(0 <= index < size for index, size in zip(cell, GRID_SHAPE, strict=True)):
        raise InputError.at(
            "emissions.easiur_folder", "EASIUR covers the contiguous US only; type the prices in"
        )
    income_growth = (INCOME_FACTORS[2024] / INCOME_FACTORS[2020]) ** 0.25
    income = INCOME_FACTORS[2024] / INCOME_FACTORS[POPULATION_YEAR] * income_growth ** (year - 2024)

    def growth(height: str, name: str) -> float:
        return _value(Path(folder, f"sc_growth_rate_pop2005_pop2040_{height}.hdf5"), name, cell)

    def price(height: str, name: str) -> float:
        base = _value(Path(folder, f"sc_8.6MVSL_{height}_pop2005.hdf5"), name, cell)
        return float(
            base * growth(height, name) ** (year - POPULATION_YEAR) * income * DOLLARS_2010_TO_2024
        )

    return {
        pollutant: {
            "price_per_tonne": [price("p150", f"{species}_{season}") for season in seasons],
            "fuel_price_per_tonne": price("area", f"{species}_Annual"),
            "price_escalation": growth("p150", f"{species}_Annual") * income_growth - 1 + inflation,
        }
        for pollutant, species in SPECIES.items()
    }


def _value(file: Path, name: str, cell: tuple[int, int]) -> float:
    import h5py

    if not file.is_file():
        raise InputError.at(file, "does not exist")
    try:
        with h5py.File(file, "r") as tables:
            value = float(tables[name][cell]) if tables[name].shape == GRID_SHAPE else np.nan
    except (OSError, KeyError, AttributeError):
        value = np.nan
    if not np.isfinite(value):
        raise InputError.at(file, f"is not an EASIUR table with a value of {name} at the site")
    return value
