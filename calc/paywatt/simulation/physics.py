"""What a battery and a generator do in one step of time.

Every simulation in paywatt is made of these steps. Amounts may be numbers, or arrays with an entry
for each outage that is simulated. How the equipment is run is left to `policies` and `control`.
"""

from typing import Any, NamedTuple

import numpy as np

from paywatt.simulation.compiling import inlined

ROUNDING = 1e-9
"""A share of an amount that is only the arithmetic's error."""


@inlined
class Storage(NamedTuple):
    """A battery of `kw` that holds from 0 to `kwh`. Charging is positive, discharging negative."""

    kw: float = 0
    kwh: float = 0
    charge_efficiency: float = 1
    discharge_efficiency: float = 1

    def gain_kw(self, charge_kw: Any) -> Any:
        """The rate at which its charge rises.

        >>> Storage(10, 40, 0.9, 0.8).gain_kw(np.array([10, -8])).tolist()
        [9.0, -10.0]
        """
        # Losses lower the gain in both directions, so the lesser of the two applies.
        return np.minimum(charge_kw * self.charge_efficiency, charge_kw / self.discharge_efficiency)

    def charge_kw(self, gain_kw: Any) -> Any:
        """The inverse of `gain_kw`."""
        return np.maximum(gain_kw / self.charge_efficiency, gain_kw * self.discharge_efficiency)

    def gain_kwh(self, wanted_kw: Any, hours: Any) -> Any:
        """What a step would add within its power rating, if it were never full or empty."""
        return self.gain_kw(np.minimum(np.maximum(wanted_kw, -self.kw), self.kw)) * hours

    def step(self, stored_kwh: Any, wanted_kw: Any, hours: Any) -> tuple[Any, Any]:
        """Charge or discharge as near to `wanted_kw` as its limits allow.

        Returns
        -------
        The kW at which it did charge, and the kWh that it then holds.
        """
        level_kwh = stored_kwh + self.gain_kwh(wanted_kw, hours)
        level_kwh = np.minimum(np.maximum(level_kwh, 0), self.kwh)
        return self.charge_kw((level_kwh - stored_kwh) / hours), level_kwh

    def before_kwh(self, after_kwh: Any, gain_kwh: Any, floor_kwh: Any) -> Any:
        """The charge that it needs before a step, to hold so much after it."""
        return np.minimum(np.maximum(after_kwh - gain_kwh, floor_kwh), self.kwh)


@inlined
class PartLoad(NamedTuple):
    """A generator's fuel curve: a straight line from `idle_fraction` at no load to 1 at full load.

    While it runs, it makes at least `least_fraction` of its rating. With a `unit_kw`, only as many
    units run as are needed.
    """

    idle_fraction: float = 0
    least_fraction: float = 0
    unit_kw: float = 0

    @property
    def matters(self) -> bool:
        return self.idle_fraction != 0 or self.least_fraction != 0

    def running_kw(self, output_kw: Any, rating_kw: float) -> Any:
        """The rating that must run for this output."""
        unit_kw = self.unit_kw or rating_kw or 1
        units = np.ceil(output_kw / unit_kw - 1e-6)
        return np.minimum(units * unit_kw, rating_kw)

    def wasted_kw(self, output_kw: Any, running_kw: Any) -> Any:
        """What its least load forces it to make beyond this output."""
        return np.maximum(self.least_fraction * running_kw - output_kw, 0)

    def burned_kw(self, made_kw: Any, running_kw: Any) -> Any:
        """Its fuel, as the output that this would give at full load.

        >>> PartLoad(idle_fraction=0.2).burned_kw(25, 100)
        40.0
        """
        return made_kw * (1 - self.idle_fraction) + running_kw * self.idle_fraction


IDEAL = PartLoad()


@inlined
class Genset(NamedTuple):
    """A generator of `kw`. Its fuel is counted as the kWh that it would give at full load."""

    kw: float = 0
    part_load: PartLoad = IDEAL

    def demand(self, wanted_kw: Any) -> tuple[Any, Any]:
        """The kW that it makes when asked for `wanted_kw`, and the fuel that it burns for that."""
        wanted_kw = np.minimum(np.maximum(wanted_kw, 0), self.kw)
        if not self.part_load.matters:
            return wanted_kw, wanted_kw
        running_kw = self.part_load.running_kw(wanted_kw, self.kw)
        made_kw = np.maximum(wanted_kw, self.part_load.least_fraction * running_kw)
        return made_kw, self.part_load.burned_kw(made_kw, running_kw)

    def step(self, fuel_kwh: Any, wanted_kw: Any, hours: Any) -> tuple[Any, Any]:
        """Run as near to `wanted_kw` as its limits and its fuel allow.

        Returns
        -------
        The kW that it makes, and the kW of fuel that it burns.
        """
        made_kw, burned_kw = self.demand(wanted_kw)
        lacking_kw = burned_kw * (1 - ROUNDING) - np.maximum(fuel_kwh, 0) / hours
        # The last of the tank gives a lower output, or none if that is below the least load.
        curve, lacking_kw = self.part_load, np.maximum(lacking_kw, 0)
        least_kw = curve.least_fraction * curve.running_kw(made_kw, self.kw)
        made_kw = made_kw - lacking_kw / max(1 - curve.idle_fraction, ROUNDING)
        runs = (lacking_kw == 0) | ((made_kw >= least_kw) & (made_kw > 0))
        return made_kw * runs, (burned_kw - lacking_kw) * runs


class Supplies(NamedTuple):
    """The energy at hand: in the battery, and in the tank."""

    stored_kwh: Any
    fuel_kwh: Any


class StepFlows(NamedTuple):
    """What happened in a step, and the supplies that are `left`.

    `generator_kw` is the output that was put to use, and `burned_kw` all of its fuel.
    """

    generator_kw: Any
    burned_kw: Any
    charge_kw: Any
    unserved_kw: Any
    left: Supplies


@inlined
class Microgrid(NamedTuple):
    """A battery and a generator with no grid."""

    storage: Storage
    genset: Genset

    def step(self, supplies: Supplies, net_kw: Any, wanted_kw: Any, hours: Any) -> StepFlows:
        """The generator is asked for `wanted_kw`, and the battery makes up the difference.

        `net_kw` is the load less the sources' output. Surplus that cannot be stored is spilled.
        """
        made_kw, burned_kw = self.genset.step(supplies.fuel_kwh, wanted_kw, hours)
        charge_kw, stored_kwh = self.storage.step(supplies.stored_kwh, made_kw - net_kw, hours)
        taken_kw = np.maximum(net_kw + charge_kw, 0)
        used_kw = np.minimum(made_kw, taken_kw)
        left = Supplies(stored_kwh, supplies.fuel_kwh - burned_kw * hours)
        return StepFlows(used_kw, burned_kw, charge_kw, taken_kw - used_kw, left)
