"""Amounts worked out again for other inputs, as a spreadsheet does: only where a change reaches."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from paywatt.finance.amounts import CALCULATIONS, Amount, parts_of


class Recalculation:
    """The steps that lead from some inputs to some results, ready to be run many times.

    Parameters
    ----------
    results : the amounts that are wanted.
    keys : the inputs that will change.

    Examples
    --------
    >>> from paywatt.finance.amounts import given
    >>> cost = given("price", 2.0) * given("size", 10.0) + 5
    >>> Recalculation([cost], ["price"])({"price": 3.0})
    [35.0]
    """

    def __init__(self, results: Sequence[Amount], keys: Collection[str]) -> None:
        self._results = results
        parts, moving = parts_of(results), set[Amount]()
        for part in parts:
            is_changed = part.operation == "input" and part.source in keys
            if is_changed or not moving.isdisjoint(_deciding_operands(part, moving)):
                moving.add(part)
        needed = moving.intersection(results)
        self._steps: list[Amount] = []
        # In reverse, an amount comes after all that is made from it.
        for part in reversed(parts):
            if part in needed:
                needed |= moving.intersection(_deciding_operands(part, moving))
                self._steps.append(part)
        self._steps.reverse()

    def __call__(self, inputs: Mapping[str, float]) -> list[Any]:
        """The value of each result, with these values for the keys."""
        values: dict[Amount, Any] = {}
        # `where` works out both branches, so one that is not taken may divide by zero.
        with np.errstate(divide="ignore", invalid="ignore"):
            for step in self._steps:
                if step.operation == "input":
                    values[step] = inputs[step.source]
                else:
                    operands = [values.get(operand, operand.value) for operand in step.operands]
                    values[step] = CALCULATIONS[step.operation](*operands)
        return [values.get(result, result.value) for result in self._results]


def _deciding_operands(amount: Amount, moving: set[Amount]) -> tuple[Amount, ...]:
    """Without a branch that is never taken, or a factor that is multiplied by a lasting zero."""
    operands = amount.operands
    if moving.isdisjoint(operands):
        return ()
    if amount.operation == "*":
        for factor in operands:
            if factor not in moving and not np.any(factor.value):
                return ()
    if amount.operation == "if" and operands[0] not in moving and np.ndim(operands[0].value) == 0:
        condition, then, otherwise = operands
        return (then,) if condition.value else (otherwise,)
    return operands
