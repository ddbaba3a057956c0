"""Questions in the terminal, whose answers are a scenario's inputs."""

import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from paywatt.currency import USD, in_currency
from paywatt.errors import InputError
from paywatt.inputs.first_questions import Question
from paywatt_cli.messages import notify

if TYPE_CHECKING:
    from paywatt import Scenario


def read(prompt: str) -> str:
    """Once the input has ended, every answer is blank."""
    print(f"{prompt}: ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()


def agrees(question: str) -> bool:
    return read(f"{question} (yes or no)").lower().startswith("y")


class Answers:
    """Asks the questions that `given` does not already hold.

    `given` can be saved at every point, whenever the user stops.
    """

    def __init__(self, given: dict[str, Any]) -> None:
        self.given = given

    def has(self, *questions: Question) -> bool:
        """Whether any of these is answered."""
        return any(question.key in self.given for question in questions)

    def scenario(self, more: dict[str, Any] | None = None) -> "Scenario":
        from paywatt.readers.documents import unfinished_scenario

        return unfinished_scenario(self.given | (more or {}))

    def ask(self, questions: Iterable[Question], together: bool = False) -> None:
        """Answers that only make sense `together` are checked, and asked again, together."""
        unasked = [question for question in questions if not self.has(question)]
        for group in [unasked] if together else ([question] for question in unasked):
            self.keep(lambda: {question.key: self.answer(question) for question in group})  # noqa: B023

    def keep(self, gather: Callable[[], dict[str, Any]]) -> bool:
        """Call `gather` until its answers are valid, keep them, and say if there were any."""
        while True:
            try:
                more = {key: value for key, value in gather().items() if value}
                self.scenario(more)
            except InputError as error:
                notify(f"{error}\nTry again.")
            else:
                self.given |= more
                return bool(more)

    def answer(self, question: Question) -> str:
        """The text of one answer, which is not yet kept."""
        from paywatt import Scenario
        from paywatt.inputs.coercion import coerce
        from paywatt.inputs.currency import is_money
        from paywatt.inputs.keys import spec_at

        spec, currency = spec_at(Scenario, question.key), self.given.get("currency", USD).upper()
        choices = ", ".join(str(choice).replace("_", " ") for choice in spec.choices)
        hint = ". ".join(filter(None, [question.hint, choices and f"One of {choices}"]))
        label = in_currency(question.label, currency)
        while text := read(f"{label} [{hint}]" if hint else label):
            try:
                # Another currency's symbol is understood only in the whole scenario.
                if currency == USD or not is_money(spec):
                    coerce(spec, text)
            except ValueError as error:
                notify(str(error))
            else:
                # Windows puts quotes around a copied path.
                return text.strip('"') if spec.kind == "file" else text
        return ""
