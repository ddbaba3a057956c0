"""Homes and meters as arrays, and the sharing out of meters among homes."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError, Problem
from paywatt.notes import Note
from paywatt.profiles.stations import EARTH_RADIUS_KM
from paywatt.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Town:
    """`homes` has the columns of `Home`. `meter_kw` has a row a meter and a column an hour."""

    homes: pd.DataFrame
    timeline: Timeline
    meter_names: list[str]
    meter_areas_ft2: Floats
    meter_kw: Floats
    notes: list[Note]

    def on_the_ground(self, latitudes: Floats, longitudes: Floats) -> Floats:
        """Kilometres east and north of the town's middle."""
        middle_north, middle_east = self.middle
        # Wrapped, so that a town may lie across the 180th meridian.
        east = ((longitudes - middle_east + 180) % 360 - 180) * np.cos(np.radians(middle_north))
        return EARTH_RADIUS_KM * np.radians(np.column_stack([east, latitudes - middle_north]))

    @property
    def middle(self) -> tuple[float, float]:
        return float(self.homes["latitude"].median()), float(self.homes["longitude"].median())

    @property
    def positions_km(self) -> Floats:
        return self.on_the_ground(
            self.homes["latitude"].to_numpy(), self.homes["longitude"].to_numpy()
        )


def assign_meters(
    town: Town, area_edges_ft2: tuple[float, ...], random: np.random.Generator
) -> Ints:
    """A meter for each home (Algorithm 1): within a class of floor area, meters are drawn without
    replacement, and the urn is refilled when empty. A home that names its meter keeps it."""
    position = {name: index for index, name in enumerate(town.meter_names)}
    assigned = np.array([position.get(name, -1) for name in town.homes["meter"]], dtype=np.intp)
    home_class = np.searchsorted(area_edges_ft2, town.homes["area_ft2"].to_numpy())
    meter_class = np.where(
        np.isnan(town.meter_areas_ft2), -1, np.searchsorted(area_edges_ft2, town.meter_areas_ft2)
    )
    edges, problems = [0, *area_edges_ft2], []
    for index in range(len(edges)):
        homes = np.flatnonzero((home_class == index) & (assigned < 0))
        meters = np.flatnonzero(meter_class == index)
        if homes.size and not meters.size:
            span = (
                f"{edges[index]:,g} to {edges[index + 1]:,g}"
                if index + 1 < len(edges)
                else f"over {edges[index]:,g}"
            )
            cause = (
                f"{homes.size:,} homes are of {span} ft², but no usable meter is; "
                "remove an edge to merge that class with its neighbour, or add meters"
            )
            problems.append(Problem("meters.area_edges_ft2", cause))
        elif homes.size:
            urns = np.tile(meters, (math.ceil(homes.size / meters.size), 1))
            assigned[homes] = random.permuted(urns, axis=1).ravel()[: homes.size]
    if problems:
        raise InputError(problems)
    return assigned
