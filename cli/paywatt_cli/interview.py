"""`paywatt new`: the first sheet's questions, asked in the terminal."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

import paywatt
from paywatt.errors import InputError
from paywatt.inputs import first_questions as ask
from paywatt_cli import abroad
from paywatt_cli.answers import WITH_PAPER
from paywatt_cli.arguments import Json, OutputOrPaper, Set, check_output, pairs_of
from paywatt_cli.asking import Answers, agrees, read
from paywatt_cli.display import deliver
from paywatt_cli.messages import notify
from paywatt_cli.progress import if_slow

BILL_ADVICE = (
    "For each month, type its kWh, its peak kW if that is billed, and its cost, separated by "
    "spaces. You can paste twelve rows. With no bills, press Enter."
)
STORMS_ONCE = "The utility's record holds storms too. Leave those out, so that none counts twice?"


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
    answers = Answers(pairs_of("--set", changes))
    try:
        _conduct(answers)
    finally:
        # Saved even after Ctrl+C, so that nothing has to be typed twice.
        if answers.given:
            save_template("sizing", file, changes=answers.given)
            notify(f"Your answers are in {file}. Edit it, and run: paywatt run {file}")
    with if_slow("Starting") as progress:
        result = paywatt.run(file, progress=progress)
    deliver(result, as_json, output)


def _conduct(answers: Answers) -> None:
    notify("Press Enter to skip a question.")
    answers.ask([ask.NAME])
    is_abroad = _place(answers)
    answers.ask([ask.BUILDING, ask.OWNER, abroad.ROOF if is_abroad else ask.ROOF, ask.METER_FILE])
    if answers.scenario().load.building_type == "factory" and not answers.has(ask.METER_FILE):
        answers.ask(ask.FACTORY)
    if not _bills(answers) and not answers.has(ask.METER_FILE):
        answers.ask([ask.ANNUAL_USE])
    if is_abroad:
        for part in abroad.rates, abroad.sunshine, abroad.outages:
            part(answers)
        _storm(answers, abroad.TANK)
        abroad.prices(answers)
        abroad.finance(answers)
    else:
        _outages(answers)
    answers.ask(ask.EXPORTS)
    if agrees("Do you have a quote?"):
        terms = [question for question in ask.QUOTED if not question.key.endswith("units")]
        answers.ask(terms, together=True)
    if not is_abroad:
        # Last, so that answers which are piped in keep their places.
        _storm(answers, ask.TANK)


def _place(answers: Answers) -> bool:
    """Ask where the site is, take that country's currency, and say whether it is outside the US."""
    from paywatt.currency import of_country
    from paywatt.profiles.places import find_place
    from paywatt.profiles.world import Town, town_abroad
    from paywatt.site.abroad import is_abroad

    def gather() -> dict[str, Any]:
        text = answers.answer(ask.PLACE)
        found = (town_abroad(text) or find_place(text)) if text else None
        if found is None or not found.is_guessed:
            return {ask.PLACE.key: text}
        name = str(found) if isinstance(found, Town) else found.name
        if not agrees(f"Is that {name}?"):
            raise InputError.at(ask.PLACE.key, "needs its state or its country")
        return {ask.PLACE.key: name}

    if not answers.has(ask.PLACE) and answers.scenario().site.latitude is None:
        answers.keep(gather)
    site = answers.scenario().site
    town = town_abroad(site.location) if site.location and site.latitude is None else None
    country = town.country if town else site.country
    if country and (currency := of_country(country)):
        answers.given.setdefault("currency", currency)
    if town:
        notify(f"{town}. Give money in {answers.scenario().currency}; nothing is converted.")
    return bool(town) or is_abroad(answers.scenario())


def _outages(answers: Answers) -> None:
    if not answers.has(ask.UTILITY, *ask.SAIDI):
        answers.keep(lambda: _utility(answers))
    if not answers.has(ask.UTILITY):
        answers.ask(ask.SAIDI, together=True)
    if answers.has(ask.UTILITY, *ask.SAIDI):
        answers.ask([ask.CUSTOMER_CLASS])
        if not answers.has(ask.CUSTOMER_CLASS):
            answers.ask([ask.LOST_LOAD])
        answers.ask([ask.CRITICAL_SHARE])


def _storm(answers: Answers, tank: ask.Question) -> None:
    from paywatt.outages.kinds import EVERYDAY_HOURS

    scenario = answers.scenario()
    if scenario.schedule.no_grid or scenario.resilience.kinds:
        return
    if not agrees("Must it carry a storm, or a planned shut-off?"):
        return
    answers.ask(ask.STORM[:3], together=True)
    if not answers.scenario().resilience.kinds:
        return
    for question in ask.STORM[3:]:
        is_dimmed = answers.scenario().resilience.kinds[0].solar_fraction < 1
        if is_dimmed or not question.key.endswith("solar_fraction_hours"):
            answers.ask([question])
    answers.ask([tank])
    is_major = answers.scenario().resilience.kinds[0].hours > EVERYDAY_HOURS
    if is_major and _has_figures_without_storms(answers) and agrees(STORMS_ONCE):
        answers.given["resilience.major_events"] = False


def _has_figures_without_storms(answers: Answers) -> bool:
    from paywatt.profiles.climate import us_state
    from paywatt.readers.outages.utility_means import look_up

    scenario = answers.scenario()
    if not scenario.resilience.goes_by_utility:
        return False
    _, ordinary, _ = look_up(scenario.resilience, us_state(scenario.site, scenario.weather))
    return bool(ordinary and all(ordinary))


def _utility(answers: Answers) -> dict[str, Any]:
    """It is looked up at once, so that the user sees whose record was found."""
    from paywatt.profiles.climate import us_state
    from paywatt.readers.outages.utility_means import look_up

    answer = {ask.UTILITY.key: answers.answer(ask.UTILITY)}
    scenario = answers.scenario(answer)
    if scenario.resilience.goes_by_utility:
        *_, notes = look_up(scenario.resilience, us_state(scenario.site, scenario.weather))
        for note in notes:
            notify(note.text)
    return answer


def _bills(answers: Answers) -> bool:
    from paywatt.inputs.text import MONTHS

    def gather() -> dict[str, Any]:
        rows: list[dict[str, str]] = []
        while len(rows) < len(MONTHS):
            month = MONTHS[len(rows)]
            figures = read(month).split()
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
    return answers.keep(gather)
