"""Typed cells as values. A range is a list of rows, and a blank is None.

`place` is what a message calls the cell or the range, such as the name of an argument.
"""

import math
import re
from collections.abc import Iterable
from typing import Any

from paywatt.errors import InputError
from paywatt.inputs.coercion import shown
from paywatt.inputs.coercion import suggestion as suggestion
from paywatt.inputs.fields import BOUNDS
from paywatt.inputs.keys import split_key
from paywatt.inputs.text import CELL_ERROR, parse_flag, parse_number
from paywatt.inputs.text import is_blank as is_blank
from paywatt.inputs.text import split_list as split_list
from paywatt.readers.reach import ALLOW_DOWNLOADS as ALLOW_DOWNLOADS
from paywatt.readers.reach import ALLOW_SHARES as ALLOW_SHARES
from paywatt.readers.reach import from_a_formula as from_a_formula
from paywatt.results import Progress as Progress
from paywatt.results import silent as silent

Rows = list[list[Any]]


def error_in(cell: Any) -> str | None:
    """The error value that a cell holds, if any.

    >>> error_in("#N/A no answer yet"), error_in("#1 site"), error_in(3.0)
    ('#N/A', None, None)
    """
    found = CELL_ERROR.match(cell) if isinstance(cell, str) else None
    return found[1] if found else None


def checked(cell: Any, place: str) -> Any:
    """The cell, unless it holds an error value."""
    if error_in(cell):
        raise InputError.at(place, f"holds the error {cell.split()[0]}")
    return cell


def read_key(text: str) -> str:
    """A typed name as a dotted key.

    >>> read_key("Sizes.PV kW")
    'sizes.pv_kw'
    """
    return ".".join(split_key(text))


def read_flag(cell: Any, place: str) -> bool:
    try:
        return parse_flag(checked(cell, place))
    except ValueError:
        raise InputError.at(place, f"is {cell!r}; expected TRUE or FALSE") from None


def read_number(cell: Any, place: str, bounds: Iterable[tuple[str, float]] = ()) -> float:
    """A number, or text such as "5.5%". `bounds` are pairs such as ("ge", 0)."""
    checked(cell, place)
    try:
        number = parse_number(cell)
    except ValueError as error:
        raise InputError.at(place, f"is {shown(cell)}; {error}") from None
    for bound, edge in bounds:
        holds, words = BOUNDS[bound]
        if not holds(number, edge):
            raise InputError.at(place, f"is {number:g}; expected {words} {edge:g}")
    return number


def vector(rows: Rows, place: str) -> list[Any]:
    """The cells of one row or one column."""
    if len(rows) > 1 and len(rows[0]) > 1:
        raise InputError.at(place, "is a block; expected one row or one column")
    return [cell for row in rows for cell in row]


def read_series(cells: list[Any], place: str) -> list[float]:
    """Numbers up to the last filled cell. A blank before that is refused, not read as zero."""
    end = max((index for index, cell in enumerate(cells) if not is_blank(cell)), default=-1) + 1
    # Most cells are plain numbers, which need no parsing; a year has up to 35,136.
    return [
        cell
        if type(cell) is float and math.isfinite(cell)
        else read_number(cell, f"{place}, cell {index}")
        for index, cell in enumerate(cells[:end], start=1)
    ]


def read_values(rows: Rows, place: str) -> list[Any]:
    """The cells of a row or a column as they are, up to the last filled one."""
    cells = vector(rows, place)
    while is_blank(cells[-1]):
        cells.pop()
    for number, cell in enumerate(cells, start=1):
        if is_blank(checked(cell, f"{place}, cell {number}")):
            raise InputError.at(f"{place}, cell {number}", "is blank")
    return cells


def read_long_series(rows: Rows, place: str) -> list[float]:
    """`read_series` for a column that may start with its heading."""
    cells = vector(rows, place)
    headed = isinstance(cells[0], str) and re.match(r"\s*[^\W\d]", cells[0])
    return read_series(cells[1:] if headed else cells, place)
