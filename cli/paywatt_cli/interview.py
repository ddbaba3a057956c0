"""`paywatt new`: the first sheet's questions, asked in the terminal."""

import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

import paywatt
from paywatt.errors import InputError
from paywatt.inputs import first_questions as ask
from paywatt.inputs.first_questions import Question
from paywatt_cli.answers import WITH_PAPER
from paywatt_cli.arguments import Json, OutputOrPaper, Set, check_output, pairs_of
from paywatt_cli.display import deliver
from paywatt_cli.messages import notify
from paywatt_cli.progress import if_slow

BILL_ADVICE = (
    "For each month, type its kWh, its peak kW if that is billed, and its cost, separated by "
    "spaces. You can paste twelve rows. With no bills, press Enter."
)


def new(
    file: Annotated[
        Path, typer.Argument(help="The .xlsx or .toml file to keep your answers in.")
    ] = Path("site.xlsx"),
    changes: Set = None,
    output: OutputOrPaper = None,
    as_json: Json = False,
) -> None:
    """Answer a few questions about your site, and get its answer."""
    from paywatt_excel import save_template

    check_output(file, (".xlsx", ".toml"))
    check_output(output, WITH_PAPER, file)
    if file.exists() or (output and output.resolve() == file.resolve()):
        raise InputError.at(file, "is taken already; choose another name, as in paywatt new b.xlsx")
    interview = _Interview(pairs_of("--set", changes))
    try:
        interview.conduct()
    finally:
        # Saved even after Ctrl+C, so that nothing has to be typed twice.
        if interview.answers:
            save_template("sizing", file, changes=interview.answers)
            notify(f"Your answers are in {file}. Edit it, and run: paywatt run {file}")
    with if_slow("Starting") as progress:
        result = paywatt.run(file, progress=progress)
    deliver(result, as_json, output)


def _read(prompt: str) -> str:
    """Once the input has ended, every answer is blank."""
    print(f"{prompt}: ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()


class _Interview:
    """Asks the questions that `answers` does not already hold.

    `answers` can be saved at every point, whenever the user stops.
    """

    def __init__(self, answers: dict[str, Any]) -> None:
        self.answers = answers

    def conduct(self) -> None:
        notify("Press Enter to skip a question.")
        self._ask([*ask.SITE, ask.METER_FILE])
        if self._is_estimated_factory():
            self._ask(ask.FACTORY)
        if not self._bills() and ask.METER_FILE.key not in self.answers:
            self._ask([ask.ANNUAL_USE])
        self._ask(ask.OUTAGES[:2], together=True)
        if ask.OUTAGES[0].key in self.answers:
            self._ask(ask.OUTAGES[2:])
        self._ask(ask.EXPORTS)
        if _read("Do you have a quote? (yes or no)").lower().startswith("y"):
            self._ask(
                [question for question in ask.QUOTED if not question.key.endswith("units")],
                together=True,
            )

    def _is_estimated_factory(self) -> bool:
        from paywatt.inputs.text import key_name

        building = key_name(self.answers.get(ask.BUILDING.key, ""))
        return building == "factory" and ask.METER_FILE.key not in self.answers

    def _ask(self, questions: Iterable[Question], together: bool = False) -> None:
        """Answers that only make sense `together` are checked, and asked again, together."""
        unasked = [question for question in questions if question.key not in self.answers]
        for group in [unasked] if together else ([question] for question in unasked):
            self._keep(lambda: {question.key: _answer(question) for question in group})  # noqa: B023

    def _keep(self, gather: Callable[[], dict[str, Any]]) -> bool:
        """Call `gather` until its answers are valid, keep them, and say if there were any."""
        from paywatt.readers.documents import unfinished_scenario

        while True:
            try:
                given = {key: value for key, value in gather().items() if value}
                unfinished_scenario(self.answers | given)
            except InputError as error:
                notify(f"{error}\nTry again.")
            else:
                self.answers |= given
                return bool(given)

    def _bills(self) -> bool:
        from paywatt.inputs.text import MONTHS

        def gather() -> dict[str, Any]:
            rows: list[dict[str, str]] = []
            while len(rows) < len(MONTHS):
                month = MONTHS[len(rows)]
                figures = _read(month).split()
                if not figures:
                    break
                # A pasted row may start with its month.
                if figures[0][:3].title() == month:
                    del figures[0]
                if len(figures) not in (1, 2, 3):
                    notify("Expected kWh, then any peak, then the cost.")
                    continue
                names = ("kwh", "peak_kw", "cost") if len(figures) == 3 else ("kwh", "cost")
                tidied = (re.sub(r"[,;]$", "", figure) for figure in figures)
                rows.append({"month": month, **dict(zip(names, tidied, strict=False))})
            return {ask.BILLS: rows}

        notify(BILL_ADVICE)
        return self._keep(gather)


def _answer(question: Question) -> str:
    from paywatt.inputs.coercion import coerce
    from paywatt.inputs.keys import spec_at
    from paywatt.profiles.places import find_place

    spec = spec_at(paywatt.Scenario, question.key)
    choices = ", ".join(str(choice).replace("_", " ") for choice in spec.choices)
    hint = ". ".join(filter(None, [question.hint, choices and f"One of {choices}"]))
    prompt = f"{question.label} [{hint}]" if hint else question.label
    while text := _read(prompt):
        try:
            coerce(spec, text)
            if question == ask.PLACE:
                find_place(text)
        except (ValueError, InputError) as error:
            notify(str(error))
        else:
            # Windows puts quotes around a copied path.
            return text.strip('"') if spec.kind == "file" else text
    return ""
