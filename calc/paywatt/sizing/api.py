"""`paywatt.run` and `paywatt.value`: size one site, and value a design again."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from paywatt.errors import InputError
from paywatt.inputs.keys import flatten
from paywatt.inputs.reads import Reads, recording
from paywatt.inputs.scenario import Scenario
from paywatt.notes import info
from paywatt.optimization.routes import Route
from paywatt.readers.documents import Source, read_inputs
from paywatt.readers.resolve import resolve
from paywatt.results import Progress, Repeater, noted, silent
from paywatt.site.case import Case
from paywatt.site.design import Design
from paywatt.site.preparation import prepare
from paywatt.site.unused import CostedCase, unused_in_scenario
from paywatt.sizing.advice.range_words import notes_on_range
from paywatt.sizing.realistic.result import realistic_of
from paywatt.sizing.recommending import budget_of, recommended, with_what_would_pay
from paywatt.sizing.remarks import of_value
from paywatt.sizing.repricing import revalued
from paywatt.sizing.result import SizingResult

_ONLY_IN_A_RUN = ("control.", "quotes")
"""`value` ranks no quotes, and simulates real control only when it is asked for."""


def run(
    scenario: Source,
    changes: Mapping[str, Any] | None = None,
    *,
    solver: Any = None,
    customise: Callable[[Any, Mapping[str, Any]], object] | None = None,
    progress: Progress = silent,
) -> SizingResult:
    """Find the sizes with the least life-cycle cost for a site, and their NPV, IRR and payback.

    Parameters
    ----------
    scenario : a .toml, .xlsx or REopt .json file, a dict or a `Scenario`.
    changes : new values by dotted key, such as `{"pv.cost_per_kw": 1700}`.
    solver : "auto", "piqp", "highs", "cbc", or any PuLP solver object.
    customise : called with the PuLP `LpProblem` and its variables by name, to add constraints or
        write it to a file. It is called for each problem that is solved, which can be several.
    progress : called as `progress(stage, done, total)` at each stage, and again before each solve
        or trial within it. Once a design is known, the stage names the best so far.

    Returns
    -------
    The audited optimum, with its cash flows against doing nothing. Its `recommendation` is the
    design to choose, under real control and as it is paid for.

    Raises
    ------
    InputError : an input is wrong, or a size needs a limit.
    InfeasibleError : no design meets the requirements.
    SolverError : no answer was found, or it failed the audit.

    References
    ----------
    Farthing (2021), section 2, and Anderson and others, which both extend NREL's REopt.
    """
    if isinstance(solver, str):
        changes, solver = {**(changes or {}), "solver.name": solver}, None
    progress = repeater = Repeater(progress)
    progress("Reading", 0, 1)
    given = read_inputs(Scenario, scenario, changes)
    with recording() as reads:
        inputs = resolve(given)
        progress("Sizing", 0, 1)
        case = prepare(inputs)
        budget = budget_of(inputs, on_work=repeater.again)
        route = Route(budget, solver or inputs.solver.name, customise)
        result = recommended(case, route, progress)
    result = _with_last_notes(result, case, reads)
    if result.workings.after.buys_anything:
        return result
    progress("What would pay", 0, 1)
    return with_what_would_pay(result)


def run_for_a_study(scenario: Scenario, may_fall_short: bool = False) -> SizingResult:
    """As `run`, but it does not look for what would pay where nothing does.

    Sizes that `may_fall_short` of the requirements come as close as they can.
    """
    with recording() as reads:
        case = replace(prepare(resolve(scenario)), may_fall_short=may_fall_short)
        result = recommended(case, Route(budget_of(scenario), scenario.solver.name))
    return _with_last_notes(result, case, reads)


def _with_last_notes(result: SizingResult, case: Case, reads: Reads) -> SizingResult:
    result = noted(result, *notes_on_range(result.recommendation))
    return _with_unused_inputs(result, case, reads)


def _with_unused_inputs(
    result: SizingResult, case: Case, reads: Reads, *exempt: str
) -> SizingResult:
    """`case` is as it was prepared, since the result's own may have had sizes fixed on the way."""
    cases = [CostedCase(case, result.workings.ledger.lines, result.financing)]
    for quoted in (design.plan for design in result.quoted if design.quote):
        cases.append(CostedCase(quoted.case, quoted.ledger.lines, quoted.financing))
    # These go after the notes on the answer itself.
    return noted(result, *result.notes, *unused_in_scenario(cases, reads, result.notes, exempt))


def value(design: Design, changes: Mapping[str, Any] | None = None) -> SizingResult:
    """Value a design under other prices or terms, without solving again.

    Its sizes, dispatch and part in outages stay as they are. A new tariff bills the same purchases,
    so a design that is run again with its sizes fixed may save more.

    Parameters
    ----------
    design : `result.recommendation.design` or `result.design`, from `paywatt.run`.
    changes : new values by dotted key, against the inputs that the design was made for: any price,
        rate, incentive, tariff or value of lost load.

    Returns
    -------
    A result like that of `run`. Its `gap_fraction` is NaN, since nothing was searched, it ranks no
    quotes, and its `recommendation` is this one design under real control.

    Raises
    ------
    InputError : a change would alter the site, the equipment or a requirement.
    """
    if not isinstance(design, Design):
        raise InputError.at("design", f"is a {type(design).__name__}; expected result.design")
    with recording() as reads:
        scenario = resolve(read_inputs(Scenario, design.scenario, changes), keeps_time_step=True)
        appraisal = revalued(design, scenario)
        result = SizingResult(appraisal, "none", 0.0, (), realistic_of(appraisal))
        notes = [*result.financing.offer_notes(), *of_value(result), *appraisal.case.notes]
    if changes:
        held = "The sizes and dispatch were chosen under the earlier prices, and are kept."
        notes.insert(0, info("design_kept", held))
    result = noted(result, *notes)
    # Nothing is solved, so the record cannot speak for the inputs that shaped the design.
    earlier = {key: given for key, _, given in flatten(design.scenario)}
    kept = [key for key, _, given in flatten(result.scenario) if earlier.get(key) == given]
    return _with_unused_inputs(result, result.workings.case, reads, *_ONLY_IN_A_RUN, *kept)
