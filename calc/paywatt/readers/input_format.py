"""What every file of inputs shares: a header with its version and command, and a `Document`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from paywatt.errors import InputError
from paywatt.inputs.model import Inputs
from paywatt.inputs.text import key_name, parse_number
from paywatt.notes import Note

FORMAT_VERSION = 3
HEADER_KEYS = ("format_version", "command", "written_in")
COMMANDS = {
    "Scenario": "run",
    "PaybackInputs": "payback",
    "Comparison": "compare",
    "Community": "community",
}
"""The command for each kind of inputs."""


@dataclass(eq=False)
class Document:
    """Inputs as given. `places` says where each dotted key was written."""

    name: str
    data: dict[str, Any]
    places: dict[str, str] = field(default_factory=dict)
    folder: Path | None = None
    notes: list[Note] = field(default_factory=list)
    blanks: dict[str, str] = field(default_factory=dict)
    """Cells left empty, to point at if they turn out to be required."""
    holds_dollar_defaults: bool = False
    """Whether it is a workbook that was written in dollars, with their defaults in its cells."""

    def locate(self, key: str) -> str:
        if key in self.blanks and key not in self.places:
            return self.blanks[key]
        while key and key not in self.places:
            key = key.rpartition(".")[0]
        return self.places.get(key, self.name)


def check_header(model: type[Inputs], header: Mapping[str, Any], place: str) -> int:
    """The file's version. One from a newer release, or for another command, is refused."""
    try:
        version = parse_number(header.get("format_version", FORMAT_VERSION))
    except ValueError:
        version = 0
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError.at(
            place,
            f"has format_version {header['format_version']}; this release reads versions "
            f"1 to {FORMAT_VERSION}" + (", so upgrade paywatt" if version > FORMAT_VERSION else ""),
        )
    expected = COMMANDS.get(model.__name__)
    if (command := key_name(str(header.get("command", expected)))) != key_name(str(expected)):
        raise InputError.at(place, f"is for 'paywatt {command}', not 'paywatt {expected}'")
    return int(version)
