"""The site as it is, which every design is measured against."""

import numpy as np

from paywatt.equipment.operation import PROJECT_BUILT, Capacity, Dispatch, Flows
from paywatt.optimization.budget import Budget
from paywatt.optimization.routes import Route
from paywatt.site.case import Case
from paywatt.site.design import Design
from paywatt.site.ledger import Ledger
from paywatt.sizing.optimize import optimize
from paywatt.sizing.valuation import Valuation


def doing_nothing(ledger: Ledger) -> Valuation:
    """Equipment that is already there is run at its best. Without any there is nothing to solve."""
    case = ledger.case.business_as_usual()
    if any(size.existing for size in case.sizes):
        route = Route(Budget(case.scenario.solver.time_limit_seconds))
        return optimize(case, ledger, route).valued
    return Valuation.of(case, ledger, _with_no_equipment(case))


def _with_no_equipment(case: Case) -> Design:
    site, sizes = case.site, {size.name: 0.0 for size in case.sizes}
    fixed = {item.fixed_part: 0.0 for item in case.equipment if item.fixed_part}
    held = {store.held: 0.0 for store in case.stores}
    capacity = Capacity(
        new=sizes | fixed | {PROJECT_BUILT: 0.0},
        total=sizes | fixed | held,
        upgraded=sizes | fixed,
        islanded=sizes | held,
    )
    steps, up = site.timeline.steps, site.grid_is_up
    idle = {
        item.name: Flows(*np.zeros((len(Flows.__dataclass_fields__), steps)))
        for item in case.equipment
    }
    dispatch = Dispatch(site.demand_kw * up, np.zeros(steps), site.demand_kw * ~up, idle)
    return Design(case.scenario, capacity, dispatch, net_metered=case.rates.offers() == (True,))
