"""Setting up the worksheet functions in a spreadsheet program."""

import subprocess
import sys
from dataclasses import dataclass
from typing import NamedTuple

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
    try:
        run = subprocess.run(
            [sys.executable, "-E", "-P", *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Finished("", f"It did not finish in {_PATIENCE_SECONDS} seconds")
    last_line = (run.stderr.strip().splitlines() or ["It failed"])[-1]
    return Finished(run.stdout.strip(), last_line if run.returncode else "")
