"""The ledger's cash lines as the program's cost, with their caps and breaks in price."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Ints
from paywatt.cashflow.quantities import Derived, Quantity
from paywatt.equipment.operation import Operation
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Choice, Program
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger

NO_LIMIT = 100
"""The hull of a size that may be so many times the peak load bounds hardly anything."""


class _Break(NamedTuple):
    """A size is `beyond` a break in price, or `short` of it."""

    name: str
    beyond: Ints
    short: Ints
    is_likely: bool
    has_no_limit: bool


def add_cash_lines(program: Program, case: Case, ledger: Ledger, operation: Operation) -> bool:
    """Returns whether any price breaks within the limits on its size."""
    units = _Units(program, operation)
    for quantity, cost in ledger.unit_costs.items():
        if quantity.steers:
            program.pay(units.of(quantity) * cost)
    for breaks in units.breaks.values():
        # A size that has passed a break has passed all the lower ones.
        for passed in reversed(range(len(breaks))):
            below, above = _between(breaks, 0, passed), _between(breaks, passed + 1, len(breaks))
            program.choices.append(Choice(breaks[passed].name, below, above))
        if breaks[0].has_no_limit:
            program.regions.append(_regions(breaks))
    _discourage_waste(program, case, ledger, operation)
    return bool(units.breaks)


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
            [size] = quantity.of
            # What is made to island is no more than is bought, whose regions hold it too.
            has_no_limit = most.max() > NO_LIMIT * program.scale and not quantity.ceiling
            self.breaks.setdefault(size, []).append(
                _Break(
                    quantity.name, beyond.columns, short.columns, quantity.is_likely, has_no_limit
                )
            )
            if quantity.ceiling:
                program.at_most(f"{quantity.name}_ceiling", beyond, self.of(quantity.ceiling))
        return self._beyond[same]


def _between(breaks: list[_Break], first: int, last: int) -> Ints:
    """What is zero past the `first` breaks, and no more than the `last`."""
    zeros = [
        *(passed_break.short for passed_break in breaks[:first]),
        *(later_break.beyond for later_break in breaks[last:]),
    ]
    return np.concatenate(zeros)


def _regions(breaks: list[_Break]) -> list[Ints]:
    """The likely stretch between two breaks, then all below it and all above it."""
    passed = sum(at_break.is_likely for at_break in breaks)
    below = [_between(breaks, 0, passed - 1)] if passed else []
    above = [_between(breaks, passed + 1, len(breaks))] if passed < len(breaks) else []
    return [_between(breaks, passed, passed), *below, *above]


def _discourage_waste(program: Program, case: Case, ledger: Ledger, operation: Operation) -> None:
    """Output that earns an incentive must not be worth cycling through a store just to lose it."""
    for item, output_kw_per_kw in case.sources.items():
        if not (per_kwh := ledger.incentive_per_kwh.get(item.name)):
            continue
        hours = case.site.expected_hours * (output_kw_per_kw > 0)
        for store, round_trip in case.stores.items():
            discharged = operation.dispatch.equipment[store.name].delivered_kw * hours
            program.prefer_less(discharged * (1.01 * per_kwh * (1 / round_trip - 1)))
