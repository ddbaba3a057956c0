"""Notes on a result, as data. Logic reads their code and severity, and never their text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

Severity = Literal["check", "warning", "info"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
"""Gravest first. `Note` says what each means."""


@dataclass(frozen=True)
class Note:
    """Something that was assumed, filled in, left out or left unproven.

    Attributes
    ----------
    code : what kind of note it is, such as "input_not_used". Codes keep their meaning.
    severity : "check" for an input that is probably a slip, "warning" for what could change the
        decision, and "info" for what is routine.
    keys : the dotted keys of the inputs that it concerns, if any.
    text : the note, for a person to read. Its wording may change.
    """

    code: str
    severity: Severity
    keys: tuple[str, ...]
    text: str

    def __str__(self) -> str:
        return self.text


def check(code: str, text: str, *keys: str) -> Note:
    """A note on an input that is probably a slip."""
    return Note(code, "check", keys, text)


def warning(code: str, text: str, *keys: str) -> Note:
    """A note on something that could change the decision."""
    return Note(code, "warning", keys, text)


def info(code: str, text: str, *keys: str) -> Note:
    """A routine note."""
    return Note(code, "info", keys, text)


def user_note(text: str) -> Note:
    """A note that paywatt did not write. Whatever it says, it outranks nothing."""
    return info("user_note", text)


def by_severity(notes: Iterable[Note]) -> tuple[Note, ...]:
    """The gravest first, and otherwise in the order given. No text is said twice."""
    by_text: dict[str, Note] = {}
    for note in sorted(notes, key=lambda note: SEVERITIES.index(note.severity)):
        by_text.setdefault(note.text, note)
    return tuple(by_text.values())


def of_new_kinds(notes: Iterable[Note], said: Iterable[Note]) -> list[Note]:
    """The notes that do more than repeat one already `said` with the figures of another design."""
    kinds = {(note.code, note.severity, note.keys) for note in said}
    return [note for note in notes if (note.code, note.severity, note.keys) not in kinds]
