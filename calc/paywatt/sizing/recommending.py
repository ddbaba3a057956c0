"""From a case to one recommendation. The optimizer proposes, and the simulation decides."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from paywatt.errors import InputError, Problem
from paywatt.inputs.quotes import OPTIMUM, Quote
from paywatt.inputs.reads import unrecorded
from paywatt.inputs.scenario import Scenario
from paywatt.notes import Note
from paywatt.optimization.budget import Budget
from paywatt.optimization.routes import Route
from paywatt.readers.resolve import resolve
from paywatt.results import Progress, noted, silent
from paywatt.site.case import Case
from paywatt.site.preparation import prepare
from paywatt.sizing.advice.to_pay import small_systems, what_would_pay
from paywatt.sizing.audit.physics import is_enough, needs_are_met_now
from paywatt.sizing.choice import Sizer
from paywatt.sizing.guess import with_guess_at_least_sizes
from paywatt.sizing.neighbours import neighbours
from paywatt.sizing.proposal import CONTRACTS, Proposal, doing_nothing_beside, name_of, proposed
from paywatt.sizing.quote_remarks import of_quote
from paywatt.sizing.quotes import as_quoted, ranked
from paywatt.sizing.realistic.remarks import of_battery_left_out, of_control
from paywatt.sizing.remarks import SEARCH_CODES, of_value
from paywatt.sizing.result import SizingResult
from paywatt.sizing.valuation import Appraisal


def budget_of(scenario: Scenario, on_work: Callable[[], object] = lambda: None) -> Budget:
    return Budget(scenario.solver.time_limit_seconds, on_work)


def recommended(case: Case, route: Route, progress: Progress = silent) -> SizingResult:
    """The optimum, with its `options`, and the notes on the first of them."""
    sizer, notes = Sizer(case, route), list[Note]()
    result = sizer.size()
    progress = _with_best_so_far(progress, result.workings)
    progress("Real control", 0, 1)
    optimum = proposed(result.workings, notes, result.realistic)
    optimum = replace(optimum, meets_requirements=_lasts(optimum.plan))
    quotes = list(_quotes(case.scenario, notes, progress))
    with unrecorded():
        options = _options(optimum, quotes, sizer, progress)
        notes += _remarks(options[0], optimum)
    result = replace(result, realistic=optimum.realistic, proposals=tuple(options))
    if quotes:
        table = (replace(optimum, name=OPTIMUM), *quotes)
        # The search now bears only on whether to ask for another quote.
        routine = tuple(
            replace(note, severity="info") if note.code in SEARCH_CODES else note
            for note in result.notes
        )
        result = replace(result, quotes=ranked(table), quoted=table, notes=routine)
    return noted(result, *notes)


def _with_best_so_far(progress: Progress, optimum: Appraisal) -> Progress:
    best = optimum.after.purchase if optimum.after.buys_anything else "to buy nothing"
    return lambda stage, done, total: progress(f"{stage} (best so far: {best})", done, total)


def _options(
    optimum: Proposal, quotes: list[Proposal], sizer: Sizer, progress: Progress
) -> list[Proposal]:
    """The recommendation, and then the others from best to worst."""
    sized = [optimum] if optimum.workings.after.buys_anything else []
    nothing = doing_nothing_beside(optimum) if sized else optimum
    # No neighbour is worth more than the optimum with foresight, so none can beat a quote that is.
    if not any(quote.meets_requirements and quote.npv >= optimum.plan.npv for quote in quotes):
        progress("Other sizes", 0, 1)
        sized = _best_first([*sized, *neighbours(optimum, sizer)])
    if quotes:
        first, *others = _best_first(quotes)
        others += [replace(design, name=f"{design.name}, not quoted") for design in sized[:1]]
        return [first, *_best_first([*others, nothing])]

    is_forced = sizer.route.customise or any(size.least for size in sizer.case.sizes)
    may_do_nothing = nothing.meets_requirements and not is_forced
    first = nothing if not sized or (may_do_nothing and sized[0].npv <= 0) else sized[0]
    others = [design for design in (*sized, nothing) if design is not first]
    return _named_apart([first, *_best_first(others)])


def _best_first(designs: Iterable[Proposal]) -> list[Proposal]:
    return sorted(designs, key=lambda design: (not design.meets_requirements, -design.npv))


def _named_apart(options: list[Proposal]) -> list[Proposal]:
    """Two designs of the same kinds of equipment differ in their batteries."""
    first_by_name: dict[str, Proposal] = {}
    named = []
    for option in options:
        first = first_by_name.setdefault(option.name, option)
        if first is not option:
            is_larger = option.new_sizes.battery_kwh > first.new_sizes.battery_kwh
            option = replace(option, name=f"A {'larger' if is_larger else 'smaller'} battery")
        named.append(option)
    return named


def _remarks(chosen: Proposal, optimum: Proposal) -> Iterator[Note]:
    if chosen.realistic:
        yield from of_control(chosen.realistic)
    if not chosen.quote:
        # A quote's own notes have said what there is to say of its offer.
        yield from chosen.financing.offer_notes()
        if optimum.realistic and not chosen.new_sizes.battery_kw:
            yield from of_battery_left_out(optimum.realistic, chosen.workings.npv)
    for note in of_value(chosen):
        # Under a contract, what the equipment costs is the developer's concern.
        is_routine = note.code == "default_pv_price" and chosen.paid_by in CONTRACTS
        yield replace(note, severity="info") if is_routine else note


def proposal_of_quote(
    scenario: Scenario, quote: Quote, notes: list[Note], persists: bool = True
) -> Proposal:
    """A quote's equipment, which comes as close to the requirements as it can."""
    case = prepare(resolve(as_quoted(scenario, quote, notes)))
    total_kw = quote.pv_kw if scenario.arrays else None
    route = Route(budget_of(scenario), scenario.solver.name, persists=persists)
    case = replace(case, may_fall_short=True, new_pv_kw=total_kw)
    plan = Sizer(with_guess_at_least_sizes(case), route).size().workings
    meets = is_enough(plan.after, plan.before) and _lasts(plan)
    return replace(proposed(plan, notes), name=quote.name, meets_requirements=meets, quote=quote)


def _quotes(scenario: Scenario, notes: list[Note], progress: Progress) -> Iterator[Proposal]:
    for number, quote in enumerate(scenario.quotes, start=1):
        progress("Quotes", number - 1, len(scenario.quotes))
        try:
            proposal = proposal_of_quote(scenario, quote, notes)
        except InputError as error:
            raise InputError(
                Problem(f"quotes.{number} ({quote.name}), {fault.place}", fault.cause)
                for fault in error.problems
            ) from None
        notes += of_quote(quote, number, proposal.plan, scenario.financing)
        yield proposal


def _lasts(design: Appraisal) -> bool:
    """Whether the site still meets its requirements once any contract has ended."""
    is_kept = design.financing.last_year == design.case.scenario.finance.years
    return is_kept or needs_are_met_now(design)


def with_what_would_pay(result: SizingResult) -> SizingResult:
    """For a result whose optimum is to buy nothing. Without quotes, its trials become options."""
    trials = list(small_systems(result.workings, partial(_roughly, result.scenario)))
    options = result.options
    if not result.quoted:
        options = (*options, *_best_first(trial.proposal for trial in trials))
    return replace(result, proposals=options, to_pay=tuple(map(what_would_pay, trials)))


def _roughly(scenario: Scenario, trial: Quote) -> Proposal:
    """The first way of running it that is found will do, since the controller takes over."""
    quick = scenario.updated({"solver.time_limit_seconds": 0, "solver.name": "piqp"})
    proposal = proposal_of_quote(quick, trial, [], persists=False)
    return replace(proposal, name=name_of(proposal.plan), quote=None)
