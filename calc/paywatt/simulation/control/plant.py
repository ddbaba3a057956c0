"""What a controller runs, the year that it meets, and what it is told."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.simulation.compiling import compilable
from paywatt.simulation.physics import IDEAL, Genset, PartLoad, Storage
from paywatt.timeline import Timeline


@compilable
class Plant(NamedTuple):
    """Prices are at today's level. `island_*` is what runs without the grid.

    `fuel_per_kwh` is the generator's running cost at full load. It has `tank_kwh` for the year.
    """

    battery_kw: float
    floor_kwh: float
    full_kwh: float
    charge_efficiency: float = 1
    discharge_efficiency: float = 1
    can_grid_charge: bool = True
    can_export: bool = False
    can_curtail: bool = True
    wear_per_kwh: float = 0
    export_limit_kw: float = np.inf
    import_limit_kw: float = np.inf
    island_battery_kw: float = 0
    generator_kw: float = 0
    island_generator_kw: float = 0
    fuel_per_kwh: float = 0
    part_load: PartLoad = IDEAL
    tank_kwh: float = np.inf

    @property
    def battery(self) -> Storage:
        into, out_of = self.charge_efficiency, self.discharge_efficiency
        return Storage(self.battery_kw, self.full_kwh, into, out_of)

    def genset(self, is_down: bool) -> Genset:
        """The generator that may run with the grid, or while it is down."""
        return Genset(self.island_generator_kw if is_down else self.generator_kw, self.part_load)


class Window(NamedTuple):
    """Steps whose highest purchase is charged for, in the bill of `month`."""

    month: int
    steps: Ints
    rate_per_kw: float
    is_ratcheted: bool = False


class EnergyPrices(NamedTuple):
    """What a further kWh costs and earns in each step, by the tariff's own calendar."""

    buy: Floats
    sell: Floats


@dataclass(frozen=True, eq=False)
class Year:
    """Series by step. The controller reads each only as far as it could be known.

    Attributes
    ----------
    hours : the length of each step.
    load_kw, source_kw : with the grid up. They are known once they have happened.
    critical_kw, island_source_kw : the same without the grid.
    is_down : whether the grid is down. Unless that `is_announced`, it is not known beforehand.
    prices : gives them for a month that starts at this step, from the steps before it.
    market : adders to those, and the payments to the battery and the generator in events. They are
        published at 1 pm for the next day.
    windows, ratchet : the demand charges, as in `tariff.rates.Rates`.
    load_error_fraction, solar_error_fraction : of the forecast of each day's total.
    steps_per_interval : demand is metered as the mean over so many steps.
    """

    timeline: Timeline
    hours: Floats
    load_kw: Floats
    source_kw: Floats
    critical_kw: Floats
    island_source_kw: Floats
    is_down: Bools
    is_announced: Bools
    prices: Callable[[int], EnergyPrices]
    market: EnergyPrices
    battery_payment: Floats
    generator_payment: Floats
    windows: tuple[Window, ...]
    ratchet: Floats
    load_error_fraction: float
    solar_error_fraction: float
    steps_per_interval: int = 1


class Reserve(NamedTuple):
    """Charge at the end of each step. With the grid up, one level is `kept` for outages, and one is
    `spared` for them unless a peak needs it, or it would earn more than `spared_per_kwh`, a day's
    worth of it. The third is spared in an outage."""

    kept_kwh: Floats
    spared_kwh: Floats
    in_outage_kwh: Floats
    spared_per_kwh: float = 0
