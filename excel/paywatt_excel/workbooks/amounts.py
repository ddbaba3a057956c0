"""Amounts and cash lines as formulas."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from paywatt.reporting import Amount, CashLine, Quantity, external
from paywatt_excel.workbooks.input_cells import cell_name

_BINDING = {"=": 0, "<": 0, "<=": 0, ">": 0, "+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
"""Each operator's precedence: the higher, the more tightly it binds."""
_FUNCTIONS = {"if": "IF", "round": "ROUND", "max": "MAX", "min": "MIN", "mod": "MOD"}
_ROW_NUMBER = re.compile(r"\.(\d+)\.")
_TABLES_READ_WHOLE = ("income.", "items.")


def goes_by_year(amount: Amount) -> bool:
    return np.ndim(amount.value) == 1


def in_table_row(key: str) -> int | None:
    """The row that a key lies in, if its table is one that formulas read whole."""
    found = _ROW_NUMBER.search(key)
    return int(found[1]) if found and key.startswith(_TABLES_READ_WHOLE) else None


def named_in(roots: Iterable[Amount]) -> list[Amount]:
    """Each amount that needs a cell or a column of its own, once."""
    return list({part.name: part for root in roots for part in root.parts() if part.name}.values())


def definition(amount: Amount) -> str:
    """The formula of a named amount's own cell."""
    text = _written(amount, in_row=True)
    # A comparison is made a number, so that its cell shows 1 or 0 and can be summed.
    return f"1*({text})" if _BINDING.get(amount.operation) == 0 else text


def reference(amount: Amount, in_row: bool = True, binding: int = 0) -> str:
    """An amount as part of a formula, in brackets if it binds less tightly than `binding`.

    `in_row`, a yearly amount is {name}: its cell in that year's row. An input in a row of income
    or of items stands for the whole column, so that rows added later count too.
    """
    if amount.name:
        return f"{{{amount.name}}}" if in_row and goes_by_year(amount) else amount.name
    text = _written(amount, in_row)
    # A negative number is bracketed, so that two operators never stand side by side.
    is_negative = amount.operation == "constant" and text.startswith("-")
    return f"({text})" if is_negative or _BINDING.get(amount.operation, binding) < binding else text


def product(*factors: Amount | str) -> str:
    """The factors multiplied together. Text is taken as a name, and a factor of 1 is left out."""
    texts = (part if isinstance(part, str) else reference(part, binding=2) for part in factors)
    return "*".join(text for text in texts if text != "1") or "1"


def cash_terms(
    lines: Iterable[CashLine],
    quantities: Mapping[Quantity, str],
    cells: Mapping[str, str] | None = None,
) -> Iterator[tuple[int, str]]:
    """`CashLedger.flows` as formulas: the sign and the size of each term of a year's cash.

    Parameters
    ----------
    quantities : the formula for each quantity. One that is left out counts as zero.
    cells : for a formula outside the yearly table, where to find amounts by name or by input key.
        A yearly amount that is not among them is written out in full.
    """
    for line in lines:
        for quantity, weight in line.weights.items():
            if quantity in quantities:
                factors = [weight, line.price, line.timing.factor]
                if cells is not None:
                    factors = [_relocated(factor, cells) for factor in factors]
                yield line.column.sign, product(quantities[quantity], *factors)


def signed_sum(terms: Iterable[tuple[int, str]]) -> str:
    """Terms added or subtracted, as their signs say."""
    text = "".join(f"{'-' if sign < 0 else '+'}{term}" for sign, term in terms)
    return text.removeprefix("+") or "0"


def _relocated(amount: Amount, cells: Mapping[str, str]) -> Amount:
    """The same amount, with those of its parts that are in `cells` read from there."""
    key = amount.source if amount.operation == "input" else amount.name
    if key in cells:
        return external(0, cells[key], amount.label)
    if amount.name and not goes_by_year(amount):
        return amount
    operands = tuple(_relocated(operand, cells) for operand in amount.operands)
    return replace(amount, name="", operands=operands)


def _is_multiple(number: Amount, step: Amount, in_row: bool) -> str:
    whole, divisor = (reference(operand, in_row, binding=3) for operand in (number, step))
    if not any(map(in_table_row, step.keys)):
        return f"(MOD({whole},{divisor})=0)"
    # formualizer applies neither MOD nor INT to each row of a table, but it does apply COS. That of
    # a whole number of turns is 1, and the nearest miss, a fiftieth of a turn, gives 0.992. A blank
    # row divides by 1.
    return f"(({divisor}>0)*(COS(2*PI()*{whole}/({divisor}+({divisor}=0)))>0.999))"


def _constant(value: float | str) -> str:
    if isinstance(value, bool):
        return '"yes"' if value else '"no"'
    if isinstance(value, str):
        return f'"{value}"'
    return repr(float(value)).upper().removesuffix(".0")


def _written(amount: Amount, in_row: bool) -> str:
    """An amount's last step as a formula, whether or not the amount has a name."""
    operation, operands = amount.operation, amount.operands
    if operation == "input":
        name = cell_name(_ROW_NUMBER.sub(".", amount.source))
        row = _ROW_NUMBER.search(amount.source)
        return f"INDEX({name},{row[1]})" if row and not in_table_row(amount.source) else name
    if operation == "constant":
        return _constant(amount.value)
    if operation == "multiple_of":
        return _is_multiple(operands[0], operands[1], in_row)
    if operation == "sum":
        # Unlike SUM, SUMPRODUCT works on whole ranges without being entered as an array formula.
        return f"SUMPRODUCT({reference(operands[0], in_row=False)})"
    if operation == "lowest":
        return f"MIN({operands[0].name})"
    if operation in _BINDING:
        left, right = operands
        binding = _BINDING[operation]
        # Powers and comparisons of their like are bracketed, so as not to rest on how they group.
        on_left = binding + 1 if operation == "^" else max(binding, 1)
        on_right = binding if operation in ("+", "*") else binding + 1
        return reference(left, in_row, on_left) + operation + reference(right, in_row, on_right)
    texts = [reference(operand, in_row) for operand in operands]
    if operation == "is_given":
        return f"COUNT({texts[0]})"
    if operation == "unless_blank":
        # A blank cell equals 0, so it is told from a typed 0 by not being a number.
        return f"IF(ISNUMBER({texts[0]}),{','.join(texts)})"
    return f"{_FUNCTIONS[operation]}({','.join(texts)})"
