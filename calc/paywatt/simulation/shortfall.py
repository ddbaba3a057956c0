"""The load that a design leaves unserved in outages from many starts, and the fuel that it burns.

With an ideal generator the best dispatch is known exactly. It follows from three greedy runs, with
the generator flat out, following the load, and off (see `policies.bounds_on_unserved`). With one
that is dearer at part load, it is the best of a few policies. One run gives every length at once.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from paywatt.arrays import Bools, Floats
from paywatt.outages.events import Events
from paywatt.outages.failures import WORKING, State
from paywatt.simulation import outage_loops, policies
from paywatt.simulation.island import Backup, Island, RunningSource
from paywatt.simulation.outage_steps import OutageSteps, from_each_start, kwh_by_length, steps_of
from paywatt.simulation.physics import Microgrid

NOISE = 1e-7
"""Unserved energy below this share of the peak load, for the outage's length, is rounding."""
CELLS_AT_ONCE, FEWEST_STARTS = 60_000, 128
"""Steps times starts that fit in a processor's cache, and the starts that repay a call."""
Mode = Literal["flat_out", "following", "off"]


class GeneratorUse(NamedTuple):
    """How the generator is run in a greedy simulation, before fuel is delivered and after."""

    on_the_tank: Mode
    once_refuelled: Mode


FLAT_OUT, FOLLOWING = GeneratorUse("flat_out", "flat_out"), GeneratorUse("following", "following")
OFF = GeneratorUse("off", "off")


@dataclass(frozen=True, eq=False)
class GreedyRun:
    """One greedy simulation. `need_kw` is left to the battery, and `level_kwh` is its charge before
    it is held to its limits. Those go by step and start, and `unserved_kwh` by length and start."""

    use: GeneratorUse
    sources: tuple[RunningSource, ...]
    need_kw: Floats
    level_kwh: Floats | None
    unserved_kwh: Floats
    has_endless_store: bool = False


class TankLimit(NamedTuple):
    """The runs that tell what a tank can save, where it may run dry before fuel is delivered.

    Attributes
    ----------
    saved_per_kwh : by length and start, the load that a further kWh of fuel would serve. It goes by
        which of `policies.bounds_on_unserved` is the highest.
    off, following : the generator is run so until fuel comes, and then flat out.
    then_following : it is off until fuel comes, and then follows the load.
    limits_direct_use : where the tank limits the fuel that serves the load at once.
    """

    saved_per_kwh: Floats
    off: GreedyRun
    following: GreedyRun | None = None
    then_following: GreedyRun | None = None
    limits_direct_use: Bools | bool = False


@dataclass(frozen=True, eq=False)
class IdealDispatch:
    """The best with an ideal generator, by length and start. `stored_first_kwh` is the load that
    fuel serves by way of the battery."""

    unserved_kwh: Floats
    without: GreedyRun
    flat_out: GreedyRun | None = None
    following: GreedyRun | None = None
    stored_first_kwh: Floats | float = 0.0
    tank: TankLimit | None = None


class OutageEnergy(NamedTuple):
    """kWh by length and start. `drawn_kwh` is the battery's fall in charge, and `part_load_kwh` the
    fuel that is burned beyond what `generated_kwh` would take at full load."""

    unserved_kwh: Floats
    generated_kwh: Floats
    drawn_kwh: Floats
    part_load_kwh: Floats

    @property
    def burned_kwh(self) -> Floats:
        return self.generated_kwh + self.part_load_kwh


class Starts:
    """Some of the events' starts, with their load and sun by step."""

    def __init__(
        self,
        island: Island,
        events: Events,
        backup: Backup,
        grid: OutageSteps,
        some: slice,
        means: list[Floats],
    ) -> None:
        self.island, self.events, self.grid, self.some = island, events, grid, some
        self.backup = Backup(
            tuple(map(float, backup.source_kw)),
            float(backup.battery_kw),
            float(backup.battery_kwh),
            float(backup.generator_kw),
            np.minimum(backup.stored_kwh[some], backup.battery_kwh).astype(float),
        )
        self.count, starts = self.backup.stored_kwh.size, events.starts[some].astype(np.intp)
        rows = np.unique(grid.width, return_inverse=True)[1]
        self.load_kw, *self.source_kw_per_kw = (
            from_each_start(grid, series, rows, starts) for series in means
        )
        after_hours = grid.offset / events.timeline.steps_per_hour
        for source in island.solar_sources if island.solar_fraction != 1 else ():
            self.source_kw_per_kw[source] *= island.output_share(source, after_hours)[:, None]
        hours = np.broadcast_to(island.generator_hours, events.starts.size)
        self._generator_hours = hours[some].astype(float)
        self._runs: dict[tuple[object, ...], GreedyRun] = {}
        self._microgrids: dict[State, Microgrid] = {}
        self._net_kw: dict[tuple[float, ...], Floats] = {}

    @cached_property
    def wanted_kwh(self) -> Floats:
        return kwh_by_length(self.grid, self.load_kw)

    @cached_property
    def wanted_at_each_length(self) -> Floats:
        return self.events.interpolation @ self.wanted_kwh

    @cached_property
    def noise_kwh(self) -> Floats:
        """By length: so little unserved energy counts as none."""
        return np.asarray(
            NOISE * self.island.critical_kw.max() * self.events.simulated_hours[:, None]
        )

    def outcome(self, state: State) -> OutageEnergy:
        """Under the dispatch that loses the least load, and then burns the least fuel."""
        has_generator = state.generator and self.backup.generator_kw and self.island.has_fuel
        if not (has_generator and self.island.part_load.matters):
            return self.with_ideal_generator(state)
        microgrid, grid = self.microgrid(state), self.grid
        net_kw = self.net_kw(self.island.running_sources(self.backup, state))
        supplies = self.backup.stored_kwh, float(self.island.tank_kwh), self._generator_hours
        reserves_kwh = policies.reserves_kwh(microgrid, net_kw, grid.hours)
        tried = [
            OutageEnergy(
                *outage_loops.under_policy(grid, microgrid, policy, *supplies, net_kw, reserves_kwh)
            )
            for policy in policies.worth_trying(microgrid)
        ]
        best, *others = tried
        enough_kwh = np.min([each.unserved_kwh for each in tried], axis=0) + self.noise_kwh
        for other in others:
            is_better = (best.unserved_kwh > enough_kwh) | (other.burned_kwh < best.burned_kwh)
            is_better &= other.unserved_kwh <= enough_kwh
            best = OutageEnergy(*np.where(is_better, other, best))
        return best

    def with_ideal_generator(self, state: State) -> OutageEnergy:
        best = self.ideal(state)
        generated_kwh = drawn_kwh = none = np.zeros(best.unserved_kwh.shape)
        if best.flat_out:
            generated_kwh = best.without.unserved_kwh - best.unserved_kwh
            generated_kwh += (1 / self.island.round_trip_efficiency - 1) * best.stored_first_kwh
        if (level_kwh := best.without.level_kwh) is not None:
            held_kwh = np.clip(level_kwh[self.grid.last_step], 0, self.backup.battery_kwh)
            drawn_kwh = self.backup.stored_kwh - held_kwh
        return OutageEnergy(best.unserved_kwh, generated_kwh, drawn_kwh, none)

    def microgrid(self, state: State = WORKING) -> Microgrid:
        if state not in self._microgrids:
            self._microgrids[state] = self.island.microgrid(self.backup, state)
        return self._microgrids[state]

    def ideal(self, state: State) -> IdealDispatch:
        """As if the generator were as good at any load. No real one does better."""
        without, tank_kwh = self._run(state, OFF), self.island.tank_kwh
        if not (state.generator and self.island.has_fuel):
            return IdealDispatch(without.unserved_kwh, without)
        flat_out, round_trip = self._run(state, FLAT_OUT), self.island.round_trip_efficiency
        following = tank = None
        if state.battery and round_trip < 1 and self.backup.generator_kw and self.backup.battery_kw:
            following = self._run(state, FOLLOWING)
        # The second is what stays unserved if no fuel passes through the battery.
        unserved_kwh, at_once_kwh = flat_out.unserved_kwh, (following or flat_out).unserved_kwh
        if without.unserved_kwh[-1].max() > tank_kwh:
            unserved_kwh, at_once_kwh, tank = self._within_the_tank(state, flat_out, following)
        stored_first_kwh = np.maximum(at_once_kwh - unserved_kwh, 0) if following else 0.0
        return IdealDispatch(unserved_kwh, without, flat_out, following, stored_first_kwh, tank)

    def _within_the_tank(
        self, state: State, flat_out: GreedyRun, following: GreedyRun | None
    ) -> tuple[Floats, Floats, TankLimit]:
        """The least kWh unserved; the same if no fuel passes through the battery; and why."""
        tank_kwh, off = self.island.tank_kwh, self._run(state, GeneratorUse("off", "flat_out"))
        if following is None:
            beyond_kwh = off.unserved_kwh - tank_kwh
            unserved_kwh = np.maximum(flat_out.unserved_kwh, beyond_kwh)
            saved_share = np.where(beyond_kwh > flat_out.unserved_kwh, 1.0, 0.0)
            return unserved_kwh, unserved_kwh, TankLimit(saved_share, off)
        at_first = self._run(state, GeneratorUse("following", "flat_out"))
        later = self._run(state, GeneratorUse("off", "following"))
        bounds = policies.bounds_on_unserved(
            flat_out.unserved_kwh,
            at_first.unserved_kwh,
            off.unserved_kwh,
            tank_kwh,
            self.island.round_trip_efficiency,
        )
        beyond_kwh = later.unserved_kwh - tank_kwh
        highest_kwh = np.maximum(np.maximum(bounds[0], bounds[1]), bounds[2])
        share = np.where(bounds[1] == highest_kwh, self.island.round_trip_efficiency, 1.0)
        share *= bounds[0] < highest_kwh
        limit = TankLimit(share, off, at_first, later, beyond_kwh > following.unserved_kwh)
        return highest_kwh, np.maximum(following.unserved_kwh, beyond_kwh), limit

    def unpowered(self, state: State) -> GreedyRun:
        """The same with energy that never runs out, so that only a lack of kW loses load."""
        use = OFF
        if state.generator and self.island.has_fuel:
            use = FLAT_OUT if self.island.tank_kwh else GeneratorUse("off", "flat_out")
        run = self._run(state, use)
        if run.level_kwh is None:
            return run
        if (run,) not in self._runs:
            need_kw = run.need_kw - self.backup.battery_kw
            short_kwh = kwh_by_length(self.grid, need_kw)
            self._runs[run,] = GreedyRun(run.use, run.sources, need_kw, None, short_kwh, True)
        return self._runs[run,]

    def schedule(self, use: GeneratorUse, kw: float) -> outage_loops.Schedule:
        modes = np.where(self.grid.is_refuelled, use.once_refuelled, use.on_the_tank)
        flat_out_kw, following_kw = (kw * (modes == mode) for mode in ("flat_out", "following"))
        return outage_loops.Schedule(flat_out_kw, following_kw, self._generator_hours)

    def net_kw(self, sources: tuple[RunningSource, ...]) -> Floats:
        """The load less these sources' output, by step and start."""
        sizes_kw = tuple(source.kw for source in sources)
        if sizes_kw not in self._net_kw:
            net_kw = self.load_kw
            for kw, per_kw in zip(sizes_kw, self.source_kw_per_kw, strict=True):
                if kw:
                    net_kw = net_kw - kw * per_kw
            self._net_kw[sizes_kw] = net_kw
        return self._net_kw[sizes_kw]

    def _run(self, state: State, use: GeneratorUse) -> GreedyRun:
        has_store = state.battery and self.island.has_store
        if not self.grid.is_refuelled[-1]:
            use = use._replace(once_refuelled=use.on_the_tank)
        return self._run_with(self.island.running_sources(self.backup, state), has_store, use)

    def _run_with(
        self, sources: tuple[RunningSource, ...], has_store: bool, use: GeneratorUse
    ) -> GreedyRun:
        """Sources of the same kW share a simulation, whatever sets them. So do all the uses of a
        generator that has no kW."""
        key = sources, has_store, use
        as_run = use if self.backup.generator_kw else OFF
        alike = *(source.kw for source in sources), has_store, as_run
        if alike not in self._runs:
            self._runs[alike] = self._simulate(sources, has_store, as_run)
        if key not in self._runs:
            self._runs[key] = replace(self._runs[alike], sources=sources, use=use)
        return self._runs[key]

    def _simulate(
        self, sources: tuple[RunningSource, ...], has_store: bool, use: GeneratorUse
    ) -> GreedyRun:
        """The generator has unlimited fuel here, so its output does not depend on earlier steps."""
        backup, grid, need_kw = self.backup, self.grid, self.net_kw(sources)
        if use != OFF:
            schedule = self.schedule(use, backup.generator_kw)
            need_kw = outage_loops.left_by_generator_kw(grid, schedule, need_kw)
        if not has_store:
            return GreedyRun(use, sources, need_kw, None, kwh_by_length(grid, need_kw))
        stepped = outage_loops.greedily(grid, self.microgrid().storage, backup.stored_kwh, need_kw)
        return GreedyRun(use, sources, need_kw, *stepped)


def in_parts(
    island: Island, events: Events, backup: Backup, most_fine_cells: float = np.inf
) -> Iterator[Starts]:
    """The starts, a few at a time. `backup.stored_kwh` has a value for each of them.

    Where steps times starts come to over `most_fine_cells`, late hours are taken a few at a time.
    """
    grid = steps_of(island, events, most_fine_cells)
    widths = np.unique(grid.width)
    means = [
        np.array([_mean_ahead(kw, width) for width in widths])
        for kw in (island.critical_kw, *island.source_kw_per_kw)
    ]
    count = max(CELLS_AT_ONCE // grid.hours.size, FEWEST_STARTS)
    # Products this small gain nothing from threads, which wait on any core that is busy.
    with _libraries().limit(limits=1, user_api="blas"):
        for first in range(0, events.starts.size, count):
            yield Starts(island, events, backup, grid, slice(first, first + count), means)


def _mean_ahead(kw: Floats, width: int) -> Floats:
    """Over each step and those after it. The year wraps."""
    if width == 1:
        return kw
    so_far = np.r_[0, kw, kw[: width - 1]].cumsum()
    return np.asarray((so_far[width:] - so_far[:-width]) / width)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def least_unserved_kwh(island: Island, events: Events, backup: Backup) -> Floats:
    """In the longest of the outages from each start, with all equipment working."""
    parts = in_parts(island, events, backup)
    return np.concatenate([starts.outcome(WORKING).unserved_kwh[-1] for starts in parts])


def fuel_ratio_needed(island: Island, events: Events, backup: Backup) -> float:
    """How many times its ideal fuel the generator burns in those of these outages that would
    empty its tank, at most. It is 0 if none would."""
    unlimited, highest = replace(island, tank_kwh=np.inf), 0.0
    for starts in in_parts(unlimited, events, backup):
        burned_kwh = starts.outcome(WORKING).burned_kwh[-1]
        ideal_kwh = np.maximum(
            starts.with_ideal_generator(WORKING).generated_kwh, starts.noise_kwh
        )[-1]
        highest = max(
            highest, (burned_kwh / ideal_kwh)[burned_kwh > island.tank_kwh].max(initial=0)
        )
    return highest
