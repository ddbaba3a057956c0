"""The least load that a design must leave unserved in an outage, and the least fuel for that.

Let U be the kWh unserved and G the kWh that the generator makes. A generated kWh saves one
unserved kWh if it is used at once, the round-trip efficiency if it passes through the battery,
and otherwise nothing. So the best dispatch is described by three bounds on U + m G, for m = 0, the
round-trip efficiency and 1. Each comes from a greedy simulation: with the generator flat out,
following the load, and off. One simulation gives every length at once.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from paywatt.arrays import Bools, Floats, Ints
from paywatt.outages.events import Events
from paywatt.outages.failures import WORKING, State
from paywatt.outages.island import Backup, Island

CELLS_AT_ONCE = 120_000
MOST_FINE_CELLS = 1_000_000
COARSE_STEPS = ((4, 1.0, 1), (12, 0.5, 2), (24, 0.2, 4), (48, 0.1, 8))
"""From so many hours on, and once only this share of all outage time is left: hours a step."""
GeneratorUse = Literal["flat_out", "following", "without"]


class Grid(NamedTuple):
    """The steps of an outage. Each begins `offset` steps of the year after the start and spans
    `width` of them. Length k ends with `last_step[k]`; `within[k]` is 1 for each of its steps."""

    hours: Floats
    offset: Ints
    width: Ints
    last_step: Ints
    within: Floats


class Supply(NamedTuple):
    """How much of a source runs, and what sets that."""

    kw: float
    is_whole: bool = False
    held_by_battery: bool = False
    held_by_generator: bool = False


@dataclass(frozen=True, eq=False)
class Run:
    """One greedy simulation. `need_kw` is left to the battery, and `level_kwh` is its charge before
    it is held to its limits. Those go by step and start, and the rest by length and start."""

    use: GeneratorUse
    supplies: tuple[Supply, ...]
    need_kw: Floats
    level_kwh: Floats | None
    unserved_kwh: Floats
    drawn_kwh: Floats | float
    has_endless_store: bool = False


@dataclass(frozen=True, eq=False)
class Outcome:
    """By length and start. `limited_by` is which of the three runs sets the unserved kWh."""

    unserved_kwh: Floats
    generated_kwh: Floats
    without: Run
    flat_out: Run | None = None
    following: Run | None = None
    limited_by: Ints | int = 0
    fuel_passes_the_store: Bools | bool = False


class Starts:
    """Some of the events' starts, with their load and sun by step."""

    def __init__(
        self,
        island: Island,
        events: Events,
        backup: Backup,
        grid: Grid,
        some: slice,
        means: list[Floats],
    ) -> None:
        self.island, self.events, self.grid, self.some = island, events, grid, some
        self.backup = Backup(
            tuple(map(float, backup.source_kw)),
            float(backup.battery_kw),
            float(backup.battery_kwh),
            float(backup.generator_kw),
            np.minimum(backup.stored_kwh[some], backup.battery_kwh).astype(grid.hours.dtype),
        )
        self.count, year = self.backup.stored_kwh.size, events.timeline.steps
        cells = (grid.offset[:, None] + events.starts[some]) % year
        cells += year * np.unique(grid.width, return_inverse=True)[1][:, None]
        self.load_kw, *self.source_kw_per_kw = (series.take(cells) for series in means)
        self.wanted_kwh = self._by_length(self.load_kw * grid.hours[:, None])
        self._runs: dict[tuple[object, ...], Run] = {}

    @cached_property
    def wanted_at_each_length(self) -> Floats:
        return self.events.interpolation @ self.wanted_kwh

    def outcome(self, state: State) -> Outcome:
        without, tank_kwh = self._run(state, "without"), self.island.tank_kwh
        if not (state.generator and tank_kwh):
            return Outcome(without.unserved_kwh, np.zeros(without.unserved_kwh.shape), without)
        flat_out, round_trip = self._run(state, "flat_out"), self.island.round_trip_efficiency
        has_losses = state.battery and round_trip < 1 and self.backup.generator_kw
        following = self._run(state, "following") if has_losses and self.backup.battery_kw else None
        at_once_kwh = (following or flat_out).unserved_kwh
        unserved, limited_by = flat_out.unserved_kwh, np.zeros((1, 1), dtype=np.intp)
        if (beyond_tank := without.unserved_kwh - tank_kwh).max() > 0:
            through_store = (1 - round_trip) * at_once_kwh + round_trip * beyond_tank
            bounds = np.array([unserved, through_store if following else unserved, beyond_tank])
            unserved, limited_by = bounds.max(axis=0), bounds.argmax(axis=0)
        stored_first = np.maximum(at_once_kwh - unserved, 0)
        generated = without.unserved_kwh - unserved + (1 / round_trip - 1) * stored_first
        return Outcome(
            unserved, generated, without, flat_out, following, limited_by, stored_first > 0
        )

    def unpowered(self, outcome: Outcome) -> Run:
        """The same with energy that never runs out, so that only a lack of kW loses load."""
        run = outcome.flat_out or outcome.without
        if run.level_kwh is None:
            return run
        if (run,) not in self._runs:
            need = run.need_kw - self.backup.battery_kw
            short = self._by_length(np.maximum(need, 0) * self.grid.hours[:, None])
            self._runs[run,] = Run(run.use, run.supplies, need, None, short, 0.0, True)
        return self._runs[run,]

    def _by_length(self, kwh: Floats) -> Floats:
        return np.asarray(self.grid.within @ kwh)

    def _supplies(self, state: State) -> Iterator[Supply]:
        backup = self.backup
        forming_kw = backup.battery_kw * state.battery + backup.generator_kw * state.generator
        is_weakened = self.island.needs_grid_forming and not (state.battery and state.generator)
        for kw in backup.source_kw:
            if not state.sources:
                yield Supply(0)
            elif is_weakened and kw > (most_kw := self.island.pv_per_grid_forming_kw * forming_kw):
                yield Supply(most_kw, False, state.battery, state.generator)
            else:
                yield Supply(kw, is_whole=True)

    def _run(self, state: State, use: GeneratorUse) -> Run:
        has_store = state.battery and self.island.has_store
        return self._run_with(tuple(self._supplies(state)), has_store, use)

    def _run_with(self, supplies: tuple[Supply, ...], has_store: bool, use: GeneratorUse) -> Run:
        """Supplies of the same kW share a simulation, whatever sets them."""
        key, alike = (supplies, has_store, use), (*(own.kw for own in supplies), has_store, use)
        if alike not in self._runs:
            self._runs[alike] = self._simulate(supplies, has_store, use)
        if key not in self._runs:
            self._runs[key] = replace(self._runs[alike], supplies=supplies)
        return self._runs[key]

    def _simulate(self, supplies: tuple[Supply, ...], has_store: bool, use: GeneratorUse) -> Run:
        island, backup, hours = self.island, self.backup, self.grid.hours[:, None]
        if use != "without" or has_store:
            need = self._run_with(supplies, False, "without").need_kw
        else:
            need = self.load_kw
            for supply, per_kw in zip(supplies, self.source_kw_per_kw, strict=True):
                need = need - supply.kw * per_kw if supply.kw else need
        if use != "without":
            runs = hours.cumsum(axis=0) - hours < island.generator_hours
            most = backup.generator_kw * runs.astype(hours.dtype)
            need = need - (most if use == "flat_out" else np.minimum(np.maximum(need, 0), most))
        if not has_store:
            return Run(use, supplies, need, None, self._by_length(np.maximum(need, 0) * hours), 0.0)
        level = np.clip(need, -backup.battery_kw, backup.battery_kw)
        unserved = level * (hours * (-1 / island.discharge_efficiency))
        level *= hours * -island.charge_efficiency
        np.minimum(level, unserved, out=level)
        held = backup.stored_kwh.copy()
        empty, full = np.zeros_like(held), np.full_like(held, backup.battery_kwh)
        for row in level:
            row += held
            np.minimum(np.maximum(row, empty, out=held), full, out=held)
        np.maximum(np.subtract(need, backup.battery_kw, out=unserved), 0, out=unserved)
        unserved *= hours
        unserved -= np.minimum(level, 0) * island.discharge_efficiency
        drawn = backup.stored_kwh - np.clip(level[self.grid.last_step], 0, backup.battery_kwh)
        return Run(use, supplies, need, level, self._by_length(unserved), drawn)


def in_parts(
    island: Island, events: Events, backup: Backup, exact: bool = True
) -> Iterator[Starts]:
    """The starts, a few at a time. `backup.stored_kwh` has a value for each of them."""
    grid = _grid(events, exact)
    means = [
        np.concatenate(
            [
                sum(np.roll(series, -lag) for lag in range(width)) / width
                for width in np.unique(grid.width)
            ],
            dtype=grid.hours.dtype,
        )
        for series in (island.critical_kw, *island.source_kw_per_kw)
    ]
    count = max(CELLS_AT_ONCE // grid.hours.size, 400)
    # Products this small gain nothing from threads, which wait on any core that is busy.
    with _libraries().limit(limits=1, user_api="blas"):
        for first in range(0, events.starts.size, count):
            yield Starts(island, events, backup, grid, slice(first, first + count), means)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def least_unserved_kwh(island: Island, events: Events, backup: Backup) -> Floats:
    """In the longest of the outages from each start, with all equipment working."""
    parts = in_parts(island, events, backup)
    return np.concatenate([starts.outcome(WORKING).unserved_kwh[-1] for starts in parts])


def _grid(events: Events, exact: bool) -> Grid:
    per_hour = events.timeline.steps_per_hour
    ends = np.maximum((events.simulated_hours * per_hour).round(7), 1e-7)
    cuts = np.arange(np.ceil(ends[-1]))
    is_rough = not exact and (events.is_sample or cuts.size * events.starts.size > MOST_FINE_CELLS)
    if is_rough:
        left = events.per_year @ np.maximum(events.hours[:, None] - cuts / per_hour, 0)
        width = np.ones(cuts.size)
        for after_hours, share, hours in COARSE_STEPS:
            width[(cuts >= after_hours * per_hour) & (left <= share * left[0])] = hours * per_hour
        cuts = cuts[cuts % width == 0]
    cuts = np.unique(np.r_[cuts, ends, np.floor(ends), np.ceil(ends[:-1])])
    cuts = cuts[cuts <= ends[-1]]
    last_step = np.searchsorted(cuts, ends) - 1
    # Single precision is twice as quick, and its error is far below that of the wide steps.
    precision = np.float32 if is_rough else np.float64
    return Grid(
        hours=(np.diff(cuts) / per_hour).astype(precision),
        offset=cuts[:-1].astype(np.intp),
        width=np.maximum(np.diff(cuts).astype(np.intp), 1),
        last_step=last_step,
        within=np.greater_equal.outer(last_step, np.arange(cuts.size - 1)).astype(precision),
    )
