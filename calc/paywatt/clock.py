"""The time that work has taken, apart from what a process does only once to get ready."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_paused_seconds = ContextVar("paused_seconds", default=0.0)
"""Each thread has its own, or a wait that two share would be taken off twice."""


def working_seconds() -> float:
    """Only the difference between two readings means anything."""
    return perf_counter() - _paused_seconds.get()


@contextmanager
def paused() -> Iterator[None]:
    """So a first run, which compiles, stops at the same design as any other."""
    started = perf_counter()
    try:
        yield
    finally:
        _paused_seconds.set(_paused_seconds.get() + perf_counter() - started)
