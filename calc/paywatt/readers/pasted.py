"""Cells of a worksheet that stand in for a file, so that every reader of tables can take them."""

import csv
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from typing import Any

from paywatt.inputs.text import DAY_ZERO

_PASTED: ContextVar[Mapping[str, bytes] | None] = ContextVar("pasted", default=None)


@contextmanager
def as_files(tables: Mapping[str, list[list[Any]]]) -> Iterator[None]:
    """Within this, each table is read in place of any file of its name."""
    token = _PASTED.set({name: _as_text(rows).encode() for name, rows in tables.items()})
    try:
        yield
    finally:
        _PASTED.reset(token)


def content_of(name: object) -> bytes | None:
    return (_PASTED.get() or {}).get(str(name))


def _as_text(rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(map(_cell_text, row) for row in rows)
    return text.getvalue()


def _cell_text(cell: Any) -> str:
    if isinstance(cell, datetime):
        # Times that were made by adding 1/24 again and again fall a little short of the hour.
        time = (cell + timedelta(seconds=0.5)).replace(microsecond=0, tzinfo=None)
        return f"{time:%H:%M:%S}" if time.date() == DAY_ZERO.date() else time.isoformat(" ")
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell)
