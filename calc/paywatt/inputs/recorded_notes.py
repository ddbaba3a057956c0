"""Notes that travel with the inputs: the user's own, and those made in reading files.

`notes` holds their texts, as it does in every saved file. `notes_kinds` holds a line for each note
that paywatt made: a checksum of its text, then its severity, code and keys. Both are ordinary
inputs, so they outlive `updated`, a trip to a worker and a saved workbook. A text without such a
line, which includes one that was edited, is the user's.
"""

import zlib
from collections.abc import Iterable, Mapping
from typing import Any, cast

from paywatt.inputs.fields import declare
from paywatt.inputs.keys import value_at
from paywatt.inputs.model import Inputs, Model
from paywatt.notes import SEVERITIES, Note, Severity, user_note


def notes_kinds_input() -> Any:
    return declare(
        (),
        advanced=True,
        label="Kinds of the notes",
        help="Written by paywatt: the severity, code and keys of each note that it added.",
    )


def notes_in(inputs: Inputs) -> list[Note]:
    """The inputs' notes, each with the kind that was recorded for it."""
    kinds: dict[str, tuple[str, Severity, tuple[str, ...]]] = {}
    for line in value_at(inputs, "notes_kinds"):
        match line.split():
            case [checksum, severity, code, *keys] if severity in SEVERITIES:
                kinds[checksum] = code, cast(Severity, severity), tuple(keys)
    return [
        Note(*kinds[_checksum(text)], text) if _checksum(text) in kinds else user_note(text)
        for text in value_at(inputs, "notes")
    ]


def with_notes(
    inputs: Model, notes: Iterable[Note], changes: Mapping[str, Any] | None = None
) -> Model:
    """A copy of the inputs with these notes recorded after theirs, and with any `changes` made."""
    recorded = notes_in(inputs)
    new = [note for note in notes if note not in recorded]
    if not new:
        return inputs.updated(changes) if changes else inputs
    texts = [*value_at(inputs, "notes"), *(note.text for note in new)]
    kinds = [*value_at(inputs, "notes_kinds"), *map(_kind_line, new)]
    return inputs.updated(
        changes, notes=list(dict.fromkeys(texts)), notes_kinds=list(dict.fromkeys(kinds))
    )


def _kind_line(note: Note) -> str:
    return " ".join([_checksum(note.text), note.severity, note.code, *note.keys])


def _checksum(text: str) -> str:
    # Stripped, since a workbook's cell gives each text back without its padding.
    return f"{zlib.crc32(text.strip().encode(errors='replace')):08x}"
