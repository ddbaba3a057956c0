"""The optimizer's bill, line by line, and its life-cycle cost."""

from collections.abc import Iterator

import numpy as np

from paywatt.arrays import Floats
from paywatt.sizing.model.assembly import Model
from paywatt.sizing.model.outage_prices import outage_prices
from paywatt.sizing.outage_results import dispatched_shortfall, spell_weights
from paywatt.sizing.valuation import Valuation
from paywatt.tariff.billing import Metered, monthly_lines, top_up_to_minimum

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
    metered = Metered.of(bought, sold, case.site.expected_hours)
    engine = monthly_lines(case.rates, metered, valued.design.net_metered)
    right = {name: engine[name] for name in LINE_NAMES}
    right["demand"] = engine["demand"] + engine["ratchet"]
    if not modelled.exact:
        at_first_rate = metered.import_kwh * case.rates.first_price_per_kwh
        right["energy"] = np.bincount(
            case.site.timeline.month, at_first_rate, 12
        ) + modelled.tiers.value(solution)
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
    return (valued.as_dispatched.bill.total - solved) * valued.ledger.bill_factor


def solved_cost(model: Model, solution: Floats, valued: Valuation) -> float:
    """The solver's life-cycle cost, with the exact bill and the lines that do not steer."""
    left_out = sum(
        cost * valued.quantities[quantity.name]
        for quantity, cost in valued.ledger.unit_costs.items()
        if not quantity.steers
    )
    return (
        model.program.cost.item(solution) + left_out + tier_approximation(model, solution, valued)
    )


def cost_faults(model: Model, solution: Floats, valued: Valuation) -> Iterator[str]:
    """The yearly table, on the design as it is returned, must come to the solver's cost.

    Outages are checked apart, since the optimizer has only a convex bound on their cost.
    """
    outages, tolerance = model.outages, _tolerance(valued)
    of_outages, rebuilt = outages.cost.item(solution), valued.as_dispatched.lifecycle_cost
    solved = solved_cost(model, solution, valued) - of_outages
    if not abs(rebuilt - solved) <= tolerance:
        yield f"the cash flows give ${rebuilt:,.2f}, the solver ${solved:,.2f}"
    if valued.case.has_outages and outages.weight:
        simulated = _bound_on_outages(valued)
        unproven = outages.tolerance / outages.weight if outages.converged else np.inf
        if not -tolerance <= simulated - of_outages <= tolerance + unproven:
            yield f"the simulated outages give ${simulated:,.2f}, the solver ${of_outages:,.2f}"


def _bound_on_outages(valued: Valuation) -> float:
    case, design = valued.case, valued.design
    prices = outage_prices(case, valued.ledger)
    total = prices.fuel_as_dispatched(design.dispatch)
    if not case.site.grid_is_up.all():
        total += (
            spell_weights(case) @ prices.lost_load(dispatched_shortfall(case, design)).cost[:, 0]
        )
    planned = case.backup(design.capacity, design.dispatch)
    for priced in prices.risks:
        backup = case.backup_of(design.capacity, design.dispatch, priced.risk.known)
        total += priced.total(priced.planes(backup).height(backup.at(priced.risk.events.starts)))
        total += priced.recharge_offset(planned if priced.risk.known else case.by_surprise(planned))
    return float(total)
