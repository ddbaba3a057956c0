"""Benders cuts: planes that lie under the cost of outages, as a function of a design.

Let U be the kWh unserved and G the kWh generated. U + m G is convex in the design for each of the
three values of m in `policies.bounds_on_unserved` (0, the round-trip efficiency and 1),
so a cost that is convex and rising in U is too, provided that a
kWh lost costs no less than the fuel that would serve it. The cut at a design comes from a pass of
shadow prices back through each simulation. Those are a feasible dual solution whatever the ties, so
a cut never cuts off a design.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.outages.events import Events
from paywatt.outages.failures import State
from paywatt.outages.losses import Shortfall, Slopes
from paywatt.simulation.island import Backup, Island
from paywatt.simulation.physics import IDEAL
from paywatt.simulation.shadow_prices import (
    prices_with_a_store,
    prices_without_a_store,
    worth_of_generator_kw,
)
from paywatt.simulation.shortfall import OFF, GreedyRun, Starts, in_parts

MOST_FINE_CELLS = 1_000_000


class OutageUnitCosts(NamedTuple):
    """The optimizer's cost of an outage.

    `of_unserved` is convex, and needs the kWh unpowered only if it is `by_curve`. A kWh generated
    costs `fuel`, and a kWh missing from the store at the end `recharge`.
    """

    of_unserved: Callable[[Shortfall], Slopes]
    fuel: float = 0
    recharge: float = 0
    by_curve: bool = False

    @property
    def per_kwh(self) -> Any:
        """Of a kWh unserved, unless that is `by_curve`."""
        one = np.ones((1, 1))
        return self.of_unserved(Shortfall(one[0], one, one)).unserved


UNSERVED_KWH = OutageUnitCosts(lambda short: Slopes(short.unserved_kwh, 1.0))


@dataclass(frozen=True, eq=False)
class Cuts:
    """One for each start: a constant, and a slope for each field of `Backup`."""

    constant: Floats
    per_source_kw: Floats
    """A row a source."""
    per_battery_kw: Floats
    per_battery_kwh: Floats
    per_generator_kw: Floats
    per_stored_kwh: Floats

    def __getitem__(self, outages: Bools | Ints) -> "Cuts":
        return Cuts(*(slopes[..., outages] for slopes in vars(self).values()))

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(*map(np.add, vars(self).values(), vars(other).values()))

    def __mul__(self, factors: Floats | float) -> "Cuts":
        return Cuts(*(slopes * factors for slopes in vars(self).values()))

    @classmethod
    def flat(cls, heights: Floats, sources: int) -> "Cuts":
        return cls(heights, np.zeros((sources, heights.size)), *np.zeros((4, heights.size)))

    @classmethod
    def joined(cls, parts: Sequence["Cuts"]) -> "Cuts":
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(slopes, axis=-1) for slopes in fields))

    def height(self, backup: Backup) -> Any:
        """The value of each cut at a design."""
        total = backup.stored_kwh * self.per_stored_kwh + self.constant
        for size, slope in (
            *zip(backup.source_kw, self.per_source_kw, strict=True),
            (backup.battery_kw, self.per_battery_kw),
            (backup.battery_kwh, self.per_battery_kwh),
            (backup.generator_kw, self.per_generator_kw),
        ):
            total = total + size * slope
        return total


def cost_cuts(
    island: Island,
    events: Events,
    backup: Backup,
    chances: Mapping[State, Floats],
    prices: OutageUnitCosts,
    exact: bool = False,
) -> Cuts:
    """For each start, the cut that touches a year's cost of these outages at this design.

    `backup` and `chances` go by the events' starts and simulated lengths. Unless `exact`, the late
    hours of many long outages are taken a few at a time, which can only lower the cost.
    """
    ideal, most_fine_cells = replace(island, part_load=IDEAL), np.inf if exact else MOST_FINE_CELLS
    parts = in_parts(ideal, events, backup, most_fine_cells)
    cuts = Cuts.joined([_cuts_of(starts, chances, prices) for starts in parts])
    # Where the battery that islands is smaller than the energy stored, its size is the limit.
    capped = backup.stored_kwh > backup.battery_kwh * (1 + 1e-6)
    cuts.per_battery_kwh[capped] += cuts.per_stored_kwh[capped]
    cuts.per_stored_kwh[capped] = 0
    return cuts


def _cuts_of(starts: Starts, chances: Mapping[State, Floats], prices: OutageUnitCosts) -> Cuts:
    """The cost is a sum over simulations of their unserved kWh, each with a weight by length."""
    island, events = starts.island, starts.events
    round_trip, hours = island.round_trip_efficiency, events.simulated_hours
    per_year = events.interpolation.T @ events.by_length(starts.some)
    on_unserved: dict[GreedyRun, list[Floats]] = defaultdict(list)
    on_stored: dict[GreedyRun, list[Floats]] = defaultdict(list)
    cuts = Cuts.flat(np.zeros(starts.count), len(island.source_kw_per_kw))
    for state, chance in chances.items():
        weight, outcome, slope = per_year * chance[:, None], starts.ideal(state), prices.per_kwh
        if prices.by_curve:
            unpowered = starts.unpowered(state)
            cost, slope, of_unpowered = prices.of_unserved(
                Shortfall(hours, starts.wanted_kwh, outcome.unserved_kwh, unpowered.unserved_kwh)
            )
            fixed = cost - slope * outcome.unserved_kwh - of_unpowered * unpowered.unserved_kwh
            cuts.constant[:] += (weight * fixed).sum(axis=0)
            on_unserved[unpowered].append(weight * of_unpowered)
        if state.battery and prices.recharge:
            on_stored[outcome.without].append(weight * prices.recharge)
            cuts.per_battery_kwh[:] += prices.recharge * weight.sum(axis=0)
        if outcome.flat_out is None:
            on_unserved[outcome.without].append(weight * slope)
            continue
        extra_fuel = prices.fuel * (1 / round_trip - 1) * (outcome.stored_first_kwh > 0)
        on_direct_use = weight * extra_fuel
        rest = weight * (slope - prices.fuel - extra_fuel)
        on_unserved[outcome.without].append(weight * prices.fuel)
        if tank := outcome.tank:
            of_tank = tank.saved_per_kwh
            on_unserved[tank.off].append(rest * of_tank)
            on_tank = rest * of_tank + on_direct_use * tank.limits_direct_use
            cuts.constant[:] -= island.tank_kwh * on_tank.sum(axis=0)
            if tank.following and tank.then_following:
                on_unserved[tank.following].append(rest * (1 - of_tank) * (of_tank > 0))
                on_unserved[tank.then_following].append(on_direct_use * tank.limits_direct_use)
                on_direct_use = on_direct_use * np.logical_not(tank.limits_direct_use)
            rest = rest * (of_tank == 0)
        on_unserved[outcome.flat_out].append(rest)
        if outcome.following:
            on_unserved[outcome.following].append(on_direct_use)
    for run, weights in on_unserved.items():
        _add_dual_cuts(cuts, starts, run, sum(weights), sum(on_stored[run]))
    return cuts


def _add_dual_cuts(
    cuts: Cuts, starts: Starts, run: GreedyRun, on_unserved: Any, on_stored: Any
) -> None:
    """Of the run's unserved kWh less its stored kWh, each weighted at every simulated length."""
    if not (np.any(on_unserved) or np.any(on_stored)):
        return
    island, grid, storage = starts.island, starts.grid, starts.microgrid().storage
    on_unserved = np.full(run.unserved_kwh.shape, on_unserved, float)
    if run.level_kwh is None:
        bus = prices_without_a_store(grid, on_unserved, run.need_kw)
        if run.has_endless_store:
            cuts.per_battery_kw[:] -= bus.sum(axis=0)
    else:
        on_stored = np.full(run.unserved_kwh.shape, on_stored, float)
        bus, per_kw, per_kwh, per_stored_kwh = prices_with_a_store(
            grid,
            storage,
            starts.schedule(run.use, 1.0),
            on_unserved,
            on_stored,
            starts.net_kw(run.sources),
            run.need_kw,
            run.level_kwh,
        )
        cuts.per_battery_kw[:] -= per_kw
        cuts.per_battery_kwh[:] -= per_kwh
        cuts.per_stored_kwh[:] -= per_stored_kwh
    cuts.constant[:] += np.einsum("ij,ij->j", bus, starts.load_kw)
    if run.use != OFF:
        schedule = starts.schedule(run.use, 1.0)
        cuts.per_generator_kw[:] -= worth_of_generator_kw(grid, schedule, bus, run.need_kw)
    for index, (source, output) in enumerate(
        zip(run.sources, starts.source_kw_per_kw, strict=True)
    ):
        if not (source.is_whole or source.held_by_battery or source.held_by_generator):
            continue
        worth = np.einsum("ij,ij->j", bus, output)
        # More of the source helps only if all of it runs. Otherwise more of what holds it up does.
        if source.is_whole:
            cuts.per_source_kw[index] -= worth
        if source.held_by_battery:
            cuts.per_battery_kw[:] -= worth * island.pv_per_grid_forming_kw
        if source.held_by_generator:
            cuts.per_generator_kw[:] -= worth * island.pv_per_grid_forming_kw
