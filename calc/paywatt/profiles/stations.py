"""Monthly climate at 1,020 US stations, from NREL's TMY3 data (Wilcox and Marion, 2008)."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from paywatt.arrays import Floats
from paywatt.inputs.text import MONTHS

EARTH_RADIUS_KM = 6371.0
FARTHEST_STATION_KM = 300


@dataclass(frozen=True)
class Station:
    """`towns` are those in its name that lie within 50 km, in plain spelling."""

    name: str
    state: str
    latitude: float
    longitude: float
    utc_offset_hours: float
    ghi_kwh_per_m2_day: tuple[float, ...]
    temperature_c: tuple[float, ...]
    towns: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.name}, {self.state}"


@cache
def stations() -> tuple[Station, ...]:
    text = files("paywatt.profiles").joinpath("us_monthly_climate.csv").read_text("utf-8")
    months = [month.lower() for month in MONTHS]
    return tuple(
        Station(
            row["station"],
            row["state"],
            float(row["latitude"]),
            float(row["longitude"]),
            float(row["utc_offset_hours"]),
            tuple(float(row[f"ghi_kwh_per_m2_day_{month}"]) for month in months),
            tuple(float(row[f"temp_c_{month}"]) for month in months),
            tuple(filter(None, row["towns"].split(";"))),
        )
        for row in csv.DictReader(text.splitlines())
    )


def distance_km(latitude: float, longitude: float, north: ArrayLike, east: ArrayLike) -> Floats:
    """Along the ground, from a point to each of some others."""
    here, there = np.radians(latitude), np.radians(north)
    across = np.cos(np.radians(np.subtract(east, longitude)))
    cosine = np.sin(here) * np.sin(there) + np.cos(here) * np.cos(there) * across
    return np.asarray(EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)))


def nearest_station(latitude: float, longitude: float) -> tuple[Station, float]:
    """The station and its distance in km."""
    north, east = np.array([(station.latitude, station.longitude) for station in stations()]).T
    away_km = distance_km(latitude, longitude, north, east)
    return stations()[away_km.argmin()], float(away_km.min())
