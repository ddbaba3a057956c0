"""Which inputs can move some cash, found from the arithmetic that its amounts keep.

This is liveness analysis, as in a compiler. It runs from the results back to the inputs, and stops
at a factor of zero or a branch that is not taken. It goes by year, so a price that falls due only
after the analysis has ended is found too.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from paywatt.cashflow.financing.deals import Deals
from paywatt.cashflow.financing.result import FinancingResult
from paywatt.cashflow.lines import CashLine
from paywatt.cashflow.quantities import Derived, Quantity
from paywatt.finance.amounts import Amount
from paywatt.inputs.fields import changed_names
from paywatt.inputs.financing import PRICED_BY, Financing
from paywatt.inputs.unused import Findings, value_in_words

MOST_CAUSES = 3
"""A reason that would name more causes than this is no help, and is not given."""


class Dependence(NamedTuple):
    """The keys that can move the cash, and those that cannot, each with a reason or empty text."""

    live: set[str]
    idle: dict[str, str]


def dependence_of(results: Iterable[Amount]) -> Dependence:
    """Sort the inputs behind these amounts into those that can change one, and the rest."""
    root = _any_of(results)
    live_years: dict[int, Any] = {id(root): True}
    blockers: dict[int, set[Amount]] = defaultdict(set)
    live: set[str] = set()
    blocked: dict[str, set[Amount]] = defaultdict(set)
    # In reverse, an amount comes after all that is made from it, so its years are complete.
    for amount in reversed(root.parts()):
        years = live_years.get(id(amount))
        if amount.operation == "input" and years is None:
            blocked[amount.source] |= blockers[id(amount)]
        elif amount.operation == "input":
            live.add(amount.source)
        is_absent = years is None and all(map(_absence, blockers[id(amount)]))
        for operand, passes, gate in _gates(amount):
            reached = False if years is None else years & passes
            if _in_any_year(reached):
                if not isinstance(operand.value, np.ndarray):
                    reached = True
                live_years[id(operand)] = reached | live_years.get(id(operand), False)
            elif years is None and (_in_any_year(passes) or is_absent):
                blockers[id(operand)] |= blockers[id(amount)]
            else:
                # Unless a quantity is absent, the gate nearest to the input is the best reason.
                blockers[id(operand)].add(gate)
    idle = {key: _reason(gates) for key, gates in blocked.items() if key not in live}
    return Dependence(live, idle)


def _gates(amount: Amount) -> Iterator[tuple[Amount, Any, Amount]]:
    """Each operand, the years in which it can change `amount`, and the amount that decides that."""
    if amount.operation == "*":
        left, right = amount.operands
        yield left, right.value != 0, right
        yield right, left.value != 0, left
    elif amount.operation == "/":
        numerator, denominator = amount.operands
        yield numerator, True, amount
        yield denominator, numerator.value != 0, numerator
    elif amount.operation == "if":
        condition, then, otherwise = amount.operands
        yield condition, True, amount
        yield then, condition.value != 0, condition
        yield otherwise, condition.value == 0, condition
    elif amount.operation == "unless_blank":
        first, fallback = amount.operands
        yield first, True, amount
        yield fallback, first.value is None, first
    else:
        yield from ((operand, True, amount) for operand in amount.operands)


def _in_any_year(by_year: Any) -> bool:
    return bool(by_year.any() if isinstance(by_year, np.ndarray) else by_year)


def _reason(gates: set[Amount]) -> str:
    """What stops every path from an input, if that can be said in a few words."""
    # Where some paths are stopped by inputs, those that lead to something absent are side paths.
    by_inputs = [_causes(gate) for gate in gates if not _absence(gate)]
    causes = set[str]().union(*by_inputs) or set(filter(None, map(_absence, gates)))
    if not all(by_inputs) or len(causes) > MOST_CAUSES:
        return ""
    return " and ".join(sorted(causes))


def _absence(gate: Amount) -> str:
    """If the gate is shut by something that is absent altogether, the reason that it was given."""
    if gate.operation == "constant":
        return "" if gate.value else gate.label
    if gate.operation in ("*", "max") and not _in_any_year(gate.value):
        return next(filter(None, map(_absence, gate.operands)), "")
    return ""


def _causes(gate: Amount) -> set[str]:
    """Follow a zero back to where it starts, and say what the inputs are there."""
    if gate.operation == "external":
        return {f"the {gate.label[0].lower()}{gate.label[1:]} is 0"}
    if gate.operation in ("*", "max") and not _in_any_year(gate.value):
        zeros = (operand for operand in gate.operands if not _in_any_year(operand.value))
        if causes := next(filter(None, map(_causes, zeros)), None):
            return causes
    inputs = (part for part in gate.parts() if part.operation == "input")
    return {value_in_words(part.source, part.value) for part in inputs}


def _any_of(amounts: Iterable[Amount]) -> Amount:
    """1 unless all are zero. Unlike a sum, it cannot come to zero by cancelling."""
    operands = tuple(amounts)
    return Amount(float(any(_in_any_year(part.value) for part in operands)), "max", operands)


def possible_cash(line: CashLine, why_zero: Callable[[Quantity], str]) -> Amount:
    """The line's cash, with 1 for each quantity that some design could have, and 0 for the rest.

    Parameters
    ----------
    line : the cash line.
    why_zero : the reason that a measured quantity is zero in every design, or else empty text.
    """
    weighted = (weight * _possible(part, why_zero) for part, weight in line.weights.items())
    return line.price * line.timing.factor * _any_of(weighted)


def _possible(quantity: Quantity, why_zero: Callable[[Quantity], str]) -> Amount:
    if not isinstance(quantity, Derived):
        reason = why_zero(quantity)
        return Amount(0.0, label=reason) if reason else Amount(1.0)
    terms = [weight * _possible(part, why_zero) for part, weight in quantity.of.items()]
    limit = quantity.limit
    if limit is None:
        return _any_of(terms)
    if quantity.side == "within":
        is_shut = limit.value == 0
    else:
        # Sizes and sums of money are never negative, so only a positive term can pass a limit.
        is_shut = not any(_in_any_year(term.value > 0) for term in terms)
    return _any_of(terms) * Amount(0.0 if is_shut else 1.0, "max", (limit,))


def possible_offers(financing: FinancingResult) -> Iterator[Amount]:
    """Every figure of the offers that are made, and the range of PPA prices."""
    purchase = financing.workings
    if not purchase.built:
        # Nothing is financed then, but the terms are no slip: they would apply to any system.
        some = np.ones(purchase.savings.size)
        purchase = replace(purchase, built=1, price=1, savings=some, output_kwh=some)
    deals = Deals(purchase, financing.terms)
    for kind, deal in deals.by_kind.items():
        is_offered = deal.is_offered
        if not is_offered.value:
            is_offered = Amount(0.0, label=f"financing.{PRICED_BY[kind]} is blank")
        yield _any_of([deal.flows, *deal.figures.values()]) * is_offered
    ppa_range = [deals.highest_ppa_rate_per_kwh, deals.lowest_ppa_rate_per_kwh]
    yield _any_of(ppa_range) * deals.has_output
    yield deals.level_payment


def findings_on_offers(
    terms: Financing, offers: Callable[[], FinancingResult], exempt: tuple[str, ...] = ()
) -> Findings:
    """What a calculator's offers tell of its inputs. They are worked out only if any is given."""
    live, idle = dependence_of(possible_offers(offers()) if changed_names(terms) else ())
    return Findings(live, idle, exempt=(*exempt, "financing.kind"))
