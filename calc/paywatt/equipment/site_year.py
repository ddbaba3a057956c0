"""The site's year before any equipment: its load, and when the grid is down."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.outages.kinds import Kind
from paywatt.outages.schedule import KnownOutages
from paywatt.timeline import Timeline


@dataclass(frozen=True, eq=False)
class SiteYear:
    """The dispatch is a year with its `known` outages, in which nothing else goes wrong.

    `availability` is the share of each step in which no uncertain outage is expected, and `working`
    the chance that no equipment fails in a known one. The rest of the time is simulated apart.
    """

    timeline: Timeline
    load_kw: Floats
    critical_kw: Floats
    known: KnownOutages
    kinds: tuple[Kind, ...] = ()
    availability: Floats | float = 1.0
    working: Floats | float = 1.0

    @property
    def hours(self) -> Floats:
        """The length of each step."""
        return self.known.hours

    @cached_property
    def expected_hours(self) -> Floats:
        """For how long each step of the dispatch is expected to hold."""
        return np.asarray(self.hours * self.availability * self.working)

    @cached_property
    def grid_is_up(self) -> Bools:
        return self.known.spell_of_step < 0

    @cached_property
    def demand_kw(self) -> Floats:
        """The load to serve: all of it, or while the grid is down the critical load."""
        return np.where(self.grid_is_up, self.load_kw, self.critical_kw)

    def kwh(self, power_kw: Any, steps: Bools | Ints | None = None) -> Any:
        """The expected energy of a series of kW: of numbers, or of the optimizer's variables."""
        if steps is None:
            return (power_kw * self.expected_hours).sum()
        return (power_kw[steps] * self.expected_hours[steps]).sum()

    def planned_kwh(self, power_kw: Any, steps: Bools | Ints | None = None) -> Any:
        """The same in a year in which nothing goes wrong."""
        if steps is None:
            return (power_kw * self.hours).sum()
        return (power_kw[steps] * self.hours[steps]).sum()
