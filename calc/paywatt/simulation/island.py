"""A site cut off from the grid, and what runs in it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.outages.failures import WORKING, State
from paywatt.simulation.compiling import as_declared
from paywatt.simulation.physics import IDEAL, Genset, Microgrid, PartLoad, Storage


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


class RunningSource(NamedTuple):
    """How much of a source runs, and what sets that."""

    kw: float
    is_whole: bool = False
    held_by_battery: bool = False
    held_by_generator: bool = False


@dataclass(frozen=True, eq=False)
class Island:
    """A site cut off from the grid, with any number of sources, one store and one generator.

    All its hours count from an outage's start, and bear on the steps that begin within them.

    Attributes
    ----------
    tank_kwh : the fuel at hand until `fuel_delivery_hours`. After that there is no limit.
    generator_hours : for how long the generator runs: one number, or one for each start.
    solar_sources : the places in `source_kw_per_kw` of those that give only `solar_fraction` of
        their output for the first `solar_fraction_hours`.
    """

    critical_kw: Floats
    source_kw_per_kw: tuple[Floats, ...] = ()
    charge_efficiency: float = 1
    discharge_efficiency: float = 1
    tank_kwh: float = 0
    fuel_per_kwh: float = 0
    part_load: PartLoad = IDEAL
    has_store: bool = False
    needs_grid_forming: bool = True
    generator_hours: Floats | float = np.inf
    fuel_delivery_hours: float = np.inf
    solar_sources: tuple[int, ...] = ()
    solar_fraction: float = 1
    solar_fraction_hours: float = np.inf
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

    def with_generator(self, tank_kwh: float, fuel_per_kwh: float, part_load: PartLoad) -> "Island":
        if self.fuel_per_kwh:
            raise NotImplementedError("an outage is simulated with one generator")
        return replace(self, tank_kwh=tank_kwh, fuel_per_kwh=fuel_per_kwh, part_load=part_load)

    def microgrid(self, backup: Backup, state: State = WORKING) -> Microgrid:
        """The battery and the generator, as far as they work in this state."""
        efficiencies = self.charge_efficiency, self.discharge_efficiency
        battery_kw = backup.battery_kw if state.battery else 0
        generator_kw = backup.generator_kw if state.generator else 0
        storage = Storage(battery_kw, backup.battery_kwh, *efficiencies)
        return as_declared(Microgrid(storage, Genset(generator_kw, self.part_load)))

    def running_sources(self, backup: Backup, state: State) -> tuple[RunningSource, ...]:
        """Sources follow a grid, so they fall with the battery or generator that was forming it."""
        if not state.sources:
            return tuple(RunningSource(0) for _ in backup.source_kw)
        most_kw = np.inf
        if self.needs_grid_forming and not (state.battery and state.generator):
            microgrid = self.microgrid(backup, state)
            most_kw = self.pv_per_grid_forming_kw * (microgrid.storage.kw + microgrid.genset.kw)
        held_up = RunningSource(most_kw, False, state.battery, state.generator)
        return tuple(
            held_up if kw > most_kw else RunningSource(kw, is_whole=True) for kw in backup.source_kw
        )

    def output_share(self, source: int, after_hours: Any) -> Any:
        """Of its usual output, what this source gives in steps that begin at these hours."""
        is_dim = np.less(after_hours, self.solar_fraction_hours) & (source in self.solar_sources)
        return np.where(is_dim, self.solar_fraction, 1)

    def net_kw(self, backup: Backup, state: State = WORKING, after_hours: float = 0) -> Floats:
        """The critical load less the output of the sources that run, in each step of the year,
        if that comes `after_hours` into an outage."""
        net_kw = self.critical_kw
        for index, source in enumerate(self.running_sources(backup, state)):
            kw = source.kw * self.output_share(index, after_hours)
            net_kw = net_kw - kw * self.source_kw_per_kw[index]
        return net_kw

    @property
    def has_fuel(self) -> bool:
        """At any time in an outage."""
        return bool(self.tank_kwh or np.isfinite(self.fuel_delivery_hours))

    @property
    def round_trip_efficiency(self) -> float:
        return self.charge_efficiency * self.discharge_efficiency
