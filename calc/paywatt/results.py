"""What every result shares: JSON without infinities, and one summary for terminal and notebook."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from html import escape
from typing import Any, TypeVar

import numpy as np

from paywatt import __version__
from paywatt.currency import money_text
from paywatt.notes import Note, by_severity, user_note

Progress = Callable[[str, int, int], object]
"""Told the stage of a long job, how much of it is done, and how much there is."""

NO_OUTLAY = "no outlay"
_NOTE_HTML = {"check": "<mark><b>{}</b></mark>", "warning": "<b>{}</b>", "info": "{}"}


def silent(stage: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


class Repeater:
    """A `Progress` that passes each report on, and can give the last one `again`."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._last = progress, ("Starting", 0, 1)

    def __call__(self, stage: str, done: int, total: int) -> None:
        self._last = stage, done, total
        self.again()

    def again(self) -> None:
        self._progress(*self._last)


class Result(ABC):
    """Base of the frozen result objects. Declare subclasses with `repr=False`.

    `warnings` are the texts of `notes`, in the same order. Add to both with `noted`.
    """

    warnings: tuple[str, ...]
    notes: tuple[Note, ...]

    def __post_init__(self) -> None:
        # A caller may build or `replace` a result with `warnings` alone, so those decide.
        by_text = {note.text: note for note in self.notes}
        notes = by_severity(by_text.get(text) or user_note(text) for text in self.warnings)
        object.__setattr__(self, "notes", notes)
        object.__setattr__(self, "warnings", tuple(note.text for note in notes))

    def _notes_and_version(self) -> dict[str, Any]:
        """What the JSON of every command ends with."""
        notes = [asdict(note) for note in self.notes]
        return {"warnings": self.warnings, "notes": notes, "version": __version__}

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
        notes = "".join(
            f"<li>{_NOTE_HTML[note.severity].format(escape(note.text))}</li>" for note in self.notes
        )
        return f"<p><b>{escape(self.headline())}</b></p>{tables}<ul>{notes}</ul>"


class MoneyResult(Result):
    """A result that holds money."""

    @property
    @abstractmethod
    def currency(self) -> str:
        """The ISO code of its money, which is what "dollars" means in its documentation."""

    def _money(self, amount: float) -> str:
        return money_text(amount, self.currency)


AnyResult = TypeVar("AnyResult", bound=Result)


def noted(result: AnyResult, *notes: Note) -> AnyResult:
    """A copy of the result with more notes. They come before its others of the same severity."""
    ranked = by_severity([*notes, *result.notes])
    texts = tuple(note.text for note in ranked)
    return replace(result, warnings=texts, notes=ranked)  # type: ignore[type-var]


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
        # Adding 0.0 turns -0.0 into 0.0.
        return value + 0.0 if math.isfinite(value) else None
    return value


def years_text(years: float) -> str:
    """A payback time, with "never" in words. NaN is for an owner who lays nothing out."""
    if math.isnan(years):
        return NO_OUTLAY
    return f"{years:.1f} years" if math.isfinite(years) else "never"


def percent_text(fraction: float) -> str:
    """A rate, or "none" where it is undefined."""
    return f"{fraction:.1%}" if math.isfinite(fraction) else "none"
