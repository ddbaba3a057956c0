"""Load shapes from opening hours and temperature.

The parameters in `building_shapes.csv` for the 16 DOE types were fitted by
`benchmarks/fit_load_shapes.py`. Those for a home and a cold store are judged, not fitted.
"""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from paywatt.arrays import Floats
from paywatt.timeline import Timeline

JUDGED_TYPES = ("home", "cold_store", "factory")
SUMMER_MONTHS = (6, 7)
"""July and August, counted from 0."""
SOUTHERN_SUMMER_MONTHS = (11, 0)


@dataclass(frozen=True)
class Shape:
    """The parameters of one building type's load.

    Loads are relative: being open adds 1 to `base`. Times are hours on the clock.
    """

    base: float
    opens: float
    closes: float
    ramp_hours: float
    saturday: float
    sunday: float
    summer: float
    evening: float
    evening_starts: float
    evening_hours: float
    cooling_above_c: float
    cooling_per_c: float
    open_cooling_per_c: float
    heating_below_c: float
    heating_per_c: float
    open_heating_per_c: float

    def load(self, timeline: Timeline, temperature_c: Floats, is_southern: bool = False) -> Floats:
        """Relative load in each step."""
        clock = timeline.clock
        hour = np.asarray(clock.hour + clock.minute / 60) + timeline.hours_per_step / 2

        def between(first: float, last: float) -> Floats:
            # Measured round the clock, so that opening hours may run past midnight.
            from_middle = np.abs((hour - (first + last) / 2 + 12) % 24 - 12)
            return np.asarray(
                0.5 + 0.5 * np.tanh(((last - first) / 2 - from_middle) / self.ramp_hours)
            )

        day = np.array([1, 1, 1, 1, 1, self.saturday, self.sunday])[clock.day_of_week]
        is_open = between(self.opens, self.closes) * day
        season = np.where(
            np.isin(timeline.month, SOUTHERN_SUMMER_MONTHS if is_southern else SUMMER_MONTHS),
            self.summer,
            1,
        )
        evening = (
            between(self.evening_starts, self.evening_starts + self.evening_hours) * day * season
        )
        # Buildings differ, and are not switched at one exact temperature.
        hot = 2 * np.logaddexp(0, (temperature_c - self.cooling_above_c) / 2)
        cold = 2 * np.logaddexp(0, (self.heating_below_c - temperature_c) / 2)
        return np.asarray(
            self.base
            + self.evening * evening
            + self.cooling_per_c * hot
            + self.heating_per_c * cold
            + is_open
            * season
            * (1 + self.open_cooling_per_c * hot + self.open_heating_per_c * cold)
        )


@cache
def shapes() -> dict[str, Shape]:
    text = files("paywatt.profiles").joinpath("building_shapes.csv").read_text("utf-8")
    return {
        row["type"]: Shape(**{name: float(row[name]) for name in Shape.__annotations__})
        for row in csv.DictReader(text.splitlines())
    }
