"""The optimizer's bill, line by line, and its life-cycle cost."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from paywatt.arrays import Floats
from paywatt.currency import money_text
from paywatt.formulation.assembly import Model
from paywatt.formulation.outage_prices import outage_prices
from paywatt.site.outage_results import dispatched_shortfall, spell_weights
from paywatt.sizing.valuation import Valuation
from paywatt.tariff.billing import monthly_lines
from paywatt.tariff.netting import Metered, on_purchases, settle, with_exports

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
    return COST_TOLERANCE * money + 0.01 * case.scale_kw * case.money_scale


def bill_faults(model: Model, solution: Floats, valued: Valuation) -> Iterator[str]:
    """The tariff engine bills the solver's own purchases and sales, before any are netted out.

    Where tiers are approximated, the charge beyond the first tier is excused, and nothing else.
    Where credit is netted or carried, energy and credit are checked together, in the total.
    """
    case, modelled, rates = model.case, model.bill, model.case.rates
    bought, sold = (
        flow.value(solution) for flow in (model.dispatch.import_kw, model.dispatch.export_kw)
    )
    metered = Metered.of(bought, sold, case.site.expected_hours)
    engine = monthly_lines(rates, metered, valued.design.net_metered)
    solved = {name: money.item(solution) for name, money in modelled.yearly.items()}
    others = {name: engine[name] for name in ("demand", "coincident", "fixed")}
    others["demand"] = engine["demand"] + engine["ratchet"]
    if modelled.loose_peaks and (rates.ratchet != np.eye(12)).any():
        others["demand"] = np.maximum(others["demand"], modelled.monthly["demand"].value(solution))
    gross = on_purchases(rates, metered, engine["peak_kw"])
    energy = with_exports(rates, metered, engine["peak_kw"], gross, valued.design.net_metered)
    if not modelled.exact_tiers:
        energy = energy._replace(later_tiers=modelled.tiers.value(solution))
    other_charges = np.sum(list(others.values()), axis=0)
    due, top_up = settle(rates, energy, other_charges)
    right = dict(others)
    if not (rates.tariff.offers_net_metering or rates.tariff.carries_money):
        right |= {"energy": energy.charged, "export_credit": due - energy.charged}
    tolerance = _tolerance(valued) / valued.ledger.bill_factor

    def differs(name: str, solver: float, tariff: float, signs: tuple[int, ...]) -> Iterator[str]:
        if not all(sign * (solver - tariff) <= tolerance for sign in signs):
            by_tariff, by_solver = (
                money_text(amount, rates.currency, 2) for amount in (tariff, solver)
            )
            yield f"the {name} is {by_tariff} a year by the tariff, {by_solver} by the solver"

    for name, label in LINE_NAMES.items():
        # Under a minimum bill, the solver loses nothing by overstating a charge.
        if name in right:
            signs = (-1,) if top_up.any() else (-1, 1)
            yield from differs(label, solved[name], right[name].sum(), signs)
    yield from differs(
        "bill with its minimum",
        sum(solved.values()),
        (due + other_charges + top_up).sum(),
        (-1, 1) if modelled.exact_credits else (1,),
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


def ledger_faults(valued: Valuation) -> Iterator[str]:
    """With no solver to compare with: the yearly table must come to the same life-cycle cost as
    the quantities do at the optimizer's cost for a unit of each."""
    by_unit = sum(
        np.sum(cost * valued.quantities[quantity.name])
        for quantity, cost in valued.ledger.unit_costs.items()
    )
    if not abs(by_unit - valued.lifecycle_cost) <= _tolerance(valued):
        money = partial(money_text, currency=valued.case.scenario.currency, decimals=2)
        yield f"the cash flows give {money(valued.lifecycle_cost)}, the unit costs {money(by_unit)}"


def cost_faults(model: Model, solution: Floats, valued: Valuation, gap: float) -> Iterator[str]:
    """The yearly table, on the design as it is returned, must come to the solver's cost.

    A solution that is not proven the best may waste what the design, once read back, does not: it
    may curtail output that would earn credit. So the table may be lower by the search's `gap`.
    Outages are checked apart, since the optimizer has only a convex bound on their cost.
    """
    money = partial(money_text, currency=model.case.scenario.currency, decimals=2)
    outages, tolerance = model.outages, _tolerance(valued)
    of_outages, rebuilt = outages.cost.item(solution), valued.as_dispatched.lifecycle_cost
    solved = solved_cost(model, solution, valued) - of_outages
    if not -tolerance - gap <= rebuilt - solved <= tolerance:
        yield f"the cash flows give {money(rebuilt)}, the solver {money(solved)}"
    if valued.case.has_outages and outages.weight:
        simulated = _bound_on_outages(model, valued)
        unproven = outages.tolerance / outages.weight if outages.converged else np.inf
        if not -tolerance <= simulated - of_outages <= tolerance + unproven:
            yield f"the simulated outages give {money(simulated)}, the solver {money(of_outages)}"


def _bound_on_outages(model: Model, valued: Valuation) -> float:
    case, design = valued.case, valued.design
    prices = outage_prices(case, valued.ledger)
    total = prices.fuel_as_dispatched(design.dispatch)
    if not case.site.grid_is_up.all():
        total += (
            spell_weights(case) @ prices.lost_load(dispatched_shortfall(case, design)).cost[:, 0]
        )
    planned = case.backup(design.capacity, design.dispatch)
    for bound, priced in zip(model.outages.bounds, prices.risks, strict=True):
        backup = case.backup_of(design.capacity, design.dispatch, priced.risk.known)
        backup = case.warned(priced.risk.kind, backup)
        total += priced.total(bound.cuts_at(backup).height(backup.at(priced.risk.events.starts)))
        total += priced.recharge_offset(planned if priced.risk.known else case.by_surprise(planned))
    return float(total)
