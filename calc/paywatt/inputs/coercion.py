"""Turn what a user gave into the value that a declaration asks for."""

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import time, timedelta
from typing import Any

import numpy as np

from paywatt.inputs import text
from paywatt.inputs.days import days_text, parse_days
from paywatt.inputs.fields import BOUNDS, DAY_CHOICES, FRACTION, O_CLOCK, Spec
from paywatt.inputs.quantities import parse_hour, parse_quantity, period_named

MAX_MAGNITUDE = 1e15


class BadItem(ValueError):
    """A fault in one item of a list. `position` counts from 1."""

    def __init__(self, position: int, item: object, cause: object) -> None:
        super().__init__(f"is {shown(item)}; {cause}")
        self.position = position


def shown(value: object) -> str:
    """A value, short enough for a message."""
    if text.is_blank(value):
        return "blank"
    words = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return words if len(words) <= 60 else words[:57] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.6)
    return f". Did you mean {nearest[0]}?" if nearest else ""


def coerce(spec: Spec, value: Any) -> Any:
    """The value in its declared type and bounds, or a ValueError that says what was expected."""
    match spec.kind:
        case "number":
            return _number(spec, value)
        case "integer":
            if (number := _number(spec, value)) % 1:
                raise ValueError("expected a whole number")
            return int(number)
        case "numbers" | "series":
            return _numbers(spec, value)
        case "flag":
            return text.parse_flag(value)
        case "date":
            return text.parse_date(value)
        case "choice" if spec.choices == DAY_CHOICES:
            return days_text(parse_days(_text(value)))
        case "choice":
            return _choice(spec, value)
        case "texts":
            return tuple(map(_text, _words(value) if isinstance(value, str) else _items(value)))
        case "file" if isinstance(value, list | tuple):
            return "\n".join(_text(path).strip() for path in value)
        case "text" | "file":
            return _text(value).strip()
        case _:
            return value


def _number(spec: Spec, value: object) -> float:
    number = _in_its_unit(spec, value)
    if abs(number) > MAX_MAGNITUDE:
        raise ValueError("expected a number below 1e15")
    if _within(spec, number):
        return number
    expected = " and ".join(f"{BOUNDS[name][1]} {edge:,.12g}" for name, edge in spec.bounds.items())
    if spec.unit == FRACTION and "%" not in str(value) and _within(spec, number / 100):
        expected += f". For {number:g} percent write {number / 100:g} or {number:g}%"
    raise ValueError(f"expected {expected}")


def _in_its_unit(spec: Spec, value: object) -> float:
    """A plain number as it is, or else a time or a quantity converted to the declared unit."""
    try:
        return text.parse_number(value)
    except ValueError:
        if spec.unit == O_CLOCK:
            return parse_hour(value)
        if isinstance(value, time | timedelta) and spec.unit in ("h", "minutes"):
            return parse_quantity(f"{parse_hour(value)} h", spec.unit)
        if not isinstance(value, str) or spec.unit == FRACTION:
            raise
    period, typed = _period_of(spec), period_named(value)
    # A rate by the day is on the month's peak or bill too, so those two do convert.
    if spec.if_not_per and typed and typed != period and {typed, period} != {"day", "month"}:
        raise ValueError(f"expected an amount for each {period}. {spec.if_not_per}")
    return parse_quantity(value, spec.unit, "" if " a " in spec.unit else period)


def _period_of(spec: Spec) -> str:
    """The time that an amount is for, if it is declared or is in the name."""
    if spec.name.startswith("annual"):
        return "year"
    named = re.search(r"per_(?:kw_)?(day|month|year|minute|hour)$", spec.name)
    return spec.per or (named[1] if named else "")


def _within(spec: Spec, numbers: Any) -> bool:
    return all(np.all(BOUNDS[name][0](numbers, edge)) for name, edge in spec.bounds.items())


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return text.split_list(value)
    if isinstance(value, Mapping):
        raise ValueError("expected a list")
    items = value.tolist() if hasattr(value, "tolist") else value
    return list(items) if isinstance(items, Iterable) else [items]


def _words(value: str) -> list[str]:
    """Typed text is parted at semicolons and line ends only, since its items may hold commas."""
    return [
        item.strip() for item in re.split("\n" if "\n" in value else ";", value) if item.strip()
    ]


def _numbers(spec: Spec, value: Any) -> tuple[float, ...]:
    items = _items(value)
    # A year of plain numbers is checked as one array. The loop below parses text, and finds which
    # item is at fault.
    if set(map(type, items)) <= {int, float}:
        with suppress(OverflowError):
            array = np.array(items, dtype=float)
            if (np.abs(array) <= MAX_MAGNITUDE).all() and _within(spec, array):
                return tuple(array.tolist())
    numbers = []
    for position, item in enumerate(items, start=1):
        try:
            numbers.append(_number(spec, item))
        except ValueError as error:
            raise BadItem(position, item, error) from None
    return tuple(numbers)


def _choice(spec: Spec, value: object) -> Any:
    def squeezed(word: object) -> str:
        return text.key_name(_text(word)).replace("_", "")

    given = squeezed(value)
    for choice in spec.choices:
        if squeezed(choice) == given:
            return choice
    raise ValueError(f"expected one of {', '.join(map(str, spec.choices))}")


def _text(value: object) -> str:
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, Mapping | list | tuple):
        raise ValueError("expected text")
    return f"{value:.15g}" if isinstance(value, float) else str(value)
