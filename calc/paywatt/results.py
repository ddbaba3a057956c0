"""What every result shares: JSON without infinities, and one summary for terminal and notebook."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import numpy as np

from paywatt.currency import money_text

Progress = Callable[[str, int, int], object]
"""Told the stage of a long job, how much of it is done, and how much there is."""


def silent(stage: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


class Result(ABC):
    """Base of the frozen result objects. Declare subclasses with `repr=False`."""

    warnings: tuple[str, ...]

    @abstractmethod
    def headline(self) -> str:
        """The answer in a sentence or two."""

    @abstractmethod
    def summary(self) -> list[list[list[str]]]:
        """The main figures, as small tables of formatted text. Each starts with its header row."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, in plain JSON types. "Never" and "undefined" are None."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline()}>"

    def _repr_html_(self) -> str:
        def row(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        tables = "".join(
            f"<table>{row(header, 'th')}{''.join(row(cells, 'td') for cells in body)}</table>"
            for header, *body in self.summary()
        )
        notes = "".join(f"<li>{escape(warning)}</li>" for warning in self.warnings)
        return f"<p><b>{escape(self.headline())}</b></p>{tables}<ul>{notes}</ul>"


class MoneyResult(Result):
    """A result that holds money."""

    @property
    @abstractmethod
    def currency(self) -> str:
        """The ISO code of its money, which is what "dollars" means in its documentation."""

    def _money(self, amount: float) -> str:
        return money_text(amount, self.currency)


def jsonable(value: Any) -> Any:
    """Plain JSON types. Infinity ("never") and NaN ("undefined") become None.

    >>> jsonable({"years": np.array([1.5, np.inf])})
    {'years': [1.5, None]}
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value


def years_text(years: float) -> str:
    """A payback time, with "never" in words."""
    return f"{years:.1f} years" if math.isfinite(years) else "never"


def percent_text(fraction: float) -> str:
    """A rate, or "none" where it is undefined."""
    return f"{fraction:.1%}" if math.isfinite(fraction) else "none"
