"""A site that must change its tariff to have PV: the better of moving, and of staying without."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from paywatt.equipment.catalogue import USEFUL_KW
from paywatt.errors import InfeasibleError
from paywatt.site.case import Case
from paywatt.sizing.solving import Optimum


def on_best_tariff(case: Case, solve: Callable[[Case], Optimum]) -> Optimum:
    """The design's own case holds the tariff that it is on."""
    sizes = [item.power for item in case.sources if item.power.most]
    if case.solar_rates is None or not sizes:
        return solve(case)
    moved, found = case.on_tariff(buys_source=True), []
    if not (case.new_pv_kw or any(size.least for size in sizes)):
        # Staying may miss a requirement that PV would meet.
        with suppress(InfeasibleError):
            found.append(_as_of(case, solve(case.with_sizes({size.name: 0 for size in sizes}))))
    moving = solve(moved)
    if case.buys_source(moving.valued.design.capacity):
        found.append(moving)
    elif not found or moving.valued.lifecycle_cost < found[0].valued.lifecycle_cost:
        # The new tariff is the cheaper, but it comes only with some PV.
        found.append(_as_of(moved, solve(_with_least_source(moved))))
    best = min(found, key=lambda optimum: optimum.valued.lifecycle_cost)
    bound = min(optimum.bound for optimum in found)
    if bound == best.bound:
        return best
    return replace(best, bound=bound, search_gap=best.valued.lifecycle_cost - bound)


def _with_least_source(case: Case) -> Case:
    source = next(item for item in case.sources if item.power.most)
    least_kw = min(source.power.smallest or USEFUL_KW, source.power.most)
    return case.with_equipment(replace(source, sizes=(replace(source.power, least=least_kw),)))


def _as_of(case: Case, optimum: Optimum) -> Optimum:
    """With the user's own limits on size, in place of the narrower ones that were solved."""
    return replace(optimum, valued=replace(optimum.valued, case=case))
