"""Solve a case: build, search, read back and audit."""

from dataclasses import dataclass

from paywatt.errors import SolverError
from paywatt.sizing.audit.money import bill_faults, cost_faults, tier_approximation
from paywatt.sizing.audit.physics import missed_targets, physical_faults
from paywatt.sizing.case import Case
from paywatt.sizing.diagnosis import infeasibility, refuse_unbounded
from paywatt.sizing.model.assembly import Model, build
from paywatt.sizing.model.readback import read_design
from paywatt.sizing.money.ledger import Ledger
from paywatt.sizing.solving.routes import Route
from paywatt.sizing.solving.search import Best, Search
from paywatt.sizing.valuation import Valuation


@dataclass(frozen=True, eq=False)
class Optimum:
    """An audited design. `gap` and `approximation` are life-cycle dollars."""

    valued: Valuation
    gap: float
    timed_out: bool
    approximation: float


def optimize(case: Case, ledger: Ledger, route: Route, usual_co2_tonnes: float = 0) -> Optimum:
    """`case` is the ledger's own, or the same site doing nothing."""
    model = build(case, ledger, usual_co2_tonnes)
    best = search(model, route)
    if best is None:
        lenient = build(case, ledger, usual_co2_tonnes, diagnose=True)
        closest = search(lenient, route)
        raise infeasibility(lenient, ledger, closest.solution if closest else None)
    solution = best.solution
    valued = Valuation(case, ledger, read_design(model, solution))
    refuse_unbounded(case, valued.design)
    faults = [
        *physical_faults(valued),
        *missed_targets(valued, usual_co2_tonnes),
        *bill_faults(model, solution, valued),
        *cost_faults(model, solution, valued),
    ]
    if faults:
        raise SolverError(
            f"The result failed its audit and is withheld: {'; '.join(faults)}. "
            "Try --solver highs, and please report the scenario."
        )
    return Optimum(valued, best.gap, best.timed_out, tier_approximation(model, solution, valued))


def search(model: Model, route: Route) -> Best | None:
    settings = model.case.scenario.solver
    return Search(
        model.program,
        route,
        model.outages.refine,
        settings.gap_fraction,
        settings.time_limit_seconds,
    ).run()
