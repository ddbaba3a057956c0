"""A made-up town to try the model on, and made-up loads for homes that have no meter data."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from paywatt.community.town import Town
from paywatt.inputs.community import Home
from paywatt.inputs.fields import specs
from paywatt.inputs.site import Site, Weather
from paywatt.notes import Note, warning
from paywatt.profiles.buildings import shapes
from paywatt.profiles.weather import weather_year
from paywatt.timeline import Timeline

MIDDLE = (37.5, -122.27)
"""San Carlos, California, the town of the paper."""
HOMES_PER_KM2 = 600
MOST_METERS = 1900
HABITS = 40
US_HOME_KWH = 10_400
"""A year, as a mean of US homes in 2024 (EIA), rounded."""
NOTE = warning(
    "synthetic_town",
    "The town is synthetic: its homes and meters are generated, so the results describe no "
    "real place.",
    "synthetic_homes",
)


def synthetic_town(count: int, random: np.random.Generator) -> Town:
    """Larger and taller homes lie to the south-west, as they do on a town's hills."""
    side_km = np.sqrt(count / HOMES_PER_KM2)
    east, north = random.uniform(-0.5, 0.5, (2, count))
    area = np.round(1750 * np.exp(-0.5 * (east + north) + random.normal(0, 0.28, count)), -1)
    columns = {name: spec.default for name, spec in specs(Home).items()} | {
        "id": [f"H{number:06}" for number in range(1, count + 1)],
        "latitude": np.round(MIDDLE[0] + north * side_km / 111.2, 6),
        "longitude": np.round(MIDDLE[1] + east * side_km / 88.2, 6),
        "area_ft2": area,
        "storeys": 1 + (random.uniform(1200, 3400, count) < area),
    }
    homes = pd.DataFrame(columns).astype(
        dict.fromkeys(("pv_kw", "median_sa_g", "damage_probability"), float)
    )

    return with_made_up_meters(
        homes, Site(latitude=MIDDLE[0], longitude=MIDDLE[1]), Weather(), random, [NOTE]
    )


def with_made_up_meters(
    homes: pd.DataFrame,
    site: Site,
    weather: Weather,
    random: np.random.Generator,
    notes: list[Note],
    mean_kw: float | None = None,
) -> Town:
    """Loads follow the weather and the floor area, with scatter by home and by hour."""
    count, area = len(homes), homes["area_ft2"].to_numpy()
    timeline = Timeline(date(2011, 11, 1), 366)
    year, _ = weather_year(site, weather)
    air_c, home = timeline.from_typical_year(year.temperature_c), shapes()["home"]
    habits = [
        replace(home, evening_starts=17 + late, opens=6 + late, heating_per_c=heating).load(
            timeline, air_c, year.latitude < 0
        )
        for late, heating in zip(
            random.normal(0, 1, HABITS), random.uniform(0, 0.15, HABITS), strict=True
        )
    ]
    meter_count = min(max(count // 4, min(count, 100)), MOST_METERS)
    meter_areas = np.quantile(area, np.linspace(0, 1, meter_count), method="nearest")
    meter_kw = np.empty((meter_count, timeline.steps))
    for row, meter_area in zip(meter_kw, meter_areas, strict=True):
        by_day = np.repeat(random.lognormal(0, 0.2, timeline.days), 24)
        row[:] = habits[random.integers(HABITS)] * by_day * random.lognormal(0, 0.3, timeline.steps)
        row *= 0.72 * (meter_area / 1750) ** 0.7 * random.lognormal(0, 0.45) / row.mean()
    if mean_kw:
        meter_kw *= mean_kw / meter_kw.mean()
    names = [f"M{number:04}" for number in range(1, meter_count + 1)]
    return Town(homes, timeline, names, meter_areas, meter_kw, notes)
