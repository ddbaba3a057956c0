"""Checks of a design that do not trust the solver. A design that fails is never returned."""

from collections.abc import Iterable

from paywatt.errors import SolverError


class AuditError(SolverError):
    """A design failed its audit."""


def withhold_if_any(faults: Iterable[str]) -> None:
    if found := list(faults):
        raise AuditError(
            f"The result failed its audit and is withheld: {'; '.join(found)}. "
            "Try --solver highs, and please report the scenario."
        )
