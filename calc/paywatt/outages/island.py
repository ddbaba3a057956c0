"""A site cut off from the grid, and what runs in it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from paywatt.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Backup:
    """What runs in an outage: numbers, or the optimizer's variables.

    Battery energies count only what may be drawn. `stored_kwh` is by the time that outages start.
    """

    source_kw: tuple[Any, ...]
    battery_kw: Any
    battery_kwh: Any
    generator_kw: Any
    stored_kwh: Any

    def at(self, starts: Ints | Bools | slice) -> "Backup":
        return replace(self, stored_kwh=self.stored_kwh[starts])


@dataclass(frozen=True, eq=False)
class Island:
    """A site cut off from the grid, with any number of sources, one store and one generator.

    The generator runs in the steps that begin within `generator_hours` of an outage's start.
    """

    critical_kw: Floats
    source_kw_per_kw: tuple[Floats, ...] = ()
    charge_efficiency: float = 1
    discharge_efficiency: float = 1
    tank_kwh: float = 0
    fuel_per_kwh: float = 0
    has_store: bool = False
    needs_grid_forming: bool = True
    generator_hours: float = np.inf
    pv_per_grid_forming_kw: float = 20
    """Once the battery or the generator has failed, a kW of the other holds up this much PV."""

    def with_store(self, charge_efficiency: float, discharge_efficiency: float) -> "Island":
        if self.has_store:
            raise NotImplementedError("an outage is simulated with one store")
        return replace(
            self,
            charge_efficiency=charge_efficiency,
            discharge_efficiency=discharge_efficiency,
            has_store=True,
        )

    def with_generator(self, tank_kwh: float, fuel_per_kwh: float) -> "Island":
        if self.fuel_per_kwh:
            raise NotImplementedError("an outage is simulated with one generator")
        return replace(self, tank_kwh=tank_kwh, fuel_per_kwh=fuel_per_kwh)

    def source_output_kw(self, backup: Backup) -> Floats:
        outputs = map(np.multiply, backup.source_kw, self.source_kw_per_kw)
        return np.asarray(sum(outputs, np.zeros(self.critical_kw.size)))

    @property
    def round_trip_efficiency(self) -> float:
        return self.charge_efficiency * self.discharge_efficiency
