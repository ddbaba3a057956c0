"""A required chance of carrying a kind of outage, by the supporting hyperplane method.

From a solution that falls short, the sizes are raised toward a design that suffices, until the
simulation gives the chance. A cut passes through that point, with the slopes of the trials that are
only just carried there (Veinott, 1967).

The designs that suffice are not a convex set: a generator, a battery, and each as a spare for the
other are different ways to get there. So the design to head for is the cheapest of a few of each
way, and no cut rules it out. A cut may still rule out a better one, so this proves no bound.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from paywatt.arrays import Bools, Floats
from paywatt.errors import requirements_missed
from paywatt.formulation.chance_edge import (
    BATTERY_KW,
    BATTERY_KWH,
    GENERATOR_KW,
    RESERVE_KWH,
    SOURCES,
    ChanceOfKind,
    Ray,
    as_sizes,
)
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.optimization.tuning import CHANCE_MARGIN, FURTHEST_STRIDES, MOST_CHANCE_CUTS
from paywatt.profiles.pv_classes import PV_CAPACITY_FACTOR
from paywatt.simulation.island import Backup
from paywatt.site.ledger import Ledger

ROOM = 1e-3
"""An interior-point solver needs this share of room beyond a cut that asks for all of a size."""
STEEPEST = 10
"""No size counts in a cut for more than so many times those that grew."""
EXACT_STRIDES, ROUGH_STRIDES = 1e-6, 0.02
"""How closely an edge is found: for a cut, and for the design to head for."""
SHARES_OF_PEAK = ((1, 1), (1, 0), (0.5, 0.5), (0, 1))
"""The kW of the generator and of the battery, in the ways that are tried. The battery's kWh then
grow until they are enough, and so do its kW if it has none."""


class RequiredChance:
    """`backup` holds the program's variables. The cuts are on the credited part of each size,
    and may be missed by `slack`, in kWh."""

    def __init__(
        self, program: Program, ledger: Ledger, chance: ChanceOfKind, backup: Backup, slack: Expr
    ) -> None:
        self._program, self._ledger, self._chance = program, ledger, chance
        self._kind, self._backup, self._slack = chance.kind, backup, slack
        self._count_of_cuts = 0
        self._goal: Floats | None = None
        self._unaided = np.zeros(chance.most.size)
        """The first solution that fell short, which prices are counted from."""
        self._is_out_of_reach = False
        self._most_credited = chance.most * (1 + ROOM)
        self._credited = program.variables(
            f"{self._kind.name}_credited", chance.most.size, upper=self._most_credited.copy()
        )
        self._is_tied = np.zeros(chance.most.size, dtype=bool)

    def add_cut(self, design: Backup, slack_kwh: float) -> bool:
        """Cut the design off if it falls short, and say whether that was done.

        Raises
        ------
        InfeasibleError : no design within the limits gives the chance, and one must.
        """
        reserve_kwh = design.stored_kwh[self._kind.steps_of_warning].min()
        origin = as_sizes(replace(design, stored_kwh=reserve_kwh))
        ray = Ray(self._chance, origin, np.zeros(origin.size))
        if self._is_out_of_reach or ray.at(0).chance >= self._kind.required_chance:
            return False
        if self._goal is None:
            self._choose_goal(origin)
        if self._goal is None:
            self._is_out_of_reach = True
            return False
        ray.stride = np.maximum(self._goal - origin, 0)
        slopes, least = self._cuts(ray, self._goal)
        lacking = least - slopes @ np.minimum(origin, self._most_credited)
        if lacking.max() <= max(slack_kwh * (1 + 1e-6), 0):
            return False
        self._tie_to_the_design(np.asarray(slopes.any(axis=0)))
        for row, at_least in zip(slopes, least, strict=True):
            reached = (self._credited * row).sum() + self._slack
            self._program.at_most("required_chance", at_least, reached)
        self._count_of_cuts += 1
        return True

    def is_missed_by(self, design: Backup) -> bool:
        ready = self._chance.case.warned(self._kind, design)
        return self._chance.trials.chance(ready) < self._kind.required_chance

    def _choose_goal(self, origin: Floats) -> None:
        """Cuts then credit only so many kW, since a slope would promise a gain from any number."""
        self._goal, self._unaided = self._cheapest_way(origin), origin
        if self._goal is not None:
            most = np.minimum(self._most_credited, self._goal + self._likely)
            self._most_credited[:BATTERY_KWH] = most[:BATTERY_KWH]

    def _tie_to_the_design(self, is_used: Bools) -> None:
        """A size gets its rows when a cut first uses it. The reserve's are many, and after a long
        warning it is never used."""
        backup, program = self._backup, self._program
        reserve_kwh = backup.stored_kwh[self._kind.steps_of_warning]
        sizes = *backup.source_kw, backup.battery_kw, backup.battery_kwh, backup.generator_kw
        for place in np.flatnonzero(is_used & ~self._is_tied):
            credited = self._credited[[place]]
            if place == len(sizes):
                program.at_most("outage_reserve", credited, reserve_kwh)
                continue
            program.at_most("credited_size", credited, sizes[place])
            if (most := self._most_credited[place]) < self._chance.most[place]:
                program.at_most("credited_size", credited, most)
        self._is_tied |= is_used

    def _cuts(self, ray: Ray, goal: Floats) -> tuple[Floats, Floats]:
        """A row of slopes for each, and the least that it must come to, on the scale of a kWh."""
        required, likely = self._kind.required_chance, self._likely
        # A cut only touches the designs that suffice, so each asks for a little more to spare.
        spare = (1 - required) * CHANCE_MARGIN
        aim = required + spare * self._count_of_cuts
        if (furthest := ray.first_to_reach(aim)).chance < aim:
            aim = min(required, furthest.chance)
        edge = ray.edge(aim, spare * max(self._count_of_cuts / 2, 0.1), EXACT_STRIDES)
        origin, reached = np.minimum([ray.at(0).sizes, edge.sizes], self._most_credited)
        if self._count_of_cuts >= MOST_CHANCE_CUTS:
            # Cuts can creep along a jump in the chance. A floor on every size ends that.
            floor = min(reached, goal, key=partial(self._price, self._unaided))
            slopes = np.diag(likely[BATTERY_KWH] / likely)
            return slopes, slopes @ np.minimum(floor, self._most_credited)
        slopes, growth = ray.slopes(edge), (reached - origin) / likely
        grew = growth > ROOM * growth.max()
        # A size that is at its limit can look far more useful than the rest, and drown their part.
        slopes = np.minimum(slopes, STEEPEST * (slopes * grew) @ likely / likely)
        if not slopes @ grew:
            slopes = grew / likely
        # The goal must stay, so the sizes that it has less of count for no more than allows that.
        to_goal = np.where(ray.stride > 0, np.maximum(goal, reached), goal) - reached
        gained, lost = slopes @ to_goal.clip(min=0), -slopes @ to_goal.clip(max=0)
        if lost > gained:
            slopes = np.where(to_goal < 0, slopes * gained / lost, slopes)
        scale = likely[BATTERY_KWH] / (slopes @ likely or 1)
        return slopes[None] * scale, np.array([slopes @ reached * scale])

    @property
    def _likely(self) -> Floats:
        """About what would carry a mean outage, or its first day."""
        load_kw, hours = self._kind.critical_kw, min(self._kind.inputs.hours, 24)
        peak_kw, mean_kw = load_kw.max(), load_kw.mean()
        source_kw = (mean_kw / PV_CAPACITY_FACTOR,) * len(self._backup.source_kw)
        return as_sizes(Backup(source_kw, peak_kw, mean_kw * hours, peak_kw, mean_kw * hours))

    def _ways(self, origin: Floats) -> Iterator[Ray]:
        """A generator alone, each of `SHARES_OF_PEAK` with and without more PV, and everything."""
        likely, most = self._likely, self._chance.most

        def ray(of_generator: float, of_battery: float, *growing: int | slice) -> Ray:
            start, stride = np.zeros((2, origin.size))
            start[GENERATOR_KW] = of_generator * likely[GENERATOR_KW]
            start[BATTERY_KW] = of_battery * likely[BATTERY_KW]
            start = np.maximum(origin, np.minimum(start, most))
            start[RESERVE_KWH] = start[BATTERY_KWH]
            for size in growing:
                stride[size] = likely[size]
            return Ray(self._chance, start, stride)

        yield ray(0, 0, GENERATOR_KW)
        for of_generator, of_battery in SHARES_OF_PEAK:
            battery = [BATTERY_KWH, RESERVE_KWH] + ([] if of_battery else [BATTERY_KW])
            yield ray(of_generator, of_battery, *battery)
            yield ray(of_generator, of_battery, *battery, SOURCES)
        yield ray(0, 0, slice(None))

    def _cheapest_way(self, origin: Floats) -> Floats | None:
        """By the price of what it adds. None if there is none, and the design may fall short."""
        from scipy.optimize import brentq

        required, best_chance = self._kind.required_chance, 0.0
        best, least_price = None, np.inf
        for ray in self._ways(origin):
            dearer = partial(self._dearer, origin, ray, least_price)
            if dearer(0) >= 0:
                continue
            if dearer(FURTHEST_STRIDES) > 0:
                # One simulation at the price to beat rules most ways out.
                furthest = ray.at(brentq(dearer, 0, FURTHEST_STRIDES, xtol=1e-3))
            else:
                furthest = ray.first_to_reach(required)
            best_chance = max(best_chance, furthest.chance)
            if furthest.chance >= required:
                edge = ray.edge(required, 0.02 * (1 - required), ROUGH_STRIDES)
                if (price := self._price(origin, edge.sizes)) < least_price:
                    best, least_price = edge.sizes, price
        if best is None and not self._chance.case.may_fall_short:
            raise requirements_missed([self._kind.out_of_reach(best_chance)])
        return best

    def _dearer(self, origin: Floats, ray: Ray, price_to_beat: float, strides: float) -> float:
        return self._price(origin, ray.sizes_at(strides)) - price_to_beat

    def _price(self, origin: Floats, sizes: Floats) -> float:
        """Life-cycle dollars to buy and keep what is added, with no credit for what it saves."""
        case, added = self._chance.case, np.maximum(sizes - origin, 0)
        added[BATTERY_KWH] /= self._chance.case.battery.most_usable_share or 1
        bought = *(item.power for item in case.sources), *case.battery.sizes, case.generator.power
        amounts = dict(zip((size.name for size in bought), added[:RESERVE_KWH], strict=True))
        if sizes[BATTERY_KW] > self._program.tiny >= origin[BATTERY_KW]:
            amounts[case.battery.fixed_part] = 1
        return float(
            sum(
                amount * self._ledger.unit_cost(f"{name}_{part}")
                for name, amount in amounts.items()
                for part in ("new", "total", "upgraded")
            )
        )
