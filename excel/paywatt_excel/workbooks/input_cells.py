"""One input in a cell: its look, its validation and its default in words."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from paywatt.forms import FRACTION, Spec
from paywatt_excel.workbooks.book import Sheet

OPERATORS = {"ge": ">=", "gt": ">", "le": "<=", "lt": "<"}
LONGEST_UNWRAPPED = 26
UNBOUNDED, MARGIN = 1e15, 1e-9


def cell_name(key: str) -> str:
    """The name by which formulas refer to an input's cell."""
    return "site_name" if key == "name" else key.replace(".", "_")


def put_input(sheet: Sheet, row: int, column: int, spec: Spec, value: Any, more: str = "") -> str:
    """Write an input's value in a yellow cell, in the format of its kind. Returns the address.

    `more` holds further styles, and then also decides the alignment.
    """
    style = "date" if spec.kind == "date" else "text"
    if spec.kind in ("number", "integer") or (
        spec.kind == "choice" and isinstance(spec.choices[0], int)
    ):
        if spec.unit == FRACTION:
            style = "fine_percent"
        elif spec.kind == "number" and abs(value or 0) >= 1000 and value % 1 == 0:
            # Integers are left without a thousands separator, since some are years.
            style = "whole"
        else:
            style = "number"
    elif spec.kind == "numbers" and value and len(value) == 1:
        value, style = value[0], "number"
    elif spec.kind == "numbers":
        value = "; ".join(f"{number:.15g}" for number in value or ())
    elif spec.kind == "texts" and any(";" in item for item in value or ()):
        # An item that holds a semicolon would be read back as two, so each gets a line.
        value = "".join(f"{item}\n" for item in value)
    elif spec.kind == "texts":
        value = "; ".join(value or ())
    elif spec.kind == "file" and value:
        # In full, since a relative name would be read from wherever the workbook is saved.
        value = "\n".join(str(Path(name).resolve()) for name in value.split("\n"))
    if more:
        align = ""
    elif not isinstance(value, str) or len(value) < LONGEST_UNWRAPPED:
        align = "right"
    else:
        align = "" if spec.kind == "texts" else "left wrap"
    return sheet.put(row, column, value, f"input {style} {align} {more}")


def _inclusive_limits(bounds: Mapping[str, float]) -> tuple[float, float]:
    """A cell's "between" rule needs both ends and includes them, so a strict bound is moved in."""
    if "ge" in bounds:
        least = bounds["ge"]
    elif "gt" in bounds:
        least = math.nextafter(bounds["gt"], math.inf) if bounds["gt"] else MARGIN
    else:
        least = -UNBOUNDED
    return least, bounds.get("le", bounds.get("lt", UNBOUNDED) - MARGIN)


def add_validation(
    sheet: Sheet, row: int, column: int, rows: int, spec: Spec, prompt: bool = False
) -> None:
    """Make cells refuse what the input would. With `prompt`, a selected cell shows its help."""
    rule: dict[str, Any] = {"validate": "any"}
    if spec.kind in ("flag", "choice"):
        choices = [str(choice) for choice in spec.choices] or ["yes", "no"]
        if len(",".join(choices)) > 255:
            raise ValueError(f"the choices of {spec.name} are too long for a spreadsheet's list")
        rule = {"validate": "list", "source": choices}
    elif spec.kind in ("number", "integer"):
        bounds = spec.bounds
        least, most = _inclusive_limits(bounds)
        words = " and ".join(f"{OPERATORS[name]} {edge:g}" for name, edge in bounds.items())
        rule = {
            "validate": "integer" if spec.kind == "integer" else "decimal",
            "criteria": "between",
            "minimum": least,
            "maximum": most,
            "error_message": f"Expected a number {words}".strip()
            + (". Type 5.5% for 5.5 percent." if spec.unit == FRACTION else "."),
        }
    if prompt:
        # Excel allows 255 characters.
        rule["input_message"] = spec.help[:255]
    if rule != {"validate": "any"}:
        sheet.extras.append(
            lambda _, worksheet: worksheet.data_validation(
                row, column, row + rows - 1, column, dict(rule)
            )
        )
