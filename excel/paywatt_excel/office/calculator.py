"""Answers the add-in's calls one at a time, and tells the pane how that is going."""

from collections import deque
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import BaseModel, Field, StrictBool, StrictFloat, StrictStr

from paywatt_excel.functions import call_by_name
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.handles import SOLVED, Solved, watched_by
from paywatt_excel.functions.registry import RECENT_FAULTS

STOPPED = "it was stopped; enter the formula again, or change an input"
EARLY_CANCELS = 1000
"""A cancellation can overtake its call, so this many of those are remembered."""
Id = Annotated[str, Field(max_length=64)]
_Cell = StrictBool | StrictFloat | StrictStr | None
_Block = Annotated[list[Annotated[list[_Cell], Field(min_length=1)]], Field(min_length=1)]


class Call(BaseModel):
    """An argument that is left out is None."""

    id: Id
    name: Id
    arguments: list[_Block | None]


class _Stop(BaseException):
    """No `except Exception` on its way up may take it for a trial that failed."""


@dataclass(eq=False)
class Calculator:
    """`answers` runs on one thread of its own, and the rest on the server's.

    Attributes
    ----------
    stage : of the solve that is under way, if any.
    latest : the result that PW_OPTIMIZE last gave.
    """

    stage: str = ""
    latest: Solved | None = None
    _is_wanted: dict[str, bool] = field(default_factory=dict)
    """By id, for the calls that are waiting or under way."""
    _cancelled_early: deque[str] = field(default_factory=lambda: deque(maxlen=EARLY_CANCELS))

    def expect(self, calls: list[Call]) -> None:
        unwanted = set(self._cancelled_early)
        self._is_wanted.update({call.id: call.id not in unwanted for call in calls})

    def forget(self, calls: list[Call]) -> None:
        """Any that are not yet answered stop, as when their workbook is closed."""
        for call in calls:
            self._is_wanted.pop(call.id, None)

    def cancel(self, ids: list[str] | None) -> None:
        """These calls, or else all that have come so far."""
        for call_id in list(self._is_wanted) if ids is None else ids:
            if call_id in self._is_wanted:
                self._is_wanted[call_id] = False
            else:
                self._cancelled_early.append(call_id)

    def answers(self, calls: list[Call]) -> list[Rows]:
        return [self._answer(call) for call in calls]

    def _answer(self, call: Call) -> Rows:
        def tell(stage: str, done: int, total: int) -> None:
            if not self._is_wanted.get(call.id):
                raise _Stop
            self.stage = f"{stage}: {done} of {total}" if total > 1 else stage

        try:
            tell("", 0, 1)
            with watched_by(tell):
                rows = call_by_name(call.name, call.arguments)
        except _Stop:
            RECENT_FAULTS.append((call.name, STOPPED))
            return [[f"#N/A {STOPPED}"]]
        finally:
            self.stage = ""
        if call.name == "PW_OPTIMIZE":
            # After a fault, the last result's notes would be taken for this one's.
            solved = SOLVED.get(rows[0][-1])
            self.latest = solved if isinstance(solved, Solved) else None
        return rows

    def status(self) -> dict[str, Any]:
        figures = self.latest.figures if self.latest else {}
        return {
            "stage": self.stage,
            "headline": figures.get("headline", ""),
            "notes": figures.get("warnings", []),
        }
