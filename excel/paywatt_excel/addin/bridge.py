"""Runs inside LibreOffice's own Python, and passes each call to a worker in paywatt's.

`paywatt excel install --libreoffice` copies this file and fills in `PYTHON`. It must import nothing
but the standard library.
"""

from __future__ import annotations

import json
import os
import struct
import subprocess
from typing import Any

PYTHON = ""
ERROR_CODES = {"#VALUE! ": 519, "#NUM! ": 503, "#N/A ": 32767}
_workers: list[subprocess.Popen[str]] = []


def _from_calc(value: Any) -> Any:
    """A blank comes as empty text, and an error as None or NaN."""
    if hasattr(value, "CellRange"):
        value = value.CellRange.getDataArray()
    if isinstance(value, tuple):
        return [_from_calc(item) for item in value]
    # Only NaN differs from itself.
    return "#VALUE!" if value is None or value != value else value


def _to_calc(cell: Any) -> Any:
    """Calc reads an error value out of a NaN's low bits."""
    for prefix, code in ERROR_CODES.items():
        if isinstance(cell, str) and cell.startswith(prefix):
            return struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | code))[0]
    return float(cell) if isinstance(cell, bool) else cell


def _ask(request: str) -> Any:
    """Send a line of JSON to the worker, which is started if need be, and return its answer."""
    if not _workers or _workers[0].poll() is not None:
        # LibreOffice sets these for its own Python and libraries.
        set_by_libreoffice = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
        _workers[:] = [
            subprocess.Popen(
                [PYTHON, "-P", "-m", "paywatt_excel.addin.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
                env={
                    name: value
                    for name, value in os.environ.items()
                    if name not in set_by_libreoffice
                },
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        ]
    worker: Any = _workers[0]
    print(request, file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def call(name: str, *arguments: Any) -> Any:
    """Answer one worksheet function. The Basic module calls this."""
    try:
        rows = _ask(json.dumps([name, [_from_calc(value) for value in arguments]]))
    except (OSError, ValueError, TypeError):
        reason = "Python did not answer; run 'paywatt excel doctor --libreoffice'"
        rows = [[reason if name == "PW_ERROR" else f"#VALUE! {reason}"]]
    cells = tuple(tuple(map(_to_calc, row)) for row in rows)
    return cells[0][0] if len(cells) == len(cells[0]) == 1 else cells
