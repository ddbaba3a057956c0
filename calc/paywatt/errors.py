"""The errors that paywatt raises on purpose. Their text is written for the user."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

MAX_PROBLEMS_SHOWN = 40


class PaywattError(Exception):
    """The base of every error that paywatt raises on purpose. Its text is written for the user."""


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, and what is wrong there."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(PaywattError, ValueError):
    """Bad input. Its text has a line for each fault.

    Attributes
    ----------
    problems : every fault found, each with its `place` (a key, line or cell) and its `cause`.
    """

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        # Pickle rebuilds an error from these arguments, as when it comes back from a worker.
        super().__init__(self.problems)

    @classmethod
    def at(cls, place: object, cause: str) -> "InputError":
        """Make an error with a single problem.

        Parameters
        ----------
        place : where the fault is, such as a key or a file.
        cause : what is wrong there.

        Returns
        -------
        The error, to be raised.
        """
        return cls([Problem(str(place), cause)])

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MAX_PROBLEMS_SHOWN]]
        if hidden := len(self.problems) - len(lines):
            lines.append(f"... and {hidden:,} more")
        return "\n".join(lines)


class ServiceError(InputError):
    """A web service was busy or down, so an input could not be fetched. It may work later.

    It is a kind of `InputError`, so code that catches that catches every failed download.
    """


def joined(errors: Sequence[InputError]) -> InputError:
    """One error with all their problems. It is a ServiceError if nothing else is wrong."""
    problems = [problem for error in errors for problem in error.problems]
    if all(isinstance(error, ServiceError) for error in errors):
        return ServiceError(problems)
    return InputError(problems)


class InfeasibleError(PaywattError):
    """No design meets the requirements. The text names the requirement and the shortfall."""


def requirements_missed(reasons: Sequence[str]) -> InfeasibleError:
    advice = "Allow a battery, a generator or more fuel, raise a size limit, or ask for less."
    return InfeasibleError("\n".join(["No design meets the requirements.", *reasons, advice]))


class SolverError(PaywattError):
    """The solver gave no answer, or one that failed the audit."""
