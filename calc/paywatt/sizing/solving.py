"""One case's program, searched once: the design is read back, simulated and audited."""

import math
from dataclasses import dataclass, replace
from functools import partial

from paywatt.errors import InfeasibleError
from paywatt.formulation.assembly import Model
from paywatt.formulation.balance import ONE_METER
from paywatt.formulation.day_pools import DayPools
from paywatt.formulation.readback import read_design
from paywatt.optimization.branch_and_bound import BranchAndBound, Incumbent
from paywatt.optimization.pooling import Pools
from paywatt.optimization.relaxations import Cutters, Relaxations
from paywatt.optimization.routes import Route
from paywatt.optimization.tuning import MOST_REPAIRS
from paywatt.site.ledger import Ledger
from paywatt.sizing.audit import withhold_if_any
from paywatt.sizing.audit.money import bill_faults, cost_faults, solved_cost, tier_approximation
from paywatt.sizing.audit.physics import missed_targets, physical_faults
from paywatt.sizing.diagnosis import refuse_unbounded
from paywatt.sizing.repairs import Repairs
from paywatt.sizing.valuation import Valuation

ROUNDING = 1e-6
"""A share of the cost that is only the solver's error."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """An audited design, and what is proven about it. All money is life-cycle dollars.

    Attributes
    ----------
    valued : the design, simulated and priced.
    bound : no design costs less.
    search_gap : the part of the distance to the bound that the branch and bound left.
    resolution : how closely the search knew the cost of outages.
    tier_approximation, fuel_approximation : what the exact bill and fuel add to the optimizer's.
    would_resell : whether buying and selling at once would pay, which one meter does not allow.
    unaided : the best design without the required chances, if it misses any.
    repaired_bound : the bound of the program as it was tightened, which proves nothing.
    """

    valued: Valuation
    bound: float
    search_gap: float
    resolution: float
    tier_approximation: float
    fuel_approximation: float
    would_resell: bool
    unaided: Valuation | None = None
    repaired_bound: float = -math.inf

    @property
    def gap(self) -> float:
        cost = self.valued.lifecycle_cost
        is_larger = cost - self.bound - self.search_gap > ROUNDING * abs(cost)
        return cost - self.bound if is_larger else self.search_gap

    @property
    def is_proven(self) -> bool:
        """Whether it lies within the accepted gap."""
        accepted = self.valued.case.scenario.solver.gap_fraction + ROUNDING
        return self.gap <= accepted * max(abs(self.valued.lifecycle_cost), 1)


class UnrepairedError(InfeasibleError):
    """The program has solutions, of which none costs less than `bound`, but none was found that
    the simulation passes."""

    def __init__(self, reason: str, bound: float = -math.inf) -> None:
        super().__init__(reason)
        self.bound = bound


def search(model: Model, route: Route) -> Incumbent | None:
    """The program's best solution, or None if it has none."""
    case, pools = model.case, None
    if route.prefers_piqp:
        steps_per_day = 24 * case.site.timeline.steps_per_hour
        pools = Pools(model.program, DayPools(model), steps_per_day)
    outages, settings = model.outages, case.scenario.solver
    add_cuts = partial(outages.add_cuts, route=route)
    cutters = Cutters(add_cuts, outages.add_cuts_near, outages.add_cuts_past)
    relaxations = Relaxations(model.program, route, cutters, pools)
    pools_lead = pools is not None and _first_solve_is_seldom_a_design(model) and pools.are_few
    return BranchAndBound(
        relaxations, settings.gap_fraction, settings.keep_proving, pools_lead
    ).run()


def _first_solve_is_seldom_a_design(model: Model) -> bool:
    """So it is where there are cuts or whole units, and where prices fall with size or use."""
    if model.outages.bounds or model.outages.survival.outages:
        return True
    if any(size.step for size in model.program.stepped):
        return True
    steps = (step for charge in model.case.rates.energy for step in charge.tiers.steps)
    has_falling_tiers = any(step.rise < 0 for step in steps)
    return has_falling_tiers or model.has_price_breaks


def solve(model: Model, ledger: Ledger, route: Route, usual_co2_tonnes: float) -> Optimum | None:
    """The model's best design, or None if its program has no solution.

    Raises
    ------
    UnrepairedError : none of its solutions was found to pass the simulation.
    SolverError : the design failed its audit.
    """
    repairs, first = Repairs(model, usual_co2_tonnes), None
    if route.is_rough and model.outages.chances and (guess := model.case.guess):
        # With no bound to prove, it need not be solved without its required chances first.
        model.outages.hold_to_the_chances(guess)
    for _ in range(MOST_REPAIRS):
        if (found := search(model, route)) is None:
            break
        valued = Valuation.of(model.case, ledger, read_design(model, found.solution))
        refuse_unbounded(model.case, valued.design)
        optimum = _with_proof(model, found, valued)
        # A repair may cut off good designs, so only the program before any gives a true bound.
        first = first or optimum
        if not repairs.tighten(valued, found.solution):
            _audit(model, found, valued, usual_co2_tonnes)
            unaided = first.valued if model.outages.cuts_for_chances else None
            return replace(
                optimum, bound=first.bound, unaided=unaided, repaired_bound=optimum.bound
            )
    if first is not None:
        raise UnrepairedError(repairs.reason, first.bound)
    return None


def _with_proof(model: Model, found: Incumbent, valued: Valuation) -> Optimum:
    solved = solved_cost(model, found.solution, valued)
    of_tiers = tier_approximation(model, found.solution, valued)
    of_fuel = valued.lifecycle_cost - solved if model.outages.omits_fuel else 0.0
    bound = solved + of_fuel - found.gap
    if model.bill.exact_tiers:
        # Only credits were approximated. That relaxes the bill, so the solver's cost is a bound.
        bound -= of_tiers
    resolution = model.outages.resolution if model.outages.bounds else 0.0
    would_resell = ONE_METER in model.program.hulls
    return Optimum(valued, bound, found.gap, resolution, of_tiers, of_fuel, would_resell)


def _audit(model: Model, found: Incumbent, valued: Valuation, usual_co2_tonnes: float) -> None:
    faults = [
        *physical_faults(valued),
        *missed_targets(valued, usual_co2_tonnes),
        *bill_faults(model, found.solution, valued),
        *cost_faults(model, found.solution, valued, found.gap),
    ]
    withhold_if_any(faults)
