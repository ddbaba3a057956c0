"""The whole program for one case."""

from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Ints
from paywatt.sizing.case import Case
from paywatt.sizing.model.balance import add_balance
from paywatt.sizing.model.capacity import add_capacity
from paywatt.sizing.model.exports import Exports
from paywatt.sizing.model.outages import Outages, add_outages
from paywatt.sizing.model.targets import Target, targets
from paywatt.sizing.model.tariff import ModelledBill, add_tariff
from paywatt.sizing.money.ledger import Ledger
from paywatt.sizing.operation import Capacity, Dispatch, Operation, OutageOutcome
from paywatt.sizing.solving.expression import Expr
from paywatt.sizing.solving.program import SHARED, Program


@dataclass(frozen=True, eq=False)
class Model:
    case: Case
    program: Program
    capacity: Capacity[Expr]
    dispatch: Dispatch[Expr]
    exports: Exports
    bill: ModelledBill
    outages: Outages
    targets: list[Target]


def build(case: Case, ledger: Ledger, usual_co2_tonnes: float = 0, diagnose: bool = False) -> Model:
    """To `diagnose` is to let every requirement be missed, and minimise by how much."""
    program, site = Program(case.scale_kw), case.site
    may_miss = np.inf if diagnose else 0
    capacity = add_capacity(program, case, ledger)
    dispatch, exports = add_balance(program, case, capacity, ledger, diagnose or case.does_nothing)
    bill = add_tariff(program, case, capacity, dispatch, exports.credit, ledger.bill_factor)
    missed = [program.variables("survival_missed_kwh", upper=may_miss)]
    outages = add_outages(program, case, capacity, dispatch, missed[0])
    wanted = targets(case, dispatch, usual_co2_tonnes)
    for index, target in enumerate(wanted):
        missed.append(program.variables(f"target_{index}_missed_kwh", upper=may_miss))
        program.at_most("target", target.excess * (1 / target.per_kwh), missed[-1])

    typical = tuple(
        OutageOutcome(_mean(outcome.unserved_kwh), _mean(outcome.generated_kwh))
        for outcome in outages.outcomes
    )
    operation = Operation(capacity, dispatch, bill.yearly, typical)
    for quantity, cost in ledger.unit_costs.items():
        if quantity.steers:
            program.pay(Expr.of(quantity.measure(operation)) * cost)

    unserved_kwh = site.kwh(dispatch.unserved_kw[site.outage_steps])
    # What is already there serves all it can, whatever the fuel costs.
    outputs = Expr.stack(
        [flows.output_kw[site.outage_steps] for flows in dispatch.equipment.values()]
    )
    dearest = np.abs(program.cost_of(outputs)).max(initial=0) / site.timeline.hours_per_step
    program.prefer_less(unserved_kwh * (2 * dearest + 1))
    if diagnose:
        program.cost, program.tie_break = Expr.stack([unserved_kwh, *missed]).sum(), Expr.of(0)
    program.groups = _months(program, site.timeline.month)
    return Model(case, program, capacity, dispatch, exports, bill, outages, wanted)


def _mean(values: Expr) -> Expr:
    return values.sum() * (1 / len(values))


def _months(program: Program, month: Ints) -> Ints:
    """The charge at the end of a month is shared with the next."""
    groups = np.full(program.size, SHARED)
    for columns in program.blocks.values():
        if columns.size == month.size:
            groups[columns] = month
    for name in program.carried_over:
        groups[program.blocks[name][month != np.roll(month, -1)]] = SHARED
    return groups
