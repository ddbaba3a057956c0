"""Solved sites, each under a handle that is a digest of its inputs. None is ever dropped."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import paywatt
from paywatt import InfeasibleError, InputError, calculations, forms
from paywatt_excel.functions import cells
from paywatt_excel.functions.cells import NotAvailable, Rows
from paywatt_excel.functions.registry import Argument
from paywatt_excel.functions.shelf import Shelf

if TYPE_CHECKING:
    import pandas as pd

    from paywatt import Proposal, Scenario, SizingResult

HANDLE = "paywatt:"
MOST_IN_MEMORY = 16
"""An hourly site's workings take about 10 MB."""
RESULT = Argument(
    "What PW_OPTIMIZE spilled, or just its handle cell; or the two columns of inputs.",
    "range",
    when_blank="is blank; if PW_OPTIMIZE gave an error, PW_ERROR on its first cell says why",
)


@dataclass(frozen=True, eq=False)
class Workings:
    """What the tables of a result come from. `settings` go by whether they are recommended."""

    given: "Scenario"
    result: "SizingResult"
    settings: dict[bool, "pd.DataFrame | None"]

    @cached_property
    def what_ifs(self) -> dict[bool, "calculations.WhatIf"]:
        """By whether each is of the recommendation."""
        return {flag: calculations.WhatIf(self.result, flag) for flag in (False, True)}


@dataclass(frozen=True, eq=False)
class Solved:
    """A result's `figures` by their dotted names, and the way to the rest of it."""

    handle: str
    figures: dict[str, Any]

    @property
    def workings(self) -> Workings:
        return WORKINGS[self.handle]

    def design(self, is_recommended: bool) -> "SizingResult | Proposal":
        result = self.workings.result
        return result.recommendation if is_recommended else result


SOLVED: dict[str, Solved | InfeasibleError] = {}
WORKINGS = Shelf[Workings](MOST_IN_MEMORY)
PROGRESS = ContextVar[forms.Progress]("progress", default=forms.silent)


@contextmanager
def watched_by(progress: forms.Progress) -> Iterator[None]:
    """Any solve within this tells `progress` how it is going."""
    token = PROGRESS.set(progress)
    try:
        yield
    finally:
        PROGRESS.reset(token)


def spellings_of(name: str) -> list[str]:
    return [prefix + name for prefix in ("", "sizes.", "indicators.")]


def full_name(figure: str, figures: dict[str, Any]) -> str:
    """A typed figure's name in `figures`, for which "sizes." and the like may be left out."""
    name = forms.read_key(figure)
    for spelling in spellings_of(name):
        if spelling in figures:
            return spelling
    cause = f"is {figure!r}, which the result does not have"
    raise InputError.at("figure", cause + forms.suggestion(name, figures))


def figures_of(result: "SizingResult") -> dict[str, Any]:
    more = {
        "headline": result.headline(),
        "warning_count": len(result.warnings),
        "estimates": result.estimates or "none",
    }
    return dict(cells.flat_figures(result.figures() | more))


def solve(scenario: "Scenario", run_now: bool = True) -> Solved:
    """Size a site, unless that has been done. One that is infeasible is remembered too."""
    handle = HANDLE + calculations.digest_of(scenario)[:16]
    if handle not in SOLVED:
        if not run_now:
            raise NotAvailable("run_now is off, and these inputs have not been solved")
        try:
            result = paywatt.run(scenario, progress=PROGRESS.get())
            SOLVED[handle] = _kept(handle, scenario, result)
        except InfeasibleError as error:
            # A copy, since the error's traceback holds the whole program.
            SOLVED[handle] = InfeasibleError(str(error))
    return _held(handle)


def _kept(handle: str, scenario: "Scenario", result: "SizingResult") -> Solved:
    controlled = {False: result.realistic, True: result.recommendation.realistic}
    settings = {flag: real.settings if real else None for flag, real in controlled.items()}
    solved = Solved(handle, figures_of(result))
    WORKINGS[handle] = Workings(scenario, calculations.slimmed(result), settings)
    return solved


def _held(handle: str) -> Solved:
    if handle not in SOLVED:
        raise NotAvailable(
            "the result is from before Python was last started; recalculate everything "
            "(Ctrl+Alt+F9, or Ctrl+Shift+F9 in LibreOffice)"
        )
    if isinstance(solved := SOLVED[handle], InfeasibleError):
        raise InfeasibleError(str(solved))
    return solved


def look_up(result: Rows) -> Solved:
    """The result that a range refers to, by the handle in its first row or by its inputs."""
    for cell in [forms.checked(cell, "result") for cell in result[0]]:
        if isinstance(cell, str) and cell.startswith(HANDLE):
            return _held(cell)
    if len(result[0]) != 2:
        raise InputError.at(
            "result", "expected the table of PW_OPTIMIZE, or the handle in its first row"
        )
    return solve(forms.Form(paywatt.Scenario, result).validated())
