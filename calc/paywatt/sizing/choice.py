"""Choose a design for one case: the optimum, or the best under real control."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

from paywatt.currency import money_text
from paywatt.errors import InfeasibleError
from paywatt.inputs.reads import unrecorded
from paywatt.notes import Note, info
from paywatt.optimization.routes import Route
from paywatt.results import noted
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger
from paywatt.site.preparation import as_built
from paywatt.sizing.audit import AuditError
from paywatt.sizing.baseline import doing_nothing
from paywatt.sizing.guess import with_guess
from paywatt.sizing.optimize import optimize, unless_no_better
from paywatt.sizing.realistic.resizing import BatterySearch, BatterySizes
from paywatt.sizing.realistic.result import Realistic, RealisticWorkings, realistic_of
from paywatt.sizing.remarks import of_search
from paywatt.sizing.repricing import appraised_again
from paywatt.sizing.result import SizingResult
from paywatt.sizing.solving import Optimum
from paywatt.sizing.tariff_switch import on_best_tariff
from paywatt.sizing.valuation import Appraisal, Status, Valuation


@dataclass(frozen=True, eq=False)
class Sizer:
    """One case, solved as often as is needed against one baseline."""

    case: Case
    route: Route

    @cached_property
    def before(self) -> Valuation:
        return doing_nothing(Ledger(self.case))

    def size(self) -> SizingResult:
        """The optimum, with the notes on its inputs and its search. It is not yet simulated."""
        case, route = self.case, self.route
        chosen, appraisal = _best(case, route, self.before)
        realistic, notes = realistic_of(appraisal), list[Note]()
        if case.scenario.objective.realistic and realistic:
            chosen, realistic, notes = _for_real_control(self, chosen, realistic)
            appraisal = realistic.workings.optimum
            if route.budget.stopped_by == "time_limit":
                appraisal = replace(appraisal, status="time_limit")
        solver = "+".join(route.used) or "presolve"
        result = SizingResult(appraisal, solver, route.budget.seconds_used, (), realistic)
        with unrecorded():
            return noted(result, *notes, *of_search(chosen, result), *case.notes)

    def with_sizes(
        self, sizes: Mapping[str, float], near: Valuation, is_rough: bool = False
    ) -> tuple[Optimum, Appraisal] | None:
        """The best design that buys so much, by name; None if none meets the requirements.
        The search starts `near` another design. One that `is_rough` comes with no proof."""
        case = with_guess(self.case.with_sizes(sizes), near.backup)
        route = replace(self.route, persists=False, proves=not is_rough, is_rough=is_rough)
        try:
            chosen, appraisal = _best(case, route, self.before)
        except InfeasibleError:
            return None
        # The sizes were fixed only for this solve. Reports go by the user's own limits.
        case = replace(appraisal.case, equipment=self.case.equipment, guess=None)
        return chosen, replace(appraisal, after=replace(appraisal.after, case=case))

    def battery_of(self, sizes: BatterySizes) -> dict[str, float]:
        """Its kW and kWh by their names."""
        return {
            size.name: amount for size, amount in zip(self.case.battery.sizes, sizes, strict=True)
        }


def _best(case: Case, route: Route, before: Valuation) -> tuple[Optimum, Appraisal]:
    usual_co2_tonnes = before.tonnes_per_year()["co2"]
    chosen = on_best_tariff(case, lambda way: optimize(way, before.ledger, route, usual_co2_tonnes))
    after = chosen.valued
    if not (route.customise and after.buys_anything):
        after = unless_no_better(chosen, before)
    # Doing nothing may be cheaper than the design that was found, and so nearer to the bound.
    gap = max(chosen.gap - max(chosen.valued.lifecycle_cost - after.lifecycle_cost, 0), 0)
    status: Status = "optimal"
    if not chosen.is_proven:
        status = route.budget.stopped_by or "unproven"
    return chosen, replace(_as_built(after, before, route), gap=gap, status=status)


def _as_built(after: Valuation, before: Valuation, route: Route) -> Appraisal:
    """The search lets all that is offered fail, but what is not bought cannot."""
    capacity = after.design.capacity
    if (built := as_built(after.case, capacity)) is after.case:
        return Appraisal(after, before)
    ledger = Ledger(built)
    try:
        return appraised_again(ledger, after.design, before.design)
    except AuditError:
        # With fewer failures the plan is followed more often, which ages a battery a little more.
        unbought = {size.name: 0 for size in built.sizes if not capacity.new[size.name]}
        co2_tonnes = before.tonnes_per_year()["co2"]
        again = optimize(built.with_sizes(unbought), ledger, route, co2_tonnes)
        return appraised_again(ledger, again.valued.design, doing_nothing(ledger).design)


def _for_real_control(
    sizer: Sizer, chosen: Optimum, first: Realistic
) -> tuple[Optimum, Realistic, list[Note]]:
    """The best of the optimum, and of the designs with another battery and with none."""
    case, budget, optimum = sizer.case, sizer.route.budget, first.workings.optimum
    has_battery = any(optimum.after.new_battery)
    if not has_battery or all(size.fixed for size in case.battery.sizes):
        reason = "the battery's size is fixed"
        if not has_battery:
            reason = "no battery pays even with foresight"
        text = f"objective.realistic changes nothing, since {reason}."
        return chosen, first, [info("resizing_changes_nothing", text, "objective.realistic")]

    found = [(chosen, first)]
    search = BatterySearch(first.workings, lambda design: design.npv, budget)
    for sizes in *search.sizes_to_solve_for(), (0, 0):
        budget.renew_work()
        if not case.battery.allows(*sizes) or budget.is_spent():
            continue
        if solved := sizer.with_sizes(sizer.battery_of(sizes), optimum.after):
            found.append((solved[0], Realistic(RealisticWorkings(solved[1]))))
    money = partial(money_text, currency=case.scenario.currency)
    note = info(
        "sized_for_real_control",
        "This is the best under real control of the designs that were tried. With "
        f"foresight the best is {optimum.after.purchase}, whose NPV of {money(optimum.npv)} is "
        f"{money(first.npv)} under real control.",
        "objective.realistic",
    )
    return *max(found, key=lambda pair: pair[1].npv), [note]
