"""The whole program for one case."""

from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Ints
from paywatt.equipment.operation import Capacity, Dispatch, Operation
from paywatt.formulation.balance import add_balance
from paywatt.formulation.capacity import add_capacity
from paywatt.formulation.cash_lines import add_cash_lines
from paywatt.formulation.exports import Exports
from paywatt.formulation.outage_cuts import ModelledOutages
from paywatt.formulation.outages import add_outages
from paywatt.formulation.targets import Target, targets
from paywatt.formulation.tariff import ModelledBill, add_tariff
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import SHARED, Program
from paywatt.site.case import Case
from paywatt.site.export_lines import SOLD
from paywatt.site.ledger import Ledger

SURVIVAL_PENALTY, TARGET_PENALTY = 1e4, 50
"""Dollars for missing a requirement by a kWh, and a target by a kWh a year: more than any dispatch
could gain by it. They steer a design that may fall short, and are in no figure."""


@dataclass(frozen=True, eq=False)
class Model:
    case: Case
    program: Program
    capacity: Capacity[Expr]
    dispatch: Dispatch[Expr]
    exports: Exports
    bill: ModelledBill
    outages: ModelledOutages
    targets: list[Target]
    has_price_breaks: bool


def build(case: Case, ledger: Ledger, usual_co2_tonnes: float = 0, diagnose: bool = False) -> Model:
    """To `diagnose` is to let every requirement be missed, and minimise by how much."""
    program, site = Program(case.scale_kw, case.money_scale), case.site
    may_miss = np.inf if diagnose or (case.may_fall_short and not case.does_nothing) else 0
    capacity = add_capacity(program, case, ledger)
    dispatch, exports = add_balance(
        program, case, capacity, ledger, diagnose or case.may_fall_short
    )
    bill = add_tariff(program, case, capacity, dispatch, exports, ledger.bill_factor)
    sold = SOLD[case.rates.section].entries(bill.settled.sales, bill.settled.sold_kwh)
    operation = Operation(capacity, dispatch, bill.yearly | sold)
    has_price_breaks = add_cash_lines(program, case, ledger, operation)
    if surcharge := case.generator.surcharge_fraction:
        output_kw = dispatch.equipment[case.generator.name].output_kw
        program.prefer_less(output_kw * (surcharge * program.cost_of(output_kw).clip(min=0)))
    _serve_all_that_can_be(program, case, dispatch)

    missed = [program.variables("survival_missed_kwh", upper=may_miss)]
    outages = add_outages(program, case, ledger, capacity, dispatch, missed[0])
    wanted = targets(case, operation, usual_co2_tonnes)
    for index, target in enumerate(wanted):
        missed.append(program.variables(f"target_{index}_missed_kwh", upper=may_miss))
        program.at_most("target", target.excess * (1 / target.per_kwh), missed[-1])
    if may_miss:
        missed.append(_beyond_the_connection_kwh(program, case, dispatch))
        program.prefer_less(
            (missed[0] * SURVIVAL_PENALTY + Expr.stack(missed).sum() * TARGET_PENALTY)
            * case.money_scale
        )
    if diagnose:
        missed.append(site.planned_kwh(dispatch.unserved_kw, case.must_serve))
        program.cost, program.tie_break, outages.weight = Expr.stack(missed).sum(), Expr.of(0), 0
    program.steps = _steps(program, site.timeline.steps)
    program.months = _months(program, site.timeline.month)
    return Model(
        case, program, capacity, dispatch, exports, bill, outages, wanted, has_price_breaks
    )


def _beyond_the_connection_kwh(program: Program, case: Case, dispatch: Dispatch[Expr]) -> Expr:
    """What is bought past the import limit, where the load alone is more than that."""
    steps = np.flatnonzero(case.overloads)
    if not steps.size:
        return Expr.of(0)
    beyond_kw = program.variables("beyond_connection_kw", steps.size)
    program.timed["beyond_connection_kw"] = steps
    program.at_most("import_limit", dispatch.import_kw[steps] - beyond_kw, case.import_limit_kw)
    return (beyond_kw * case.site.hours[steps]).sum()


def _serve_all_that_can_be(program: Program, case: Case, dispatch: Dispatch[Expr]) -> None:
    """Where a requirement may be missed, what is there still serves it, whatever the fuel costs."""
    site = case.site
    steps = case.must_serve if "outages" in case.counted else ~site.grid_is_up
    if case.may_fall_short and steps.any():
        outputs = Expr.stack([flows.output_kw[steps] for flows in dispatch.equipment.values()])
        dearest = np.abs(program.cost_of(outputs)).max(initial=0) / site.hours[steps].max()
        program.prefer_less(site.planned_kwh(dispatch.unserved_kw, steps) * (2 * dearest + 1))


def _steps(program: Program, count: int) -> Ints:
    steps = np.full(program.size, SHARED)
    for name, columns in program.blocks.items():
        if columns.size == count or name in program.timed:
            steps[columns] = program.timed.get(name, np.arange(count))
    return steps


def _months(program: Program, month: Ints) -> Ints:
    """The charge at the end of a month is shared with the next."""
    months = np.full(program.size, SHARED)
    for columns in program.blocks.values():
        if columns.size == month.size:
            months[columns] = month
    for name in program.carried_over:
        months[program.blocks[name][month != np.roll(month, -1)]] = SHARED
    return months
