"""Values between cells and Python. A range is a list of rows; a blank is None."""

import math
from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from paywatt.forms import Rows as Rows
from paywatt.forms import is_blank

if TYPE_CHECKING:
    import pandas as pd

NEVER = "Never"
LONGEST_IN_TABLE, LONGEST_ALONE = 255, 32_767
"""The most characters that Excel takes inside a returned array, and in an answer of one cell."""
PW_ERRORS = ("#VALUE!", "#NUM!", "#N/A")
"""The error values that a PW_ function can give."""
_COM_ERROR_0 = 0x800A0000 - 2**32
_ERROR_NAMES = {
    2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!",
    2042: "#N/A", 2043: "#GETTING_DATA", 2045: "#SPILL!", 2046: "#CONNECT!", 2047: "#BLOCKED!",
    2048: "#UNKNOWN!", 2049: "#FIELD!", 2050: "#CALC!",
}  # fmt: skip
"""By Excel's number. It adds more with new features."""


class Undefined(ValueError):
    """The inputs are sound, but there is no such number (#NUM!)."""


class NotAvailable(ValueError):
    """There is nothing to show yet (#N/A)."""


def as_rows(value: Any) -> Rows:
    """A single value, a row or a block, as a list of rows with at least one cell."""
    rows = value if isinstance(value, list | tuple) else [value]
    if rows and isinstance(rows[0], list | tuple):
        return [list(row) for row in rows]
    return [list(rows) or [None]]


def with_error_names(value: Any) -> Rows:
    """Turn COM's error codes into their names.

    COM sends an error value as an integer and a cell's number as a float, so they cannot clash.

    >>> with_error_names([[-2146826243, -2146826243.0, 7]])
    [['#SPILL!', -2146826243.0, 7]]
    """
    return [
        [
            _ERROR_NAMES.get(cell - _COM_ERROR_0, "#ERROR!")
            if type(cell) is int and 0 <= cell - _COM_ERROR_0 <= 0xFFFF
            else cell
            for cell in row
        ]
        for row in as_rows(value)
    ]


def is_empty(rows: Rows) -> bool:
    return all(is_blank(cell) for row in rows for cell in row)


def to_cell(value: Any, longest: int = LONGEST_IN_TABLE) -> Any:
    """A value as a cell can hold it. Infinity is "Never", and NaN is "None"."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        if math.isnan(value):
            return "None"
        return NEVER if math.isinf(value) else float(value)
    if isinstance(value, date):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, list | tuple):
        value = "; ".join(map(str, value))
    return "" if value is None else shortened(str(value), longest)


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 3] + "..."


def padded(rows: Rows, height: int) -> Rows:
    """With blank rows up to `height`, so that an array formula of fixed size shows no #N/A."""
    return rows + [[""] * len(rows[0])] * (height - len(rows))


def table_rows(table: "pd.DataFrame", with_index: bool = True) -> Rows:
    """A table as a row of headings, and then its rows."""
    shown_table = table.reset_index() if with_index else table
    return [list(shown_table.columns), *map(list, shown_table.itertuples(index=False))]


def flat_figures(figures: dict[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    """Each figure of a nested dict, under its dotted name."""
    for name, value in figures.items():
        if isinstance(value, dict):
            yield from flat_figures(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
