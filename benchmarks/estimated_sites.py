"""What an owner of one of the metered buildings would type in, with no meter file."""

from functools import cache

import numpy as np
import pandas as pd

from benchmarks.metered_sites import years
from benchmarks.reference import REFERENCE
from paywatt.inputs.load import Load
from paywatt.profiles.load import load_timeline

METERED, BILLS, KWH_ALONE = "A metered year", "Twelve bills", "A year's kWh"
CAMBRIDGE = {
    "site": {"latitude": 52.2, "longitude": 0.12},
    "weather": {
        "monthly_insolation_kwh_per_m2_day":
            [0.75, 1.4, 2.4, 3.8, 4.7, 5.0, 4.9, 4.1, 2.9, 1.7, 0.9, 0.6],
        "monthly_temperature_c": [4.5, 5, 7, 9.5, 12.5, 15.5, 18, 17.5, 15, 11.5, 7.5, 5],
        "utc_offset_hours": 0,
    },
}  # fmt: skip
"""Round figures for the climate of eastern England."""
ELSEWHERE = {"site": {"location": "Baltimore, MD"}, "weather": {}}
"""A temperate stand-in, since the other files do not give a place."""


def place_of(building):
    return CAMBRIDGE if building.startswith("cam_") else ELSEWHERE


@cache
def guessed_type(building):
    index = pd.read_csv(REFERENCE / "measured/index.csv", index_col="name")
    return index.loc[building, "guessed_building_type"]


def load_from(known, building, year=0):
    """The `load` section, with only so much `known` of that year."""
    metered = years(building)[year]
    if known == METERED:
        return metered
    timeline = load_timeline(Load(**metered))
    months = pd.Series(metered["kw"]).groupby(timeline.month)
    kwh = (months.sum() * timeline.hours_per_step).tolist()
    load = {"building_type": guessed_type(building), "start_date": metered["start_date"]}
    if known == KWH_ALONE:
        return load | {"annual_kwh": np.sum(kwh)}
    return load | {"monthly_kwh": kwh, "monthly_peak_kw": months.max().tolist()}
