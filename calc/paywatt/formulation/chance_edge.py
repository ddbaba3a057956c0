"""Where designs reach a chance of carrying a kind of outage, and how each size helps there.

A design is here a vector of what runs in an outage: the kW of each source, and then the four named
below. The reserve is the least charge that the battery has when it hears of an outage.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.optimization.tuning import FURTHEST_STRIDES, MARGINAL_SHARE
from paywatt.outages.events import Events
from paywatt.outages.kinds import Kind
from paywatt.simulation.chance import OutageTrials
from paywatt.simulation.cuts import UNSERVED_KWH, cost_cuts
from paywatt.simulation.island import Backup
from paywatt.site.case import Case

SOURCES, BATTERY_KW, BATTERY_KWH, GENERATOR_KW, RESERVE_KWH = slice(-4), -4, -3, -2, -1


def as_sizes(backup: Backup) -> Floats:
    """`backup` has one number for its charge."""
    return np.hstack([*vars(backup).values()])


class Point(NamedTuple):
    """A design that lies `strides` along a ray, as it was simulated."""

    strides: float
    sizes: Floats
    hours_carried: list[Floats]
    chance: float


@dataclass(frozen=True, eq=False)
class ChanceOfKind:
    """The chance as a function of the sizes."""

    case: Case
    kind: Kind

    @cached_property
    def trials(self) -> OutageTrials:
        return self.case.trials_of(self.kind.events, self.kind)

    @cached_property
    def most(self) -> Floats:
        """The limits on the sizes. A generator is of no use beyond the peak load."""
        case, battery, generator = self.case, self.case.battery, self.case.generator.power
        source_kw = (item.power.existing + item.power.most for item in case.sources)
        kwh = battery.most_usable_share * battery.energy.largest(case.scale_kw)
        generator_kw = min(generator.existing + generator.most, self.kind.critical_kw.max())
        return as_sizes(Backup((*source_kw,), battery.power.most, kwh, generator_kw, kwh))

    def simulated(self, sizes: Floats) -> tuple[list[Floats], float]:
        """The hours carried in each trial, and the chance. Rays that reach their limits meet, so
        each design is kept."""
        if (key := sizes.tobytes()) not in self._simulated:
            hours_carried = self.trials.hours_carried(self.backup_of(sizes))
            self._simulated[key] = hours_carried, self.trials.chance_of(hours_carried)
        return self._simulated[key]

    @cached_property
    def _simulated(self) -> dict[bytes, tuple[list[Floats], float]]:
        return {}

    def backup_of(self, sizes: Floats) -> Backup:
        *source_kw, battery_kw, battery_kwh, generator_kw, reserve_kwh = sizes
        stored_kwh = np.full(self.case.site.timeline.steps, reserve_kwh)
        backup = Backup((*source_kw,), battery_kw, battery_kwh, generator_kw, stored_kwh)
        return self.case.warned(self.kind, backup)


class Ray:
    """Designs from an `origin` on, which grow by a `stride` at a time until each size is at its
    limit. `tried` are those that have been simulated, by their strides."""

    def __init__(self, chance: ChanceOfKind, origin: Floats, stride: Floats) -> None:
        self._chance, self._origin, self.stride = chance, origin, stride
        self.tried: dict[float, Point] = {}

    def sizes_at(self, strides: float) -> Floats:
        sizes = np.minimum(self._origin + strides * self.stride, self._chance.most)
        sizes = np.maximum(sizes, self._origin)
        sizes[RESERVE_KWH] = min(sizes[RESERVE_KWH], sizes[BATTERY_KWH])
        return np.asarray(sizes)

    def at(self, strides: float) -> Point:
        if strides not in self.tried:
            sizes = self.sizes_at(strides)
            self.tried[strides] = Point(strides, sizes, *self._chance.simulated(sizes))
        return self.tried[strides]

    def first_to_reach(self, aim: float) -> Point:
        """Of ever longer strides, the first that gives this chance, or else the furthest."""
        strides = 1.0
        while self.at(strides).chance < aim and strides < FURTHEST_STRIDES:
            strides *= 4
        return self.at(strides)

    def edge(self, aim: float, spare: float, within_strides: float) -> Point:
        """The nearest design that gives this chance, which one of those `tried` must do.

        It may have `spare` chance beyond that. Where the chance jumps, as when the kW reach a
        steady load, it is found to `within_strides`.
        """
        from scipy.optimize import brentq

        def excess(strides: float) -> float:
            chance = self.at(strides).chance
            if chance < aim:
                return chance - aim
            # A chance that stays level may have been reached far earlier.
            is_level = sum(point.chance == chance for point in self.tried.values()) > 1
            is_near = chance - aim <= spare and not is_level and strides != furthest
            return 0.0 if is_near else chance - aim + 1e-12

        def nearest() -> float:
            return min(strides for strides, point in self.tried.items() if point.chance >= aim)

        furthest = nearest()
        shorter = max((strides for strides in self.tried if strides < furthest), default=0)
        if self.at(shorter).chance < aim:
            brentq(excess, shorter, furthest, xtol=within_strides)
        return self.at(nearest())

    def slopes(self, edge: Point) -> Floats:
        """How each size helps the trials that are carried at the edge, and not a little short of
        it. Each trial counts by the chance that it adds."""
        lower = edge.chance - MARGINAL_SHARE * (1 - self._chance.kind.required_chance)
        shorter = (
            strides
            for strides, point in self.tried.items()
            if strides < edge.strides and point.chance <= lower
        )
        short = self.at(max(shorter, default=0))
        slopes = np.zeros(edge.sizes.size)
        for gained, by_size in self._marginal_trials(short, edge):
            along = (edge.sizes - short.sizes) @ by_size
            is_helped = along > 0
            slopes += by_size[:, is_helped] @ (gained[is_helped] / along[is_helped])
        return slopes

    def _marginal_trials(self, short: Point, edge: Point) -> Iterator[tuple[Floats, Floats]]:
        """By state: the chance that each trial gains, and its kWh saved by a unit of each size."""
        all_trials, kind = self._chance.trials, self._chance.kind
        events, island, backup = kind.events, all_trials.island, self._chance.backup_of(short.sizes)
        for trials, before, after in zip(
            all_trials.by_state, short.hours_carried, edge.hours_carried, strict=True
        ):
            gained = trials.chance * (events.share_over_by(after) - events.share_over_by(before))
            if not (some := np.flatnonzero(gained > 0)).size:
                continue
            outages = Events.one_each(events.timeline, trials.starts[some], np.ceil(after[some]))
            cuts = cost_cuts(
                replace(island, generator_hours=trials.generator_hours[some]),
                outages,
                backup.at(outages.starts),
                {trials.state: np.ones(outages.hours.size)},
                UNSERVED_KWH,
                exact=True,
            )
            charged_kwh_per_kw = kind.inputs.warning_hours * island.charge_efficiency
            per_battery_kw = cuts.per_battery_kw + cuts.per_stored_kwh * charged_kwh_per_kw
            by_size = [*cuts.per_source_kw, per_battery_kw, cuts.per_battery_kwh]
            yield gained[some], -np.array([*by_size, cuts.per_generator_kw, cuts.per_stored_kwh])
