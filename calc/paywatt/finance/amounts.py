"""Numbers that remember how they were worked out.

Arithmetic on an `Amount` gives its value at once, and keeps the steps. A workbook writes those same
steps as a formula, so a price or an escalation is never written twice.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

Operation = Literal[
    "constant", "input", "year", "series", "external",
    "+", "-", "*", "/", "^", "=", "<", "<=", ">", "mod", "multiple_of",
    "if", "unless_blank", "is_given", "round", "max", "min", "sum", "lowest",
]  # fmt: skip
CALCULATIONS: dict[Operation, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": np.divide,
    "^": np.power,
    # Comparisons become floats, since numpy adds booleans as OR and cannot subtract them.
    "=": lambda left, right: (left == right) * 1.0,
    "<": lambda left, right: (left < right) * 1.0,
    "<=": lambda left, right: (left <= right) * 1.0,
    ">": lambda left, right: (left > right) * 1.0,
    "mod": np.mod,
    "multiple_of": lambda number, step: (np.mod(number, step) == 0) * 1.0,
    "max": np.maximum,
    "min": np.minimum,
    "if": lambda condition, then, otherwise: np.asarray(np.where(condition, then, otherwise))[()],
    "unless_blank": lambda value, otherwise: otherwise if value is None else value,
    "is_given": lambda value: float(value is not None),
    "round": lambda value, decimals: round(float(value), decimals),
    "lowest": lambda by_year: float(np.min(by_year)),
    "sum": lambda by_year: float(np.sum(by_year)),
}
"""What each operation does to the values of its operands."""
_NEUTRAL = {"+": 0, "*": 1}


@dataclass(frozen=True, eq=False)
class Amount:
    """`value` is one number, or one for each year from 0. A comparison is worth 1 or 0.

    `source` is an input's key, or the numbers of a series. An amount with a `name` gets a cell of
    its own in a workbook, or a column if it goes by year.

    >>> (1 + given("finance.tax_rate", 0.25)).value
    1.25
    """

    value: Any
    operation: Operation = "constant"
    operands: tuple["Amount", ...] = ()
    source: Any = None
    name: str = ""
    label: str = ""

    def named(self, name: str, label: str) -> "Amount":
        return Amount(self.value, self.operation, self.operands, self.source, name, label)

    def parts(self) -> list["Amount"]:
        """This amount and all that it was made from, each once and before its first use."""
        return parts_of([self])

    @property
    def keys(self) -> set[str]:
        """The inputs that it depends on."""
        return keys_of([self])

    def _with(self, operation: Operation, other: "Amount | float | str") -> "Amount":
        right = as_amount(other)
        # Adding 0 and multiplying by 1 are left out, to keep the formulas short.
        if operation in _NEUTRAL:
            if _is_plain(self) and self.value == _NEUTRAL[operation]:
                return right
            if _is_plain(right) and right.value == _NEUTRAL[operation]:
                return self
        if operation == "-" and _is_plain(self) and _is_plain(right):
            return Amount(self.value - right.value)
        value = _quietly(CALCULATIONS[operation], self.value, right.value) * 1.0
        return Amount(value, operation, (self, right))

    def __add__(self, other: "Amount | float") -> "Amount":
        return self._with("+", other)

    def __radd__(self, other: float) -> "Amount":
        return as_amount(other) + self

    def __sub__(self, other: "Amount | float") -> "Amount":
        return self._with("-", other)

    def __rsub__(self, other: float) -> "Amount":
        return as_amount(other) - self

    def __mul__(self, other: "Amount | float") -> "Amount":
        return self._with("*", other)

    def __rmul__(self, other: float) -> "Amount":
        return as_amount(other) * self

    def __truediv__(self, other: "Amount | float") -> "Amount":
        return self._with("/", other)

    def __rtruediv__(self, other: float) -> "Amount":
        return as_amount(other) / self

    def __pow__(self, other: "Amount | float") -> "Amount":
        return self._with("^", other)

    def __mod__(self, other: "Amount | float") -> "Amount":
        return self._with("mod", other)

    def __lt__(self, other: "Amount | float") -> "Amount":
        return self._with("<", other)

    def __le__(self, other: "Amount | float") -> "Amount":
        return self._with("<=", other)

    def __gt__(self, other: "Amount | float") -> "Amount":
        return self._with(">", other)

    def equals(self, other: "Amount | float | str") -> "Amount":
        return self._with("=", other)

    def is_multiple_of(self, step: "Amount") -> "Amount":
        """1 if this whole number is a multiple of `step`."""
        return self._with("multiple_of", step)

    def __bool__(self) -> bool:
        raise TypeError("a workbook cannot follow a Python branch; use `where`")

    def unless_blank(self, otherwise: "Amount | float") -> "Amount":
        """This input, or `otherwise` if it was left blank."""
        return _calculated("unless_blank", self, as_amount(otherwise))

    def is_given(self) -> "Amount":
        """1 unless this input was left blank."""
        return _calculated("is_given", self)

    def or_zero(self) -> "Amount":
        """This input with a blank as 0, which is how a spreadsheet reads one."""
        return replace(self, value=self.value or 0.0)

    def rounded(self, decimals: int) -> "Amount":
        return _calculated("round", self, Amount(decimals))

    def at_least(self, least: "Amount | float") -> "Amount":
        return self._with("max", least)

    def at_most(self, most: "Amount | float") -> "Amount":
        return self._with("min", most)

    def lowest(self) -> "Amount":
        """The least of the yearly values. This amount must be named, to have a column."""
        return _calculated("lowest", self)

    def sum(self) -> "Amount":
        """The sum of the yearly values."""
        return _calculated("sum", self)


def parts_of(amounts: Iterable[Amount]) -> list[Amount]:
    """These amounts and all that they were made from, each once and before its first use."""
    found: dict[Amount, None] = {}

    def visit(amount: Amount) -> None:
        if amount not in found:
            for operand in amount.operands:
                visit(operand)
            found[amount] = None

    for amount in amounts:
        visit(amount)
    return list(found)


def keys_of(amounts: Iterable[Amount]) -> set[str]:
    """The inputs that any of these amounts depends on."""
    return {part.source for part in parts_of(amounts) if part.operation == "input"}


@np.errstate(divide="ignore", invalid="ignore")
def _quietly(calculation: Callable[..., Any], left: Any, right: Any) -> Any:
    """`where` works out both branches, so one that is not taken may divide by zero."""
    return calculation(left, right)


def _calculated(operation: Operation, *operands: Amount) -> Amount:
    value = CALCULATIONS[operation](*(operand.value for operand in operands))
    return Amount(value, operation, operands)


def _is_plain(amount: Amount) -> bool:
    return amount.operation == "constant" and not amount.name


def as_amount(value: Amount | float | str) -> Amount:
    return value if isinstance(value, Amount) else Amount(value)


def given(key: str, value: Any) -> Amount:
    """The input with this dotted key."""
    return Amount(value, "input", source=key)


def external(value: Any, name: str, label: str) -> Amount:
    """A figure from elsewhere, for which each workbook has a formula of its own."""
    return Amount(value, "external", name=name, label=label)


def year_numbers(last: int) -> Amount:
    return Amount(np.arange(last + 1.0), "year", name="year", label="Year")


def series(values: Sequence[float], last: int, name: str, label: str) -> Amount:
    """A number for each year from 0 to `last`. The last one given holds on."""
    index = np.minimum(np.arange(last + 1), len(values) - 1)
    return Amount(np.asarray(values, float)[index], "series", (), tuple(values), name, label)


def where(condition: Amount, then: Amount | float, otherwise: Amount | float) -> Amount:
    """One of two amounts. One that goes by year must be named before it is summed."""
    return _calculated("if", condition, as_amount(then), as_amount(otherwise))
