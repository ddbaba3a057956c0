"""The least load that a design must leave unserved in an outage, and planes that bound it.

Let U be the kWh unserved and G the kWh that the generator makes. A generated kWh saves one
unserved kWh if it is used at once, the round-trip efficiency if it passes through the battery,
and otherwise nothing. So the best dispatch is described by three inequalities,

    U + m G >= f_m(source kW, battery kW, battery kWh, generator kW, stored kWh),

for m = 0, round-trip efficiency and 1, where each f_m is convex and piecewise linear. A greedy
simulation forward and a pass of shadow prices backward give the plane of f_m at any design.
Whatever the prices, the plane comes from a feasible dual solution, so it never cuts off a design.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.outages.events import Events

CELLS_AT_ONCE = 500_000
GeneratorUse = Literal["any", "direct", "none"]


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
    """A site cut off from the grid, with any number of sources, one store and one generator."""

    critical_kw: Floats
    source_kw_per_kw: tuple[Floats, ...] = ()
    charge_efficiency: float = 1
    discharge_efficiency: float = 1
    tank_kwh: float = 0
    gallons_per_kwh: float = 0
    has_store: bool = False

    def with_store(self, charge_efficiency: float, discharge_efficiency: float) -> "Island":
        if self.has_store:
            raise NotImplementedError("an outage is simulated with one store")
        return replace(
            self,
            charge_efficiency=charge_efficiency,
            discharge_efficiency=discharge_efficiency,
            has_store=True,
        )

    def with_generator(self, tank_kwh: float, gallons_per_kwh: float) -> "Island":
        if self.gallons_per_kwh:
            raise NotImplementedError("an outage is simulated with one generator")
        return replace(self, tank_kwh=tank_kwh, gallons_per_kwh=gallons_per_kwh)

    def source_output_kw(self, backup: Backup) -> Floats:
        outputs = map(np.multiply, backup.source_kw, self.source_kw_per_kw)
        return np.asarray(sum(outputs, np.zeros(self.critical_kw.size)))

    def served_per_kwh(self, use: GeneratorUse) -> float:
        """The m of the inequality that is exact when the generator is put to this use."""
        round_trip = self.charge_efficiency * self.discharge_efficiency
        return {"any": 0.0, "direct": round_trip, "none": 1.0}[use]


@dataclass(frozen=True, eq=False)
class Planes:
    """One for each outage: a constant, and a slope for each field of `Backup`."""

    constant: Floats
    per_source_kw: Floats
    """A row a source."""
    per_battery_kw: Floats
    per_battery_kwh: Floats
    per_generator_kw: Floats
    per_stored_kwh: Floats

    def __getitem__(self, outages: Bools) -> "Planes":
        return Planes(*(slopes[..., outages] for slopes in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["Planes"]) -> "Planes":
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(slopes, axis=-1) for slopes in fields))

    def height(self, backup: Backup) -> Any:
        """The value of each plane at a design."""
        total = backup.stored_kwh * self.per_stored_kwh + self.constant
        for size, slope in (
            *zip(backup.source_kw, self.per_source_kw, strict=True),
            (backup.battery_kw, self.per_battery_kw),
            (backup.battery_kwh, self.per_battery_kwh),
            (backup.generator_kw, self.per_generator_kw),
        ):
            total = total + size * slope
        return total


def planes(
    island: Island, events: Events, backup: Backup, uses: Sequence[GeneratorUse]
) -> dict[GeneratorUse, Planes]:
    """For each use, the planes that touch f_m at this design."""
    hours = events.step_hours[:, None]
    usable = replace(backup, stored_kwh=np.minimum(backup.stored_kwh, backup.battery_kwh))
    net_kw = island.critical_kw - island.source_output_kw(backup)
    parts: dict[GeneratorUse, list[Planes]] = {use: [] for use in uses}
    chunk = max(CELLS_AT_ONCE // hours.size, 1)
    for first in range(0, events.starts.size, chunk):
        some = slice(first, first + chunk)
        steps = (events.starts[some] + np.arange(hours.size)[:, None]) % island.critical_kw.size
        short = net_kw[steps]
        needs = {
            "any": short - backup.generator_kw,
            "direct": short - np.clip(short, 0, backup.generator_kw),
            "none": short,
        }
        simulated = {*uses, "none"} if "direct" in uses else uses
        prices = {
            use: _shadow_prices(island, needs[use], hours, usable.at(some), use == "direct")
            for use in simulated
        }
        for use in uses:
            served = island.served_per_kwh(use)
            blend = prices[use]
            if use == "direct":
                blend = (1 - served) * blend + served * prices["none"]
            parts[use].append(_dual_planes(island, steps, hours, blend, served))
    result = {use: Planes.joined(rows) for use, rows in parts.items()}
    # Where the battery that islands is smaller than the energy stored, its size is the limit.
    capped = backup.stored_kwh > backup.battery_kwh * (1 + 1e-6)
    for plane in result.values():
        plane.per_battery_kwh[capped] += plane.per_stored_kwh[capped]
        plane.per_stored_kwh[capped] = 0
    return result


def least_shortfall(
    island: Island, events: Events, backup: Backup, fuel_kwh: Floats | float
) -> tuple[Floats, Floats]:
    """Unserved kWh in each outage with this much to generate, and the kWh generated for it."""
    uses: tuple[GeneratorUse, ...] = ("any", "direct", "none") if backup.generator_kw else ("none",)
    heights = {
        use: plane.height(backup) for use, plane in planes(island, events, backup, uses).items()
    }
    unserved, generated = np.zeros((2, events.starts.size))
    available = np.minimum(fuel_kwh, backup.generator_kw * events.hours)
    for use in uses:
        unserved = np.maximum(unserved, heights[use] - island.served_per_kwh(use) * available)
    for use in uses[1:]:
        generated = np.maximum(generated, (heights[use] - unserved) / island.served_per_kwh(use))
    return unserved, generated


def _shadow_prices(
    island: Island, need_kw: Floats, hours: Floats, backup: Backup, generator_follows: bool
) -> Floats:
    """Unserved kWh saved by one more kWh on the bus, and by one more kWh stored, in each step."""
    into, out_of = island.charge_efficiency, island.discharge_efficiency
    flow = np.clip(need_kw, -backup.battery_kw, backup.battery_kw)
    gain = -hours * flow * np.where(flow > 0, 1 / out_of, into)
    level = backup.stored_kwh
    emptied, filled = np.empty((2, *gain.shape), dtype=bool)
    for step, change in enumerate(gain):
        level = level + change
        emptied[step] = (level <= 0) & (need_kw[step] > 0)
        filled[step] = (level >= backup.battery_kwh) & (need_kw[step] < 0)
        level = np.minimum(np.maximum(level, 0), backup.battery_kwh)
    scarce = emptied
    for step in range(len(gain) - 2, -1, -1):
        scarce[step] |= scarce[step + 1] & ~filled[step]
    when_short = scarce | (need_kw > backup.battery_kw)
    when_spare = into * out_of * (scarce & (need_kw > -backup.battery_kw))
    bus = np.where(need_kw > 0, when_short, when_spare)
    if generator_follows:
        bus[need_kw == 0] = 0
    return np.stack([bus, scarce * out_of])


def _dual_planes(
    island: Island, steps: Ints, hours: Floats, prices: Floats, served_per_kwh: float
) -> Planes:
    bus, store = prices
    power_rent = np.maximum(
        bus - store / island.discharge_efficiency, store * island.charge_efficiency - bus
    )
    weights = hours[:, 0]
    sources = [-weights @ (bus * output[steps]) for output in island.source_kw_per_kw]
    planes = Planes(
        constant=weights @ (bus * island.critical_kw[steps]),
        per_source_kw=np.reshape(sources, (-1, bus.shape[1])),
        per_battery_kw=-weights @ np.maximum(power_rent, 0),
        per_battery_kwh=-np.maximum(np.diff(store, axis=0), 0).sum(axis=0),
        per_generator_kw=-weights @ np.maximum(bus - served_per_kwh, 0),
        per_stored_kwh=-store[0],
    )
    return Planes(
        *(np.where(np.abs(slopes) < 1e-12, 0, slopes) for slopes in vars(planes).values())
    )
