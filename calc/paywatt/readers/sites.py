"""A table of sites: a row a site, and a column for each input that differs."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from paywatt.errors import InputError, Problem
from paywatt.inputs.coercion import coerce
from paywatt.inputs.keys import spec_at, split_key
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.text import key_name, parse_flag, parse_number
from paywatt.notes import Note, info
from paywatt.readers.documents import anchored
from paywatt.readers.grid import heading, read_grid
from paywatt.readers.source import FilePath

TABLE_COLUMNS = {
    "base": "file", "group": "text", "must_build": "flag", "weight": "number", "marked": "flag",
}  # fmt: skip
"""The columns that are no inputs of a scenario, with their kinds. `paywatt.batch` says more."""
MAX_SITES = 100_000
CLEARING = ("none", "default")
_TOTAL = "(grand )?totals?|sum|average"
_SIZE = re.compile(r"(pv|battery|generator)\.fixed_(kw|kwh|units)")


def _weight(cell: Any) -> float:
    if not 0 <= (weight := parse_number(cell)) < math.inf:
        raise ValueError("expected 0 or more")
    return weight


_OF_THE_CHOICE: dict[str, Callable[[Any], Any]] = {
    "must_build": parse_flag,
    "weight": _weight,
    "marked": parse_flag,
}


@dataclass(frozen=True)
class SiteRow:
    name: str
    place: str
    base: str | None
    group: str | None
    changes: dict[str, Any]
    places: dict[str, str]
    blank_sizes: tuple[str, ...] = ()
    must_build: bool = False
    weight: float | None = None
    marked: bool = False


def read_sites(path: FilePath) -> tuple[list[SiteRow], list[Note]]:
    """The sites, and what was assumed. A blank keeps the base's value; 'default' clears it."""
    grid, folder = read_grid(path), Path(path).parent
    top = next(
        (
            row
            for row, cells in enumerate(grid.rows[:30])
            if "name" in [key_name(str(cell)) for cell in cells]
        ),
        None,
    )
    if top is None:
        raise InputError.at(
            path, "needs a row of headings with 'name' and input keys such as load.file"
        )
    rows, notes = grid.filled_rows(top), list(grid.notes)
    # With a base scenario, a row of sums would be sized as one more site.
    if rows and re.fullmatch(
        _TOTAL, heading(next(cell for cell in grid.rows[rows[-1]] if cell != ""))
    ):
        notes.append(
            info(
                "row_taken_as_total", f"{grid.place(rows.pop())} was taken as a total, not a site."
            )
        )
    if not 0 < len(rows) <= MAX_SITES:
        raise InputError.at(path, f"has {len(rows):,} sites; expected 1 to {MAX_SITES:,}")
    columns: dict[str, tuple[int, str]] = {}
    problems = []
    for column in range(max(len(grid.rows[row]) for row in (top, *rows))):
        given = str(grid.cell(top, column))
        key = ".".join(split_key(given))
        if given.startswith("#") or not any(cell != "" for cell in grid.column(column, rows)):
            continue
        try:
            if key in columns or not key:
                raise InputError.at(
                    key, "heads two columns" if key else "has values but no heading"
                )
            columns[key] = column, TABLE_COLUMNS.get(key) or spec_at(Scenario, key).kind
        except InputError as error:
            problems.append(
                Problem(grid.place(top, column), f"{error} (start a heading with # to keep notes)")
            )
    if problems:
        raise InputError(problems)

    @cache
    def numbers(column: int) -> dict[int, float]:
        filled = [row for row in rows if re.fullmatch(r"[-\d.,]+", grid.cell(row, column))]
        return dict(zip(filled, grid.numbers(column, filled).tolist(), strict=True))

    def value(row: int, key: str) -> Any:
        column, kind = columns[key]
        cell = grid.cell(row, column)
        if kind != "text" and (word := key_name(str(cell))) in CLEARING:
            return 0 if word == "none" and _SIZE.fullmatch(key) else None
        if kind == "number" and grid.delimiter == ";":
            # Such a file may group thousands with points, which only a whole column can show.
            return numbers(column).get(row, cell)
        return anchored(str(cell), folder) if kind == "file" else cell

    sites = []
    for row in rows:
        changes = {
            key: value(row, key)
            for key, column in columns.items()
            if grid.cell(row, column[0]) != ""
        }
        base, group = (changes.pop(key, None) for key in ("base", "group"))
        choice = {}
        for key, parse in _OF_THE_CHOICE.items():
            if (cell := changes.pop(key, None)) is not None:
                try:
                    choice[key] = parse(cell)
                except ValueError as error:
                    place = grid.place(row, columns[key][0])
                    problems.append(Problem(place, f"{key} is {cell!r}; {error}"))
        changes["name"] = str(changes.get("name", f"Row {grid.lines[row]}"))
        places = {key: grid.place(row, columns[key][0]) for key in changes if key in columns}
        sites.append(
            SiteRow(
                changes["name"],
                grid.place(row),
                base,
                None if group is None else str(group),
                _without_the_unwanted(changes),
                places,
                tuple(key for key in columns if _SIZE.fullmatch(key) and key not in changes),
                **choice,
            )
        )
    if problems:
        raise InputError(problems)
    return sites, notes


def _without_the_unwanted(changes: dict[str, Any]) -> dict[str, Any]:
    """A row that has none of some equipment also has none of the base's sizes for it."""
    unwanted = [
        key.partition(".")[0]
        for key, cell in changes.items()
        if (_SIZE.fullmatch(key) and _is_nothing(key, cell))
        or (
            key in ("pv.offered", "battery.offered", "generator.offered") and _is_nothing(key, cell)
        )
    ]
    cleared = {
        key: setting for section in unwanted for key, setting in Scenario.buying_no(section).items()
    }
    return cleared | changes


def _is_nothing(key: str, cell: Any) -> bool:
    """A fault in the cell is left for validation to name."""
    try:
        return cell is not None and not coerce(spec_at(Scenario, key), cell)
    except ValueError:
        return False
