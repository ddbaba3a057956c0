"""Fit the 16 numbers of each building shape to the DOE buildings of seven cities.

The shapes of a home and a cold store are set by judgement.
"""

from dataclasses import astuple

import numpy as np
from scipy.optimize import least_squares

from benchmarks.reference import BUILDINGS, FITTED_CITIES, ROOT, city_site, loads
from paywatt.inputs.site import Site, Weather
from paywatt.profiles.buildings import Shape
from paywatt.profiles.weather import weather_year
from paywatt.timeline import Timeline

LOWER = Shape(0.02, 3, 12, 0.3, 0, 0, 0.3, 0, 14, 1, 5, 0, 0, -5, 0, 0)
START = Shape(0.5, 7, 18, 1, 0.6, 0.5, 0.95, 0.2, 17, 5, 16, 0.01, 0.03, 10, 0.005, 0.005)
UPPER = Shape(8, 12, 24, 4, 1.3, 1.3, 1.2, 5, 21, 14, 26, 0.5, 0.5, 18, 0.2, 0.2)
HOME = Shape(1.6, 6, 22.5, 1, 1.15, 1.15, 1, 1.4, 17, 5, 20, 0.2, 0.15, 12, 0.04, 0.02)
COLD_STORE = Shape(2, 6, 18, 1, 0.5, 0.2, 1, 0, 17, 5, 0, 0.06, 0.02, -5, 0, 0)
"""Compressors run all day, and draw about 2% more for each °C. Open doors and handling add half."""
TIMELINE = Timeline()
DAY_KIND = np.maximum(TIMELINE.clock.day_of_week - 4, 0)
CELL = (TIMELINE.month * 3 + DAY_KIND) * 24 + TIMELINE.clock.hour
MONTH_STARTS = np.flatnonzero(np.diff(TIMELINE.month, prepend=-1))


def features(kw):
    """Mean load by month, kind of day and hour, and the monthly peaks, over the year's mean."""
    counts = np.bincount(CELL)
    means = np.bincount(CELL, kw) / np.sqrt(counts)
    return np.concatenate([means, 12 * np.maximum.reduceat(kw, MONTH_STARTS)]) / kw.mean()


def fit(column, temperatures):
    targets = [features(loads(city)[column].to_numpy()) for city in FITTED_CITIES]

    def misfit(numbers):
        fitted = [features(Shape(*numbers).load(TIMELINE, air_c)) for air_c in temperatures]
        return np.subtract(fitted, targets).ravel()

    bounds = astuple(LOWER), astuple(UPPER)
    return least_squares(misfit, astuple(START), bounds=bounds, x_scale="jac", ftol=1e-4).x


def main():
    temperatures = [
        weather_year(Site(**city_site(city)), Weather())[0].temperature_c for city in FITTED_CITIES
    ]
    rows = {name: fit(column, temperatures) for name, column in BUILDINGS.items()}
    lines = [",".join(["type", *Shape.__annotations__])] + [
        ",".join([name, *(f"{round(number, 4):.3g}" for number in numbers)])
        for name, numbers in (
            rows | {"home": astuple(HOME), "cold_store": astuple(COLD_STORE)}
        ).items()
    ]
    (ROOT / "calc/paywatt/profiles/building_shapes.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
