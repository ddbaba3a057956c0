"""REopt's sections, taken field by field."""

from pathlib import Path
from typing import Any

import numpy as np

from paywatt.errors import InputError, Problem
from paywatt.inputs.coercion import shown, suggestion
from paywatt.inputs.keys import assign
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.text import parse_flag, parse_number
from paywatt.readers.grid import as_number
from paywatt.readers.input_format import Document
from paywatt.readers.reopt import fields


class Importer:
    """Takes fields out of REopt's sections, so that whatever is left over can be named."""

    def __init__(self, path: Path, sections: dict[str, dict[str, Any]]) -> None:
        self.path, self.sections = path, sections
        self.document = Document(
            str(path),
            {
                "name": path.parent.name
                if path.stem == "scenario" and path.parent.name
                else path.stem
            },
            folder=path.parent,
        )
        self.problems: list[Problem] = []
        self._last = ""

    def take(self, name: str, default: Any = None) -> Any:
        section, _, key = name.partition(".")
        value = self.sections.get(section, {}).pop(key, None)
        self._last = name
        return default if value is None or value == [] or value == "" else value

    def numbers(self, name: str, default: Any = None) -> Any:
        """A number, or an array of them."""
        value = self.take(name, default)
        try:
            if isinstance(value, list):
                return np.array([parse_number(item) for item in value])
            # Julia takes true for 1.
            return (
                None
                if value is None
                else parse_number(int(value) if isinstance(value, bool) else value)
            )
        except ValueError:
            raise InputError.at(
                f"{self.path}, {name}", f"is {shown(value)}; expected numbers"
            ) from None

    def number(self, name: str, default: float | None = None) -> Any:
        if isinstance(value := self.numbers(name, default), np.ndarray):
            raise InputError.at(f"{self.path}, {name}", "is a list; only one number is supported")
        return value

    def flag(self, name: str, default: bool) -> bool:
        try:
            return parse_flag(self.take(name, default))
        except ValueError:
            raise InputError.at(f"{self.path}, {name}", "expected true or false") from None

    def put(self, key: str, value: Any, origin: str | None = None) -> None:
        """Set an input. A fault in it is reported at `origin`, or else at the field last taken."""
        if value is not None:
            assign(Scenario, self.document.data, key, value)
            self.document.places[key] = f"{self.path}, {origin or self._last}"

    def refuse(self, name: str, why: str = "") -> None:
        cause = "would change the answer and is not supported"
        if why:
            cause += f": {why}"
        self.problems.append(Problem(f"{self.path}, {name}", cause))

    def refuse_the_rest(self) -> None:
        for section, rest in self.sections.items():
            if section not in fields.SECTIONS:
                if rest.get("max_kw") != 0:
                    self.refuse(
                        section,
                        "remove it to size without it" + suggestion(section, fields.SECTIONS),
                    )
                continue
            for key, value in rest.items():
                harmless = fields.HARMLESS_WHEN.get(key, fields.NEVER)
                if isinstance(value, str) and (number := as_number(value)) is not None:
                    value = number
                if value not in (None, [], "", harmless) and not fields.NO_EFFECT.fullmatch(key):
                    self.refuse(f"{section}.{key}", f"it is {shown(value)}")
