"""The values of a workbook's formulas, worked out by formualizer."""

import re
from collections.abc import Mapping
from typing import Any

Place = tuple[str, int, int]
"""A sheet's name, and a row and a column from 0."""
# Quoted text is matched too, so that a name inside it is left alone.
_NAME_OR_TEXT = re.compile(r'"[^"]*"|\b[a-z_][a-z0-9_]*')
_ERRORS = {"Div": "#DIV/0!", "Na": "#N/A", "Name": "#NAME?", "Num": "#NUM!", "Ref": "#REF!"}


def calculated(
    sheets: list[str],
    values: Mapping[Place, Any],
    formulas: Mapping[Place, str],
    names: Mapping[str, str],
) -> dict[Place, Any]:
    """Each formula's value, as a file stores it."""
    if not formulas:
        return {}
    import formualizer

    book = formualizer.Workbook()
    book.set_changelog_enabled(False)
    book.set_temporal_egress("serial")
    for name in sheets:
        book.add_sheet(name)
    for (name, row, column), value in values.items():
        book.set_value(name, row + 1, column + 1, value)
    for (name, row, column), text in formulas.items():
        # formualizer takes a named cell for an array in some functions, so it gets addresses.
        plain = _NAME_OR_TEXT.sub(lambda word: names.get(word[0], word[0]), text)
        book.set_formula(name, row + 1, column + 1, f"={plain}")
    book.evaluate_all()
    return {
        (name, row, column): _as_stored(book.get_value(name, row + 1, column + 1))
        for name, row, column in formulas
    }


def _as_stored(value: Any) -> Any:
    """formualizer gives an error as a dict, and every number as a float."""
    if isinstance(value, dict):
        return _ERRORS.get(value["kind"], "#VALUE!")
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_whole else value
