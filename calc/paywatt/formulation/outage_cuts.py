"""The cuts that a search adds for outages, and when they are close enough.

This is a Benders decomposition. A simulated outage is a subproblem, and needs no variables for its
own steps. Optimality cuts under its cost, and feasibility cuts under its unserved energy, are added
as solutions are found to break them (see `simulation.cuts`).
"""

from dataclasses import dataclass, replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.formulation.outage_bounds import CostBound, as_solved
from paywatt.formulation.outage_chances import RequiredChance
from paywatt.formulation.outage_survival import Survival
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
from paywatt.profiles.pv_classes import PV_CAPACITY_FACTOR
from paywatt.simulation.island import Backup
from paywatt.site.case import Case


@dataclass(eq=False)
class ModelledOutages:
    """`cost` is all that the optimizer takes outages to cost, and `weight` how much it heeds that.

    It has `converged` if that cost is known to `tolerance`. A saving below `resolution` is too
    small to tell from none. Requirements may be missed by `slack`, in kWh. The required `chances`
    are left out until `cuts_for_chances` is set.
    """

    program: Program
    case: Case
    backup: Backup
    cost: Expr
    slack: Expr
    bounds: list[CostBound]
    survival: Survival
    chances: list[RequiredChance]
    omits_fuel: bool
    cuts_for_chances: bool = False
    weight: float = 1
    tolerance: float = 0
    resolution: float = 0
    converged: bool = True

    def heed(self, weight: float) -> None:
        self.program.prefer_less(self.cost * (weight - self.weight))
        self.weight = weight

    def hold_to_the_chances(self, design: Backup, slack_kwh: float = 0) -> None:
        """From now on, starting with this design if it falls short of one."""
        self.cuts_for_chances = True
        self._add_chance_cuts(design, slack_kwh)

    def design_in(self, solution: Floats) -> tuple[Backup, float]:
        """What runs in an outage, and the kWh by which it may miss a requirement."""
        return as_solved(self.backup, solution), self.slack.item(solution)

    def add_cuts(self, solution: Floats, route: Route) -> bool:
        """Add the cuts that the solution breaks. Past the budget, only requirements get more."""
        design, slack_kwh = self.design_in(solution)
        if falls_short := self.survival.add_cuts(design, slack_kwh):
            # Otherwise the next solve would only move the shortfall to the starts that just pass.
            emptier = replace(design, stored_kwh=design.stored_kwh * CUT_SHORT)
            self.survival.add_cuts(emptier, slack_kwh)
        misses_a_chance = self._add_chance_cuts(design, slack_kwh)
        is_too_cheap = bool(self._priced) and self._add_cost_cuts(solution, route)
        return falls_short or misses_a_chance or is_too_cheap

    def _add_cost_cuts(self, solution: Floats, route: Route) -> bool:
        settings = self.case.scenario.solver
        has_many_starts = any(bound.has_many_starts for bound in self.bounds)
        is_rough = self.weight != 1 or (has_many_starts and not settings.keep_proving)
        cost = abs(self.program.cost.item(solution))
        self.resolution, rough = (
            max(settings.gap_fraction * share, 1e-8) * cost + 1e-3 * self.program.scale
            for share in (CUT_SHARE_OF_GAP, SLOW_CUT_SHARE_OF_GAP)
        )
        broken = [bound.broken_by(solution) for bound in self.bounds]
        accepted = rough if is_rough or route.is_rough else self.resolution
        if (has_many_starts and route.is_rough) or self._gives_only_a_bound(solution):
            accepted = max(accepted, settings.gap_fraction * cost)
        if self.weight * sum(dollars for dollars, _ in broken) <= accepted:
            self.tolerance = max(self.tolerance, accepted)
            return False
        if route.budget.is_spent():
            self.converged = False
            return False
        for _, rows in broken:
            self.program.at_most("outage_cost", rows, 0)
        return True

    def _gives_only_a_bound(self, solution: Floats) -> bool:
        """So it does if it misses a chance that is still to be asked for."""
        left_out = [] if self.cuts_for_chances else self.chances
        return any(chance.is_missed_by(as_solved(self.backup, solution)) for chance in left_out)

    def _add_chance_cuts(self, design: Backup, slack_kwh: float) -> bool:
        asked_for = self.chances if self.cuts_for_chances else []
        added = [chance.add_cut(design, slack_kwh) for chance in asked_for]
        return any(added)

    @property
    def _priced(self) -> list[CostBound]:
        """A cost that is not in the objective needs no cuts."""
        return self.bounds if self.weight else []

    def add_cuts_near(self, guess: Floats) -> bool:
        """Add the cuts at a point that is no solution, but should lie near the optimum."""
        for bound in self._priced:
            self.program.at_most("outage_cost", bound.broken_by(guess)[1], 0)
        design, slack_kwh = self.design_in(guess)
        falls_short = self.survival.add_cuts(design, slack_kwh)
        misses_a_chance = self._add_chance_cuts(design, slack_kwh)
        return falls_short or misses_a_chance or bool(self._priced)

    def add_cuts_past(self, guess: Floats) -> bool:
        """The year's first solve would overshoot the last cuts, toward more generator and less
        charge, and would need a second. So these are made a little way past the guess."""
        size, peak_kw = self.case.generator.power, self.case.site.critical_kw.max()
        more_kw = CUT_PAST_GENERATOR * peak_kw if size.least < size.most else 0
        for bound in self._priced:
            at = as_solved(bound.backup, guess)
            past = replace(
                at, generator_kw=at.generator_kw + more_kw, stored_kwh=at.stored_kwh * CUT_SHORT
            )
            self.program.at_most("outage_cost", bound.rows(past), 0)
        # Pooled days do not tell which starts will lack charge, so each is cut as if it had none.
        design, slack_kwh = self.design_in(guess)
        empty = replace(design, stored_kwh=0 * design.stored_kwh)
        return self.survival.add_cuts(empty, slack_kwh) or bool(self._priced)

    def add_cuts_at_the_guess(self) -> None:
        """The case's own, if it has one."""
        if self.case.guess is None:
            return
        guess = self.case.formed(self.case.guess)
        self.survival.add_cuts(guess, 0)
        for bound in self.bounds:
            rows = bound.rows(self.case.warned(bound.priced.risk.kind, guess))
            self.program.at_most("outage_cost", rows, 0)

    def add_cuts_for_the_worst_start(self) -> None:
        """Where only that is priced, each solve would leave a different one bare. Cuts at an empty
        battery of ample size hold every start from the first solve on."""
        case = self.case
        likely_kw = case.site.load_kw.mean() / PV_CAPACITY_FACTOR
        source_kw = tuple(
            source.power.existing + np.clip(likely_kw, source.power.least, source.power.most)
            for source in case.sources
        )
        ample, empty = 1e6 * case.scale_kw, np.zeros(case.site.timeline.steps)
        backup = Backup(source_kw, ample, ample, case.existing_backup_kw, empty)
        for bound in self.bounds:
            risk = bound.priced.risk
            if risk.by_worst_start and risk.events.starts.size <= MANY_STARTS:
                self.program.at_most("outage_cost", bound.rows(backup), 0)
