"""The ledger's cash lines as the program's cost, with their caps and breaks in price."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Ints
from paywatt.cashflow.quantities import Derived, Quantity
from paywatt.equipment.operation import Operation
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger


class _Break(NamedTuple):
    """A size is `beyond` a break in price, or `short` of it."""

    beyond: Ints
    short: Ints
    is_likely: bool


def add_cash_lines(program: Program, case: Case, ledger: Ledger, operation: Operation) -> None:
    units = _Units(program, operation)
    for quantity, cost in ledger.unit_costs.items():
        if quantity.steers:
            program.pay(units.of(quantity) * cost)
    for breaks in units.breaks.values():
        program.regions.append(_regions(breaks))
    _discourage_waste(program, case, ledger, operation)


@dataclass(eq=False)
class _Units:
    program: Program
    operation: Operation
    breaks: dict[Quantity, list[_Break]] = field(default_factory=dict)
    _known: dict[Quantity, Expr] = field(default_factory=dict)
    _beyond: dict[tuple[bytes, ...], Expr] = field(default_factory=dict)

    def of(self, quantity: Quantity) -> Expr:
        if quantity not in self._known:
            self._known[quantity] = (
                self._derived(quantity)
                if isinstance(quantity, Derived)
                else Expr.of(quantity.measure(self.operation))
            )
        return self._known[quantity]

    def _derived(self, quantity: Derived) -> Expr:
        limit = None if quantity.limit is None else quantity.limit.value
        if limit == 0 and quantity.side == "within":
            return Expr.of(0)
        weights = {
            term: weight.value for term, weight in quantity.of.items() if np.any(weight.value)
        }
        whole: Expr = sum((self.of(term) * weight for term, weight in weights.items()), Expr.of(0))
        beyond = Expr.of(0) if limit is None else self._beyond_limit(quantity, whole - limit)
        return whole - beyond if quantity.side == "within" else beyond

    def _beyond_limit(self, quantity: Derived, excess: Expr) -> Expr:
        """The greater of `excess` and zero."""
        program, (least, most) = self.program, self.program.range_of(excess)
        if most.max() <= 0 or least.min() >= 0:
            return excess * float(most.max() > 0)
        if quantity.is_likely is None:
            beyond = program.variables(f"beyond_{quantity.name}", len(excess))
            program.at_most(f"{quantity.name}_limit", excess, beyond)
            program.prefer_less(beyond * 1e-9)
            return beyond
        # Purchase and upkeep break at the same size, and share one either-or choice.
        same = tuple(
            part.tobytes() for part in (excess.columns, excess.matrix.data, excess.constant)
        )
        if same not in self._beyond:
            beyond = self._beyond[same] = program.variables(quantity.name)
            short = program.variables(f"short_of_{quantity.name}", upper=-least)
            program.equal(f"{quantity.name}_break", beyond - short, excess)
            # The convex hull of the break, which tightens the relaxation before any branching.
            chord = 1.0 if np.isinf(most).any() else most / (most - least)
            program.at_most(f"{quantity.name}_hull", beyond, (excess - least) * chord)
            program.either(quantity.name, [beyond], [short])
            [size] = quantity.of
            if size in self.breaks or not self.breaks:
                at_break = _Break(beyond.columns, short.columns, quantity.is_likely)
                self.breaks.setdefault(size, []).append(at_break)
            if quantity.ceiling:
                program.at_most(f"{quantity.name}_ceiling", beyond, self.of(quantity.ceiling))
        return self._beyond[same]


def _regions(breaks: list[_Break]) -> list[Ints]:
    """The likely stretch between two breaks, then all below it and all above it."""
    passed = sum(at_break.is_likely for at_break in breaks)

    def between(first: int, last: int) -> Ints:
        """Past the `first` breaks, and no more than the `last`."""
        zeros = [
            *(passed_break.short for passed_break in breaks[:first]),
            *(later_break.beyond for later_break in breaks[last:]),
        ]
        return np.concatenate(zeros)

    below = [between(0, passed - 1)] if passed else []
    above = [between(passed + 1, len(breaks))] if passed < len(breaks) else []
    return [between(passed, passed), *below, *above]


def _discourage_waste(program: Program, case: Case, ledger: Ledger, operation: Operation) -> None:
    """Output that earns an incentive must not be worth cycling through a store just to lose it."""
    for item, output_kw_per_kw in case.sources.items():
        if not (per_kwh := ledger.incentive_per_kwh.get(item.name)):
            continue
        hours = case.site.expected_hours * (output_kw_per_kw > 0)
        for store, round_trip in case.stores.items():
            discharged = operation.dispatch.equipment[store.name].delivered_kw * hours
            program.prefer_less(discharged * (1.01 * per_kwh * (1 / round_trip - 1)))
