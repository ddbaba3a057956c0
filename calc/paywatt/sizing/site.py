"""The site's year before any equipment: its load, and when the grid is down."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.timeline import Timeline


@dataclass(frozen=True, eq=False)
class SiteYear:
    """`outage_steps` are those of the required outage, in order."""

    timeline: Timeline
    load_kw: Floats
    critical_kw: Floats
    outage_steps: Ints

    @cached_property
    def grid_is_up(self) -> Bools:
        up = np.ones(self.timeline.steps, dtype=bool)
        up[self.outage_steps] = False
        return up

    @cached_property
    def demand_kw(self) -> Floats:
        """The load to serve: all of it, or while the grid is down the critical load."""
        return np.where(self.grid_is_up, self.load_kw, self.critical_kw)

    def kwh(self, power_kw: Any) -> Any:
        """The energy of a series of kW: of numbers, or of the optimizer's variables."""
        return power_kw.sum() * self.timeline.hours_per_step
