"""The optimizer's bill, line by line, and its life-cycle cost."""

from collections.abc import Iterator

import numpy as np

from paywatt.arrays import Floats
from paywatt.sizing.model.assembly import Model
from paywatt.sizing.valuation import Valuation
from paywatt.tariff.billing import monthly_lines, top_up_to_minimum

COST_TOLERANCE = 2e-6
"""As a share of all the money in the counted accounts."""
LINE_NAMES = {
    "energy": "energy charge",
    "demand": "demand charge",
    "coincident": "coincident peak charge",
    "fixed": "fixed charge",
    "export_credit": "export credit",
}


def _tolerance(valued: Valuation) -> float:
    """Life-cycle dollars."""
    case = valued.case
    money = sum(
        valued.ledger.present(np.abs(flows))
        for column, flows in valued.table.items()
        if column.account in case.counted
    )
    return COST_TOLERANCE * money + 0.01 * case.scale_kw


def bill_faults(model: Model, solution: Floats, valued: Valuation) -> Iterator[str]:
    """The tariff engine bills the solver's own purchases and sales, before any are netted out.

    Where tiers are approximated, the charge beyond the first tier is excused, and nothing else.
    """
    case, modelled = model.case, model.bill
    bought, sold = (
        model.dispatch.import_kw.value(solution),
        model.dispatch.export_kw.value(solution),
    )
    engine = monthly_lines(case.rates, bought, sold, valued.design.net_metered)
    right = {name: engine[name] for name in LINE_NAMES}
    right["demand"] = engine["demand"] + engine["ratchet"]
    if not modelled.exact:
        timeline = case.site.timeline
        at_first_rate = bought * case.rates.first_price_per_kwh * timeline.hours_per_step
        right["energy"] = np.bincount(timeline.month, at_first_rate, 12) + modelled.tiers.value(
            solution
        )
    solved = {name: modelled.monthly[name].value(solution) for name in LINE_NAMES}
    if modelled.loose_peaks and (case.rates.ratchet != np.eye(12)).any():
        right["demand"] = np.maximum(right["demand"], solved["demand"])
    top_up = top_up_to_minimum(case.rates, np.sum(list(right.values()), axis=0)).sum()
    tolerance = _tolerance(valued) / valued.ledger.bill_factor

    def differs(name: str, solver: float, tariff: float, may_exceed: bool = False) -> Iterator[str]:
        if not (tariff - solver if may_exceed else abs(tariff - solver)) <= tolerance:
            yield f"the {name} is ${tariff:,.2f} a year by the tariff, ${solver:,.2f} by the solver"

    for name, label in LINE_NAMES.items():
        # Under a minimum bill, the solver loses nothing by overstating a charge.
        yield from differs(label, solved[name].sum(), right[name].sum(), may_exceed=top_up > 0)
    yield from differs(
        "bill with its minimum",
        np.sum(list(solved.values())) + modelled.minimum.item(solution),
        np.sum(list(right.values())) + top_up,
    )


def tier_approximation(model: Model, solution: Floats, valued: Valuation) -> float:
    """Life-cycle dollars by which the exact bill exceeds an approximated one."""
    if model.bill.exact:
        return 0.0
    solved = sum(dollars.item(solution) for dollars in model.bill.yearly.values())
    return (valued.bill.total - solved) * valued.ledger.bill_factor


def cost_faults(model: Model, solution: Floats, valued: Valuation) -> Iterator[str]:
    """The yearly table, on the design as it is returned, must come to the solver's cost."""
    left_out = sum(
        cost * valued.quantities[quantity.name]
        for quantity, cost in valued.ledger.unit_costs.items()
        if not quantity.steers
    )
    solved = (
        model.program.cost.item(solution) + left_out + tier_approximation(model, solution, valued)
    )
    if not abs(valued.lifecycle_cost - solved) <= _tolerance(valued):
        yield f"the cash flows give ${valued.lifecycle_cost:,.2f}, the solver ${solved:,.2f}"
