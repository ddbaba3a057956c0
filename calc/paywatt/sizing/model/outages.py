"""Uncertain outages, added lazily as planes that bound each outage's unserved energy.

An outage needs no variables for its own steps (see `outages.shortfall`), so thousands of start
times cost little more than a few.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from paywatt.arrays import Bools, Floats
from paywatt.outages.events import Events
from paywatt.outages.shortfall import Backup, GeneratorUse, Planes, planes
from paywatt.sizing.case import Case
from paywatt.sizing.equipment.catalogue import PV_CAPACITY_FACTOR
from paywatt.sizing.operation import Capacity, Dispatch, OutageOutcome
from paywatt.sizing.solving.expression import Expr
from paywatt.sizing.solving.program import Program

MOST_STARTS_SEEDED = 1000
TOLERANCE = 2e-8
"""Unserved energy that is overlooked, as a share of the peak load for the outage's length."""


@dataclass(frozen=True, eq=False)
class OutageLimit:
    """Outages whose unserved and generated kWh are limited: for each start, or one for all."""

    name: str
    events: Events
    allowed: OutageOutcome[Expr]
    uses: tuple[GeneratorUse, ...]


@dataclass(eq=False)
class Outages:
    """`outcomes` has the variables of each of the case's risks."""

    program: Program
    case: Case
    backup: Backup
    limits: list[OutageLimit] = field(default_factory=list)
    outcomes: list[OutageOutcome[Expr]] = field(default_factory=list)

    def refine(self, solution: Floats) -> bool:
        """Add the planes that the solution lies below."""
        added = False
        for limit in self.limits:
            backup = self._solved(solution).at(limit.events.starts)
            tolerance = TOLERANCE * self.program.scale * limit.events.hours
            for use, plane in planes(self.case.island, limit.events, backup, limit.uses).items():
                excess = plane.height(backup) - self._allowed(limit, use).value(solution)
                if (broken := excess > tolerance).any():
                    self._add(limit, use, plane, broken)
                    added = True
        return added

    def seed(self) -> None:
        """Add the planes of a battery that starts empty, which often saves a round of solving."""
        case = self.case
        guess_kw = case.site.load_kw.mean() / PV_CAPACITY_FACTOR
        source_kw = tuple(
            size.existing + np.clip(guess_kw, size.least, size.most)
            for size in (item.power for item in case.equipment if not item.forms_grid)
        )
        for limit in self.limits:
            if (count := limit.events.starts.size) <= MOST_STARTS_SEEDED:
                bare = Backup(source_kw, 0, 0, _existing_backup_kw(case), np.zeros(count))
                boundless = replace(bare, battery_kw=np.inf, battery_kwh=np.inf)
                for use, plane in planes(case.island, limit.events, boundless, limit.uses).items():
                    self._add(limit, use, plane, plane.height(bare) > 0)

    def _solved(self, solution: Floats) -> Backup:
        def size(variable: Expr) -> float:
            return max(Expr.of(variable).item(solution), 0)

        backup = self.backup
        return Backup(
            tuple(map(size, backup.source_kw)),
            size(backup.battery_kw),
            size(backup.battery_kwh),
            size(backup.generator_kw),
            np.maximum(backup.stored_kwh.value(solution), 0),
        )

    def _allowed(self, limit: OutageLimit, use: GeneratorUse) -> Expr:
        served = self.case.island.served_per_kwh(use)
        return limit.allowed.unserved_kwh + limit.allowed.generated_kwh * served

    def _add(self, limit: OutageLimit, use: GeneratorUse, plane: Planes, chosen: Bools) -> None:
        least = plane[chosen].height(self.backup.at(limit.events.starts[chosen]))
        allowed = self._allowed(limit, use)
        self.program.at_most(limit.name, least, allowed if len(allowed) == 1 else allowed[chosen])


def add_outages(
    program: Program, case: Case, capacity: Capacity[Expr], dispatch: Dispatch[Expr], slack: Expr
) -> Outages:
    """`slack` is the kWh by which a survival requirement may be missed."""
    outages = Outages(
        program, case, _with_grid_forming(program, case, case.backup(capacity, dispatch))
    )
    has_generator = any(
        item.gallons_per_kwh and (item.power.most or item.power.existing) for item in case.equipment
    )
    tank_kwh = case.island.tank_kwh if has_generator else 0

    def limit(name: str, events: Events, unserved: Expr, generated: Expr) -> None:
        uses: tuple[GeneratorUse, ...] = ("any", "direct", "none") if has_generator else ("none",)
        if np.isinf(generated.constant).all():
            uses, generated = ("any",), Expr.of(0)
        outages.limits.append(OutageLimit(name, events, OutageOutcome(unserved, generated), uses))

    for index, risk in enumerate(case.risks):
        unserved, generated = Expr.of(0), Expr.of(tank_kwh)
        if "outages" in case.counted:
            count = 1 if case.by_worst_start else risk.events.starts.size
            unserved = program.variables(f"outage_{index}_unserved_kwh", count)
            generated = program.variables(f"outage_{index}_generated_kwh", count, upper=tank_kwh)
            limit("outage", risk.events, unserved, generated)
        outages.outcomes.append(OutageOutcome(unserved, generated))
    for index, (key, events) in enumerate(case.survival_requirements()):
        # The first hours of a risk's outages draw on the same fuel as the rest.
        of_risk = key == "resilience.minimum_hours"
        generated = outages.outcomes[index].generated_kwh if of_risk else Expr.of(tank_kwh)
        limit(key.removeprefix("resilience."), events, slack, generated)
    outages.seed()
    return outages


def _existing_backup_kw(case: Case) -> float:
    return sum(item.power.existing for item in case.equipment if item.existing_islands)


def _with_grid_forming(program: Program, case: Case, backup: Backup) -> Backup:
    """Sources run in an outage only where a battery or generator forms the grid."""
    resilience = case.scenario.resilience
    least_kw = resilience.min_grid_forming_kw
    if _existing_backup_kw(case) >= least_kw or not (case.risks or resilience.survive_any_hours):
        return backup
    islanded = Expr.stack(backup.source_kw)
    running = program.variables("sources_in_outages_kw", len(islanded))
    lacking = program.variables("no_grid_forming_kw")
    program.at_most("sources_in_outages", running, islanded)
    program.at_most("grid_forming", least_kw - lacking, backup.battery_kw + backup.generator_kw)
    program.either("grid_forming", [running], [lacking])
    program.prefer_less((lacking + (islanded - running).sum()) * 1e-3)
    return replace(backup, source_kw=tuple(running[index] for index in range(len(running))))
