"""The best design for a case: its linear program's, and then trials of what that cannot express.

The program takes the generator to be ideal, and a cost curve of outages to be convex. Both are
relaxations, so its optimum is the bound. The trials follow one another, and share one budget.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from paywatt.errors import InfeasibleError, PaywattError
from paywatt.formulation.assembly import SURVIVAL_PENALTY, Model, build
from paywatt.optimization.routes import Route
from paywatt.optimization.tuning import OTHER_WEIGHTS, SCHEDULE_SHARE_OF_GAP
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger
from paywatt.sizing.audit.physics import meets_requirements
from paywatt.sizing.commitment import able_to_cycle, commitments, on_schedule, with_surcharge
from paywatt.sizing.diagnosis import infeasibility
from paywatt.sizing.solving import Optimum, UnrepairedError, search, solve
from paywatt.sizing.valuation import Valuation


class _Candidate(NamedTuple):
    model: Model
    optimum: Optimum

    @property
    def cost(self) -> float:
        """Where a design may fall short, the one that serves most is best at any cost in fuel."""
        valued, case = self.optimum.valued, self.model.case
        unserved_kwh = case.site.planned_kwh(valued.design.dispatch.unserved_kw, case.must_serve)
        return valued.lifecycle_cost + float(unserved_kwh) * SURVIVAL_PENALTY * case.money_scale

    @property
    def least(self) -> float:
        """Its bound, but for the gaps of its search and of a chance, which no trial would close."""
        optimum = self.optimum
        return (optimum.repaired_bound if optimum.unaided else optimum.bound) + optimum.search_gap


def optimize(case: Case, ledger: Ledger, route: Route, usual_co2_tonnes: float = 0) -> Optimum:
    """The best design that is found, with its proven bound.

    Parameters
    ----------
    case : the ledger's own, or the same site doing nothing.
    ledger : the prices.
    route : the solver, and the budget.
    usual_co2_tonnes : a year's CO2 with nothing bought, which a target may be a share of.
    """
    trials = _Trials(case, ledger, route, usual_co2_tonnes)
    if case.generator.part_load.matters:
        ideal = trials.within_the_tank()
        best = trials.at_part_load(ideal)
    else:
        best = ideal = trials.solved(case)
    if case.outage_cost.curve and "outages" in case.counted and not case.does_nothing:
        best = trials.on_a_cost_curve(best, ideal.least)
    valued, proof = replace(best.optimum.valued, case=case), ideal.optimum
    return replace(best.optimum, valued=valued, bound=proof.bound, search_gap=proof.search_gap)


@dataclass(frozen=True, eq=False)
class _Trials:
    case: Case
    ledger: Ledger
    route: Route
    usual_co2_tonnes: float

    def solved(self, case: Case) -> _Candidate:
        """A design that is needed. If there is none, the error says what is missed."""
        model = build(case, self.ledger, self.usual_co2_tonnes)
        if optimum := solve(model, self.ledger, self.route, self.usual_co2_tonnes):
            return _Candidate(model, optimum)
        if not self.route.persists:
            raise InfeasibleError("No design meets the requirements.")
        lenient = build(case, self.ledger, self.usual_co2_tonnes, diagnose=True)
        closest = search(lenient, self.route)
        raise infeasibility(lenient, self.ledger, closest.solution if closest else None)

    def _attempted(self, model: Model) -> _Candidate | None:
        """A trial that fails takes nothing from the audited design in hand, which has the bound."""
        is_thorough = self.case.scenario.solver.keep_proving or not self.route.prefers_piqp
        try:
            route = replace(self.route, persists=False, proves=self.route.proves and is_thorough)
            optimum = solve(model, self.ledger, route, self.usual_co2_tonnes)
        except PaywattError:
            return None
        return _Candidate(model, optimum) if optimum else None

    def _each_of(self, cases: list[Case], found: list[_Candidate], least: float) -> None:
        """Add the design of each to `found`, until one costs the `least` or the budget is spent."""
        accepted = SCHEDULE_SHARE_OF_GAP * self.case.scenario.solver.gap_fraction
        for case in cases:
            if any(other.cost - least <= accepted * abs(other.cost) for other in found):
                return
            if found and self.route.budget.is_spent():
                return
            if candidate := self._attempted(build(case, self.ledger, self.usual_co2_tonnes)):
                found.append(candidate)

    def _is_proven(self, candidate: _Candidate, least: float) -> bool:
        return replace(candidate.optimum, bound=least, search_gap=0).is_proven

    def within_the_tank(self) -> _Candidate:
        """The design with an ideal generator, repaired wherever the real one would run dry.

        A repair buys a battery's kWh to save fuel. But idle fuel is saved only by its kW, which
        let the generator stop, and the program cannot see that. So that way is tried too.
        """
        found, failure, search_gap = list[_Candidate](), None, 0.0
        try:
            found.append(repaired := self.solved(self.case))
            if repaired.model.outages.survival.usable_share == 1:
                return repaired
            bound, search_gap = repaired.optimum.bound, repaired.optimum.search_gap
        except UnrepairedError as error:
            bound, failure = error.bound, error
        if cycling := able_to_cycle(self.case):
            self._each_of([cycling], found, bound + search_gap)
        if failure and not found:
            raise failure
        best = min(found, key=lambda candidate: candidate.cost)
        return best._replace(optimum=replace(best.optimum, bound=bound, search_gap=search_gap))

    def at_part_load(self, ideal: _Candidate) -> _Candidate:
        """Solve for a few schedules of the generator. If much fuel is still wasted, do the same
        from a design that has been steered by the price of that waste."""
        case, found = ideal.model.case, list[_Candidate]()
        if schedules := commitments(case, ideal.optimum.valued):
            found += self._as_planned(ideal, schedules[0])
            self._each_of(schedules, found, ideal.least)
            if not found:
                surest, *_ = commitments(case, ideal.optimum.valued, for_trickles=True)
                found.append(self.solved(surest))
        else:
            found.append(ideal)
        best = min(found, key=lambda candidate: candidate.cost)
        is_fixed = all(size.least == size.most for size in case.sizes)
        if is_fixed or self._is_proven(best, ideal.least):
            return best
        dearer = with_surcharge(case, best.optimum.valued)
        if dearer is None or self.route.budget.is_spent():
            return best
        if steered := self._attempted(build(dearer, self.ledger, self.usual_co2_tonnes)):
            if schedules := commitments(case, steered.optimum.valued):
                self._each_of(schedules, found, ideal.least)
            else:
                found.append(steered)
        return min(found, key=lambda candidate: candidate.cost)

    def _as_planned(self, ideal: _Candidate, scheduled: Case) -> list[_Candidate]:
        """The ideal design on a schedule, if that meets the requirements. It often wastes so little
        that no solve is needed."""
        valued = on_schedule(ideal.optimum.valued, scheduled)
        if not meets_requirements(valued, self.usual_co2_tonnes):
            return []
        return [ideal._replace(optimum=replace(ideal.optimum, valued=valued))]

    def on_a_cost_curve(self, best: _Candidate, bound: float) -> _Candidate:
        """Heed outages more, and less, since the true curve may favour a design to either side."""
        model = best.model
        # The cuts' own tolerance is no reason to look further.
        bound += model.outages.tolerance
        for weights in OTHER_WEIGHTS:
            for weight in weights:
                if self._is_proven(best, bound) or self.route.budget.is_spent():
                    return best
                model.outages.heed(weight)
                other = self._attempted(model)
                if other is None or other.cost >= best.cost - 0.5 * self.case.money_scale:
                    break
                valued, of_tiers = other.optimum.valued, other.optimum.tier_approximation
                optimum = replace(best.optimum, valued=valued, tier_approximation=of_tiers)
                best = _Candidate(model, optimum)
        return best


def unless_no_better(chosen: Optimum, before: Valuation) -> Valuation:
    """Doing nothing, if that meets every requirement and loses only the solver's rounding."""
    valued, cost = chosen.valued, before.lifecycle_cost
    if valued.lifecycle_cost < cost - chosen.resolution - 1e-7 * abs(cost) - 0.01:
        return valued
    nothing = replace(before, case=valued.case.on_tariff(buys_source=False))
    is_enough = meets_requirements(nothing, before.tonnes_per_year()["co2"])
    return nothing if is_enough and not valued.case.may_fall_short else valued
