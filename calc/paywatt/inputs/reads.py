"""A record of which inputs a calculation reads. An input that is never read is not used."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

Read = tuple[type, str, Any]
"""The class that declares an input, its name, and its value unless that is a list or a section.

Inputs are copied freely, as when a file is read in or a quote becomes a scenario, so a read cannot
be tied to one object. The value tells apart the rows of a table, and the two tariffs. Where it does
not, both count as read: a note is lost, and none is false.
"""


@dataclass
class Reads:
    """The inputs that have been read.

    Attributes
    ----------
    by_name : those read as attributes, each with the objects that it was read from, by their ids.
    by_key : those looked up by a dotted key. Cash lines look up every price in this way, needed or
        not, so their arithmetic has the last word on these.
    """

    by_name: dict[Read, dict[int, object]] = field(default_factory=dict)
    by_key: set[Read] = field(default_factory=set)


current_reads: ContextVar[Reads | None] = ContextVar("current_reads", default=None)
"""Each thread has its own, so calculations that run side by side do not share a record."""


def read_of(inputs: object, name: str) -> Read:
    value = object.__getattribute__(inputs, name)
    return type(inputs), name, value if isinstance(value, str | int | float) else None


@contextmanager
def recording_in(reads: Reads | None) -> Iterator[None]:
    """Add to `reads` each input that is read within the block."""
    token = current_reads.set(reads)
    try:
        yield
    finally:
        current_reads.reset(token)


@contextmanager
def recording() -> Iterator[Reads]:
    """Start a new record."""
    reads = Reads()
    with recording_in(reads):
        yield reads


@contextmanager
def unrecorded() -> Iterator[None]:
    """For code that checks inputs or comments on them, which is not a use of them."""
    with recording_in(None):
        yield


def record_read(inputs: object, name: str) -> None:
    """Note that an input was read as an attribute, if a record is being kept."""
    if (reads := current_reads.get()) is not None:
        reads.by_name.setdefault(read_of(inputs, name), {})[id(inputs)] = inputs
