"""Setting up the worksheet functions in a spreadsheet program."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from typing import IO, NamedTuple

MARK = "Written by 'paywatt excel install'; 'paywatt excel uninstall' removes it."
"""A file without this line is not ours, and is never replaced or removed."""
_PATIENCE_SECONDS = 150


@dataclass(frozen=True)
class Check:
    """One of the doctor's findings. Where it `is_advice`, the functions work all the same."""

    passed: bool
    subject: str
    remedy: str = ""
    is_advice: bool = False

    @property
    def is_problem(self) -> bool:
        return not (self.passed or self.is_advice)

    def __str__(self) -> str:
        if self.passed:
            return f"ok       {self.subject}"
        return f"{'PROBLEM' if self.is_problem else 'no':9}{self.subject}\n         {self.remedy}"


class Finished(NamedTuple):
    """`failure` is the last line of what went wrong, or nothing."""

    output: str
    failure: str


def in_fresh_python(*arguments: str) -> Finished:
    """Run this Python as the add-ins do, with no imports from PYTHONPATH or the current folder."""
    # Not pipes: a program that it starts, as COM does, can hold those open long after it has ended.
    with _scratch() as output, _scratch() as errors:
        try:
            run = subprocess.run(
                [sys.executable, "-E", "-P", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                timeout=_PATIENCE_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return Finished("", f"It did not finish in {_PATIENCE_SECONDS} seconds")
        last_line = (_text_of(errors).splitlines() or ["It failed"])[-1]
        return Finished(_text_of(output), last_line if run.returncode else "")


def _scratch() -> IO[str]:
    return tempfile.TemporaryFile("w+", errors="replace")


def _text_of(file: IO[str]) -> str:
    file.seek(0)
    return file.read().strip()
