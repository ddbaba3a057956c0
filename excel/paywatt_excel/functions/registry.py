"""One registry of worksheet functions. The xlwings module, the VBA and Basic wrappers and the
reference are all made from it.

A fault is returned as text such as "#VALUE! reason", which each host's wrapper turns into a real
error value.
"""

import inspect
import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from paywatt import InfeasibleError, InputError, PaywattError, forms
from paywatt_excel.functions import cells
from paywatt_excel.functions.cells import Rows

Kind = Literal["number", "rate", "flag", "text", "value", "series", "range"]
"""Numbers, rates, flags and text broadcast, and so does a value, which is any cell as it is. A
series is a row or column, or a block with a case in each row. A range is handed over whole."""
Implementation = TypeVar("Implementation", bound=Callable[..., Any])
MOST_CASES = 1_000_000
RECENT_FAULTS: deque[tuple[str, str]] = deque(maxlen=200)


@dataclass(frozen=True)
class Argument:
    """One argument of a worksheet function.

    Attributes
    ----------
    help : its line in Excel's fx dialog and in the reference.
    kind : how cells become its value; see `Kind`.
    bounds : pairs such as ("ge", 0) that a number must keep to.
    is_keyed_columns : whether it is a range of columns under keys. The VBA may then leave out the
        columns that hold only their key.
    when_blank : the message if it is required and blank.
    """

    help: str
    kind: Kind = "number"
    bounds: tuple[tuple[str, float], ...] = ()
    is_keyed_columns: bool = False
    when_blank: str = "is blank"

    def read(self, value: Any, name: str) -> Any:
        """Check one case of the argument, and convert it for the implementation."""
        if self.kind == "range":
            return value
        if self.kind == "value":
            return forms.checked(value, name)
        if self.kind == "series":
            return forms.read_series(value, name)
        if self.kind == "text":
            return f"{value:.15g}" if isinstance(value, float) else str(forms.checked(value, name))
        if self.kind == "flag":
            return forms.read_flag(value, name)
        number = forms.read_number(value, name, self.bounds)
        if self.kind == "rate" and abs(number) >= 1 and "%" not in str(value):
            raise InputError.at(
                name,
                f'is {number:g}; for {number:g} percent write {number:g}%, or "{number:.0%}" if '
                "that is meant",
            )
        return number


def argument(help: str, kind: Kind = "number", **bounds: float) -> Argument:
    return Argument(help, kind, tuple(bounds.items()))


@dataclass(frozen=True, eq=False)
class Function:
    """A worksheet function. Calling it with ranges gives the rows to spill, and never raises.

    `defaults` holds the optional arguments. As with Excel's own functions, a range in place of a
    number gives an answer for each of its cells: the implementation is called once for each case.
    """

    name: str
    help: str
    arguments: dict[str, Argument]
    defaults: dict[str, Any]
    implementation: Callable[..., Any]

    def __call__(self, *given: Any, workbook_folder: Path | None = None) -> Rows:
        try:
            with forms.from_a_formula(workbook_folder):
                left_out = [None] * (len(self.arguments) - len(given))
                return self._answer([cells.as_rows(value) for value in (*given, *left_out)])
        except Exception as error:
            return [[self.fault(error)]]

    def _answer(self, given: Sequence[Rows]) -> Rows:
        # Each argument becomes a block with one case in each cell, so that all broadcast alike.
        blocks = {}
        for (name, declared), rows in zip(self.arguments.items(), given, strict=True):
            if declared.kind == "range":
                rows = [[None if cells.is_empty(rows) else rows]]
            elif declared.kind == "series":
                cases = rows if len(rows) > 1 and len(rows[0]) > 1 else [forms.vector(rows, name)]
                rows = [[None if cells.is_empty([case]) else case] for case in cases]
            blocks[name] = rows
        height = max(len(rows) for rows in blocks.values())
        width = max(len(rows[0]) for rows in blocks.values())
        if height * width == 1:
            answer = self._one_case(blocks, 0, 0)
            if isinstance(answer, list):
                return [list(map(cells.to_cell, row)) for row in answer]
            return [[cells.to_cell(answer, cells.LONGEST_ALONE)]]
        if height * width > MOST_CASES:
            raise InputError.at("", f"the arguments make more than {MOST_CASES:,} cases")

        def element(row: int, column: int) -> Any:
            try:
                if isinstance(answer := self._one_case(blocks, row, column), list):
                    raise InputError.at(
                        "", "the answer is a table, so the other arguments must be single cells"
                    )
            except Exception as error:
                # A fault spoils only its own cell of the answer.
                return cells.to_cell(self.fault(error))
            return cells.to_cell(answer)

        return [[element(row, column) for column in range(width)] for row in range(height)]

    def _one_case(self, blocks: dict[str, Rows], row: int, column: int) -> Any:
        values = {}
        for name, rows in blocks.items():
            try:
                # A single row or column is repeated across all the cases.
                values_in_row = rows[row] if len(rows) > 1 else rows[0]
                value = values_in_row[column] if len(rows[0]) > 1 else values_in_row[0]
            except IndexError:
                raise cells.NotAvailable(f"{name} is smaller than the other arguments") from None
            if not forms.is_blank(value):
                values[name] = self.arguments[name].read(value, name)
            elif name not in self.defaults:
                raise InputError.at(name, self.arguments[name].when_blank)
        answer = self.implementation(**values)
        if isinstance(answer, float) and math.isnan(answer):
            raise cells.Undefined("there is no such figure for these inputs")
        return answer

    def fault(self, error: Exception) -> str:
        """An error as text such as "#NUM! reason". The reason is also kept for PW_ERROR."""
        code = "#VALUE!"
        if isinstance(error, cells.NotAvailable):
            code = "#N/A"
        elif isinstance(error, cells.Undefined | InfeasibleError | ArithmeticError):
            code = "#NUM!"
        expected = isinstance(error, PaywattError | cells.Undefined | cells.NotAvailable)
        reason = " ".join(
            (str(error) if expected else f"unexpected {type(error).__name__}: {error}").split()
        )
        RECENT_FAULTS.append((self.name, reason))
        return cells.shortened(f"{code} {reason}", cells.LONGEST_ALONE)


FUNCTIONS: dict[str, Function] = {}


def call_by_name(name: str, given: Sequence[Any], workbook_folder: Path | None = None) -> Rows:
    """Call a function for a host's wrapper.

    A live workbook carries its own wrappers, which a later release may have written. A function or
    a filled argument that this release lacks gives an error that says to upgrade.
    """
    function = FUNCTIONS.get(name)
    later = given[len(function.arguments) :] if function else ()
    if function is None or not all(cells.is_empty(cells.as_rows(value)) for value in later):
        return [[f"#VALUE! This use of {name} needs a later release; upgrade paywatt"]]
    return function(*given[: len(function.arguments)], workbook_folder=workbook_folder)


def worksheet_function(
    name: str, /, **arguments: Argument
) -> Callable[[Implementation], Implementation]:
    """Register a function. Its docstring is its help, and its defaults mark optional arguments."""

    def register(implementation: Implementation) -> Implementation:
        parameters = inspect.signature(implementation).parameters
        defaults = {
            key: given.default
            for key, given in parameters.items()
            if given.default is not given.empty
        }
        if parameters.keys() != arguments.keys():
            raise TypeError(f"{name} must describe exactly its own arguments")
        help = " ".join((implementation.__doc__ or "").split())
        FUNCTIONS[name] = Function(
            name, help, {key: arguments[key] for key in parameters}, defaults, implementation
        )
        return implementation

    return register
