"""Outages in the program: their expected cost, and the requirements to survive them.

This is a Benders decomposition. A simulated outage is a subproblem, and needs no variables for its
own steps. Optimality cuts under its cost, and feasibility cuts under its unserved energy, are added
as solutions are found to break them (see `simulation.cuts`).
"""

from dataclasses import dataclass, replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.equipment.operation import Capacity, Dispatch
from paywatt.formulation.chance_edge import ChanceOfKind
from paywatt.formulation.outage_bounds import CostBound, as_solved, start_groups
from paywatt.formulation.outage_chances import RequiredChance
from paywatt.formulation.outage_prices import LostLoad, outage_prices
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.optimization.routes import Route
from paywatt.optimization.tuning import (
    CUT_PAST_GENERATOR,
    CUT_SHARE_OF_GAP,
    CUT_SHORT,
    MANY_STARTS,
    SLOW_CUT_SHARE_OF_GAP,
)
from paywatt.outages.events import Events
from paywatt.outages.failures import WORKING
from paywatt.profiles.pv_classes import PV_CAPACITY_FACTOR
from paywatt.simulation.cuts import UNSERVED_KWH, Cuts, cost_cuts
from paywatt.simulation.island import Backup
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger
from paywatt.site.outage_results import by_spell, spell_weights

TOLERANCE = 2e-8
"""Unserved energy that is overlooked, as a share of the peak load for the outage's length."""


@dataclass(frozen=True, eq=False)
class Requirement:
    """No load may be lost in these outages, beyond `slack`."""

    name: str
    events: Events
    slack: Expr


@dataclass(eq=False)
class ModelledOutages:
    """`cost` is all that the optimizer takes outages to cost, and `weight` how much it heeds that.

    It has `converged` if that cost is known to `tolerance`. A saving below `resolution` is too
    small to tell from none. Requirements must be met on the `usable_share` of the tank.
    The required `chances` are left out until `cuts_for_chances` is set.
    """

    program: Program
    case: Case
    backup: Backup
    cost: Expr
    bounds: list[CostBound]
    requirements: list[Requirement]
    chances: list[RequiredChance]
    omits_fuel: bool
    cuts_for_chances: bool = False
    weight: float = 1
    usable_share: float = 1
    tolerance: float = 0
    resolution: float = 0
    converged: bool = True

    def hold_to_the_chances(self, solution: Floats) -> None:
        """From this solution on, which falls short of one."""
        self.cuts_for_chances = True
        for chance in self.chances:
            chance.add_cut(solution)

    def heed(self, weight: float) -> None:
        self.program.prefer_less(self.cost * (weight - self.weight))
        self.weight = weight

    def add_cuts(self, solution: Floats, route: Route) -> bool:
        """Add the cuts that the solution breaks. Past the budget, only requirements get more."""
        backup = as_solved(self.backup, solution)
        added = [self._require(requirement, backup, solution) for requirement in self.requirements]
        if self.cuts_for_chances:
            added += [chance.add_cut(solution) for chance in self.chances]
        if not self.weight:  # Their cost is not in the objective, so it needs no cuts.
            return any(added)
        settings = self.case.scenario.solver
        is_rough = self.weight != 1 or (self.has_many_starts and not settings.keep_proving)
        cost = abs(self.program.cost.item(solution))
        self.resolution, rough = (
            max(settings.gap_fraction * share, 1e-8) * cost + 1e-3 * self.program.scale
            for share in (CUT_SHARE_OF_GAP, SLOW_CUT_SHARE_OF_GAP)
        )
        broken = [bound.broken_by(solution) for bound in self.bounds]
        accepted = rough if is_rough or route.is_rough else self.resolution
        if self.has_many_starts and route.is_rough:
            accepted = max(accepted, settings.gap_fraction * cost)
        if self.weight * sum(dollars for dollars, _ in broken) <= accepted:
            self.tolerance = max(self.tolerance, accepted)
            return any(added)
        if route.budget.is_spent():
            self.converged = False
            return any(added)
        for _, rows in broken:
            self.program.at_most("outage_cost", rows, 0)
        return True

    def add_cuts_near(self, guess: Floats, is_last: bool) -> bool:
        """Add the cuts at a point that is no solution, but should lie near the optimum."""
        if is_last:
            return self._add_cuts_past(guess)
        backup = as_solved(self.backup, guess)
        added = [self._require(requirement, backup, guess) for requirement in self.requirements]
        priced = self.bounds if self.weight else []
        for bound in priced:
            self.program.at_most("outage_cost", bound.broken_by(guess)[1], 0)
        return any(added) or bool(priced)

    def _add_cuts_past(self, guess: Floats) -> bool:
        """The year's first solve would overshoot the last cuts, toward more generator and less
        charge, and would need a second. So these are made a little way past the guess."""
        size, peak_kw = self.case.generator.power, self.case.site.critical_kw.max()
        more_kw = CUT_PAST_GENERATOR * peak_kw if size.least < size.most else 0
        priced = self.bounds if self.weight else []
        for bound in priced:
            at = as_solved(bound.backup, guess)
            past = replace(
                at, generator_kw=at.generator_kw + more_kw, stored_kwh=at.stored_kwh * CUT_SHORT
            )
            self.program.at_most("outage_cost", bound.rows(past), 0)
        weaker = as_solved(self.backup, guess * CUT_SHORT)
        added = [self._require(requirement, weaker, guess) for requirement in self.requirements]
        return any(added) or bool(priced)

    def _require(self, requirement: Requirement, backup: Backup, solution: Floats) -> bool:
        events = requirement.events
        cuts = self._unserved(events, backup.at(events.starts))
        excess = cuts.height(backup.at(events.starts)) - requirement.slack.item(solution)
        broken = excess > TOLERANCE * self.program.scale * events.hours[-1]
        if broken.any():
            least = cuts[broken].height(self.backup.at(events.starts[broken]))
            self.program.at_most(requirement.name, least, requirement.slack)
        return bool(broken.any())

    def _unserved(self, events: Events, backup: Backup) -> Cuts:
        island = self.case.island
        return cost_cuts(
            replace(island, tank_kwh=island.tank_kwh * self.usable_share),
            events,
            backup,
            {WORKING: np.ones(1)},
            UNSERVED_KWH,
            exact=True,
        )

    def seed(self) -> None:
        """Where only the worst start is priced, each solve would leave a different one bare. Cuts
        at an empty battery of ample size hold every start from the first solve on."""
        case = self.case
        likely_kw = case.site.load_kw.mean() / PV_CAPACITY_FACTOR
        source_kw = tuple(
            source.power.existing + np.clip(likely_kw, source.power.least, source.power.most)
            for source in case.sources
        )
        ample, empty = 1e6 * case.scale_kw, np.zeros(case.site.timeline.steps)
        backup = Backup(source_kw, ample, ample, _existing_backup_kw(case), empty)
        for bound in self.bounds:
            risk = bound.priced.risk
            if risk.by_worst_start and risk.events.starts.size <= MANY_STARTS:
                self.program.at_most("outage_cost", bound.rows(backup), 0)

    @property
    def has_many_starts(self) -> bool:
        return bool(self.weight) and any(bound.has_many_starts for bound in self.bounds)


def add_outages(
    program: Program,
    case: Case,
    ledger: Ledger,
    capacity: Capacity[Expr],
    dispatch: Dispatch[Expr],
    slack: Expr,
) -> ModelledOutages:
    """`slack` is the kWh by which a survival requirement may be missed."""
    planned = _with_grid_forming(program, case, case.backup(capacity, dispatch), dispatch)
    by_surprise = case.by_surprise(planned)
    prices = outage_prices(case, ledger)
    cost, bounds = _add_known_losses(program, prices.lost_load, capacity, dispatch), []
    cost += prices.fuel_as_dispatched(dispatch)
    for number, priced in enumerate(prices.risks):
        risk, events = priced.risk, priced.risk.events
        groups = start_groups(case, risk)
        per_start = events.start_rate(risk.share()).sum() / events.start_shares.sum()
        dollars = priced.lost_load.most_per_kwh(events.simulated_hours) * per_start
        height = program.variables(
            f"outage_{number}_cost", 1 if risk.by_worst_start else groups.max() + 1
        )
        backup = planned if risk.known else by_surprise
        bounds.append(CostBound(priced, case.warned(risk.kind, backup), height, dollars, groups))
        if bounds[-1].has_many_starts:
            program.timed[f"outage_{number}_cost"] = bounds[-1].first_steps
        cost += bounds[-1].cost + priced.recharge_offset(backup)
    program.pay(cost)
    requirements = [
        Requirement(key.removeprefix("resilience."), events, slack)
        for key, events in case.survival_requirements()
    ]
    chances = [
        RequiredChance(program, ledger, ChanceOfKind(case, kind), by_surprise, slack)
        for kind in case.required_kinds
    ]
    outages = ModelledOutages(
        program, case, by_surprise, cost, bounds, requirements, chances, prices.omits_fuel
    )
    outages.seed()
    return outages


def _add_known_losses(
    program: Program, lost_load: LostLoad, capacity: Capacity[Expr], dispatch: Dispatch[Expr]
) -> Expr:
    """The cost of load that the dispatch leaves unserved."""
    case = lost_load.case
    site, curve, down = case.site, case.outage_cost.curve, ~case.site.grid_is_up
    if not (curve and lost_load.per_dollar and down.any()):
        return Expr.of(site.kwh(dispatch.unserved_kw, down) * lost_load.least_per_kwh(np.ones(1)))
    hours, wanted_kwh = by_spell(case, np.ones(down.size)), by_spell(case, site.demand_kw)
    unpowered_kw = program.variables("unpowered_kw", int(down.sum()))
    program.at_most("unpowered", case.unpowered_kw(capacity, dispatch)[down], unpowered_kw)
    unserved_kwh, unpowered_kwh = (
        (power_kw * site.hours[down]).sum_by(site.known.spell_of_step[down], hours.size)
        for power_kw in (dispatch.unserved_kw[down], unpowered_kw)
    )
    per_kwh = 1 / np.where(wanted_kwh > 0, wanted_kwh, np.inf)
    # The loss is held in units that put it on the scale of a kW.
    unit = float(curve(hours.max())) / program.scale or 1
    loss = program.variables("known_outage_loss", hours.size)
    for length in np.unique(hours.round(9)):
        spells = np.flatnonzero(hours.round(9) == length)
        for _, at_start, per_hour, per_unpowered in zip(
            *case.outage_cost.segments(length), strict=True
        ):
            least = (
                unserved_kwh[spells] * (per_hour * length) + unpowered_kwh[spells] * per_unpowered
            )
            least = (least * per_kwh[spells] + at_start) * (1 / unit)
            program.at_most("known_outage_loss", least, loss[spells])
    dollars = loss * (unit * lost_load.per_dollar) + unserved_kwh * lost_load.per_kwh
    return (dollars * spell_weights(case)).sum()


def _existing_backup_kw(case: Case) -> float:
    return sum(item.power.existing for item in case.equipment if item.existing_islands)


def _any_backup_forms(case: Case) -> bool:
    """Whether none can be too small. The limit on PV for each of its kW then leaves no choice."""
    least_kw = case.scenario.resilience.min_grid_forming_kw
    sizes = [item.power for item in case.equipment if item.forms_grid and item.may_exist]
    return bool(np.isfinite(case.pv_per_grid_forming_kw)) and all(
        not size.existing and max(size.smallest, size.step, size.least) >= least_kw
        for size in sizes
    )


def _with_grid_forming(
    program: Program, case: Case, backup: Backup, dispatch: Dispatch[Expr]
) -> Backup:
    """Sources run in an outage only where a battery or generator forms the grid.

    As in REopt, the required outage is excepted.
    """
    resilience, scheduled = case.scenario.resilience, case.site.known.scheduled
    least_kw = resilience.min_grid_forming_kw
    matters = case.uncertain_risks or resilience.survive_any_hours or scheduled.any()
    if _existing_backup_kw(case) >= least_kw or not matters or _any_backup_forms(case):
        return backup
    islanded = Expr.stack(backup.source_kw)
    running = program.variables("sources_in_outages_kw", len(islanded))
    lacking = program.variables("no_grid_forming_kw", upper=least_kw)
    program.at_most("sources_in_outages", running, islanded)
    program.at_most("grid_forming", least_kw - lacking, backup.battery_kw + backup.generator_kw)
    program.either("grid_forming", [running], [lacking])
    # Otherwise nothing holds these down, and the choice would always look open.
    program.prefer_less(lacking * 0.1 + (islanded - running).sum() * 1e-3)
    formed = replace(backup, source_kw=tuple(running[index] for index in range(len(running))))
    if scheduled.any():
        program.at_most("formed_sources", case.unformed_kw(formed, dispatch), 0)
    return formed
