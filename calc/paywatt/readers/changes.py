"""What reading a file changes in the inputs that name it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from paywatt.errors import InputError, Problem
from paywatt.inputs.fields import specs
from paywatt.inputs.model import Inputs
from paywatt.notes import Note

Changes = tuple[dict[str, Any], list[Note]]
"""Dotted keys with their new values, and what was assumed."""


@contextmanager
def reading(key: str) -> Iterator[None]:
    """Say which input named the file at fault."""
    try:
        yield
    except InputError as error:
        raise InputError(
            Problem(f"{problem.place} ({key})", problem.cause) for problem in error.problems
        ) from None


def about_file(notes: Iterable[Note], key: str) -> list[Note]:
    """The notes made in reading a file, with the input that named it first among their keys."""
    return [replace(note, keys=(*dict.fromkeys([key, *note.keys]),)) for note in notes]


def about_meter(notes: Iterable[Note], key: str) -> list[Note]:
    """The same for a meter's file, whose reader names its options as if they were the load's."""
    section = key.partition(".")[0]

    def in_section(option: str) -> str:
        return f"{section}.{option.removeprefix('load.')}" if option.startswith("load.") else option

    return about_file((replace(note, keys=(*map(in_section, note.keys),)) for note in notes), key)


def under(section: str, fields: dict[str, Any]) -> dict[str, Any]:
    return {f"{section}.{key}": value for key, value in fields.items()}


def is_typed(inputs: Inputs, name: str) -> bool:
    return bool(getattr(inputs, name) != specs(type(inputs))[name].default)
