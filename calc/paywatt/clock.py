"""The time that work has taken, apart from what a process does only once to get ready."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

_paused_seconds = 0.0


def working_seconds() -> float:
    """Only the difference between two readings means anything."""
    return perf_counter() - _paused_seconds


@contextmanager
def paused() -> Iterator[None]:
    """So a first run, which compiles, stops at the same design as any other."""
    global _paused_seconds
    started = perf_counter()
    try:
        yield
    finally:
        _paused_seconds += perf_counter() - started
