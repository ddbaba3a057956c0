"""Setting up the worksheet functions in a spreadsheet program."""

from dataclasses import dataclass

MARK = "Written by 'paywatt excel install'; 'paywatt excel uninstall' removes it."
"""A file without this line is not ours, and is never replaced or removed."""


@dataclass(frozen=True)
class Check:
    """One of the doctor's findings."""

    passed: bool
    subject: str
    remedy: str = ""

    def __str__(self) -> str:
        return (
            f"ok       {self.subject}"
            if self.passed
            else f"PROBLEM  {self.subject}\n         {self.remedy}"
        )
