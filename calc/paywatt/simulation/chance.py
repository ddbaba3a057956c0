"""The chance that a design carries an outage whole, over its starts, lengths and failures.

Each trial is a start and a way for the equipment to fail. It is simulated until the load first
falls short, and counts for the exact share of outages that are over by then. The trials are a
stratified sample that is the same for every design, so a larger one never comes out worse by luck.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.inputs.outages import Failures
from paywatt.outages.events import Events
from paywatt.outages.failures import State, states_at_start
from paywatt.simulation.blackout import Blackout, Control
from paywatt.simulation.island import Backup, Island

STARTS_IF_CERTAIN, FEWEST_STARTS = 1000, 16
"""A way to fail gets starts by the square root of its chance."""
SHARE_FOLLOWED = 0.9998
"""Trials are followed until this share of outages is over. The rest count as not carried."""


class Trials(NamedTuple):
    """Those in one `state` of the sources and the battery. The arrays have a value for each."""

    state: State
    starts: Ints
    generator_hours: Floats
    chance: Floats


@dataclass(frozen=True, eq=False)
class OutageTrials:
    """Of one population of outages. With no `failures`, all equipment works."""

    island: Island
    events: Events
    failures: Failures | None
    control: Control = "planned"

    @cached_property
    def horizon_hours(self) -> int:
        return math.ceil(self.events.length_of_share(SHARE_FOLLOWED))

    @cached_property
    def by_state(self) -> list[Trials]:
        states = states_at_start(self.failures) if self.failures else {State(): 1.0}
        found, taken = [], 0
        for state, chance in states.items():
            generator_hours, chances = map(
                np.concatenate, zip(*self._of_generator(chance), strict=True)
            )
            # Each way to fail has starts of its own, so that their errors do not add up.
            starts = self.events.starts[self.events.spread_starts(chances.size, taken)]
            taken += chances.size
            found.append(Trials(state, starts, generator_hours, chances))
        return found

    def _of_generator(self, chance: float) -> Iterator[tuple[Floats, Floats]]:
        """Its hours and their chances, as it runs throughout, never starts, or fails on the way."""
        runs, mean_hours = 1.0, np.inf
        if failures := self.failures:
            runs, mean_hours = failures.generator_runs, failures.generator_hours_to_failure
        fails = -math.expm1(-self.horizon_hours / mean_hours)
        for hours, share in (np.inf, runs * (1 - fails)), (0, 1 - runs):
            if count := _count_for(chance * share):
                yield np.full(count, hours), np.full(count, chance * share / count)
        if count := _count_for(chance * runs * fails):
            # Early failures fall in more outages, so their strata are the narrower.
            edges = np.linspace(0, 1, count + 1) ** 2
            times = -mean_hours * np.log1p(-fails * (edges[1:] + edges[:-1]) / 2)
            per_hour = self.events.timeline.steps_per_hour
            yield np.floor(times * per_hour) / per_hour, chance * runs * fails * np.diff(edges)

    def hours_carried(self, backup: Backup) -> list[Floats]:
        """In each trial, by state. `backup` goes by the steps of the year."""
        blackout = Blackout(self.events.timeline, self.island, backup, self.control)
        return [
            replace(blackout, starts=trials.starts).hours_carried(
                self.horizon_hours, trials.state, trials.generator_hours
            )
            for trials in self.by_state
        ]

    def chance_of(self, hours_carried: list[Floats]) -> float:
        chance = sum(
            float(trials.chance @ self.events.share_over_by(hours))
            for trials, hours in zip(self.by_state, hours_carried, strict=True)
        )
        # So that a certainty is exactly 1.
        return round(chance, 12)

    def chance(self, backup: Backup) -> float:
        return self.chance_of(self.hours_carried(backup))


def _count_for(chance: float) -> int:
    return max(round(STARTS_IF_CERTAIN * chance**0.5), FEWEST_STARTS) if chance > 1e-12 else 0
