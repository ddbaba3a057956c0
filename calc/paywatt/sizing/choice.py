"""Choose a design for one case: the optimum, or the best under real control."""

from dataclasses import replace
from functools import partial

from paywatt.currency import money_text
from paywatt.errors import InfeasibleError
from paywatt.notes import Note, info
from paywatt.optimization.routes import Route
from paywatt.results import noted
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger
from paywatt.site.preparation import as_built
from paywatt.sizing.baseline import doing_nothing
from paywatt.sizing.optimize import optimize, unless_no_better
from paywatt.sizing.realistic.resizing import Resizing
from paywatt.sizing.realistic.result import Realistic, RealisticWorkings
from paywatt.sizing.remarks import of_search, of_value
from paywatt.sizing.result import SizingResult
from paywatt.sizing.solving import Optimum
from paywatt.sizing.tariff_switch import on_best_tariff
from paywatt.sizing.valuation import Appraisal, Status, Valuation


def size(case: Case, route: Route) -> SizingResult:
    before = doing_nothing(Ledger(case))
    chosen, appraisal = _best(case, route, before)
    realistic, notes = realistic_of(appraisal), list[Note]()
    if case.scenario.objective.realistic and realistic:
        chosen, realistic, notes = _for_real_control(case, route, before, chosen, realistic)
        appraisal = realistic.workings.optimum
        if stopped_by := route.budget.stopped_by:
            appraisal = replace(appraisal, status=stopped_by)
    solver = "+".join(route.used) or "presolve"
    result = SizingResult(appraisal, solver, route.budget.seconds_used, (), realistic)
    return noted(result, *notes, *of_search(chosen, result), *of_value(result), *case.notes)


def _best(case: Case, route: Route, before: Valuation) -> tuple[Optimum, Appraisal]:
    usual_co2_tonnes = before.tonnes_per_year()["co2"]
    chosen = on_best_tariff(case, lambda way: optimize(way, before.ledger, route, usual_co2_tonnes))
    after = chosen.valued
    if not (route.customise and after.buys_anything):
        after = unless_no_better(chosen, before)
    if (built := as_built(after.case, after.design.capacity)) is not after.case:
        ledger = Ledger(built)
        after = Valuation.of(built, ledger, after.design)
        before = Valuation.of(built.business_as_usual(), ledger, before.design)
    # Doing nothing may be cheaper than the design that was found, and so nearer to the bound.
    gap = max(chosen.gap - max(chosen.valued.lifecycle_cost - after.lifecycle_cost, 0), 0)
    status: Status = "optimal"
    if not chosen.is_proven:
        status = route.budget.stopped_by or "unproven"
    return chosen, Appraisal(after, before, gap, status)


def realistic_of(appraisal: Appraisal) -> Realistic | None:
    is_wanted = appraisal.case.scenario.control.simulate
    return Realistic(RealisticWorkings(appraisal)) if is_wanted else None


def _for_real_control(
    case: Case, route: Route, before: Valuation, chosen: Optimum, first: Realistic
) -> tuple[Optimum, Realistic, list[Note]]:
    """The rest of the design is optimized again for each battery that is tried."""
    names, optimum = [size.name for size in case.battery.sizes], first.workings.optimum
    kw, kwh = (optimum.after.design.capacity.new[name] for name in names)
    found = {(kw, kwh): (chosen, first)}

    def npv_of(sizes: tuple[float, float]) -> float | None:
        fixed = case.with_sizes(dict(zip(names, sizes, strict=True)))
        try:
            own, appraisal = _best(fixed, replace(route, persists=False), before)
        except InfeasibleError:
            return None
        found[sizes] = own, Realistic(RealisticWorkings(appraisal))
        return found[sizes][1].npv

    if not kw or all(size.fixed for size in case.battery.sizes):
        reason = "the battery's size is fixed" if kw else "no battery pays even with foresight"
        return (
            chosen,
            first,
            [
                info(
                    "resizing_changes_nothing",
                    f"objective.realistic changes nothing, since {reason}.",
                    "objective.realistic",
                )
            ],
        )
    best = Resizing(case.battery, npv_of, route.budget).best((kw, kwh), first.npv)
    money = partial(money_text, currency=case.scenario.currency)
    note = info(
        "sized_for_real_control",
        f"This is the best under real control of {len(found)} designs that were tried. With "
        f"foresight the best is {optimum.after.purchase}, whose NPV of {money(optimum.npv)} is "
        f"{money(first.npv)} under real control.",
        "objective.realistic",
    )
    return *found[best], [note]
