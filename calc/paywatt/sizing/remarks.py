"""What a reader of a result should know about it."""

from collections.abc import Iterator

import numpy as np

from paywatt.finance.returns import other_roots_text
from paywatt.inputs.equipment import Battery
from paywatt.results import dollars_text
from paywatt.sizing.case import Case
from paywatt.sizing.money.ledger import TOTALS
from paywatt.sizing.optimize import Optimum
from paywatt.sizing.result import SizingResult

WEAK_GRID_FRACTION = 0.05
FREQUENT_FRACTION = 0.1
"""From this share of the year without the grid, outages often find the battery still empty."""


def of_search(chosen: Optimum, result: SizingResult) -> Iterator[str]:
    case, cost = result.workings.case, max(abs(result.lifecycle_cost), 1)
    by = f"{dollars_text(chosen.gap)} ({result.gap_fraction:.3%})"
    cheaper = f"the best design may be up to {by} cheaper."
    if chosen.timed_out:
        yield f"The time limit was reached: {cheaper}"
    elif chosen.gap - chosen.search_gap > case.scenario.solver.gap_fraction * cost:
        yield (
            f"The optimizer approximated {_approximated(case)}. All figures are exact for this "
            f"design, but {cheaper}"
        )
    elif chosen.search_gap > 1e-6 * cost:
        yield f"The search stopped at a proven gap: {cheaper}"
    if abs(chosen.tier_approximation) >= 0.5:
        yield (
            "The optimizer approximated this tariff's tiers. All figures use the exact bill, which "
            f"differs from the optimizer's by {dollars_text(chosen.tier_approximation)} over the "
            "life."
        )
    burns = result.indicators["diesel_gallons_per_year"]
    if burns and abs(chosen.fuel_approximation) > case.scenario.solver.gap_fraction * cost:
        yield (
            "Lost load has no price, or one below that of fuel, so the optimizer approximated the "
            "fuel burned in outages. All figures use the exact fuel, which differs from the "
            f"optimizer's by {dollars_text(chosen.fuel_approximation)} over the life."
        )


def _approximated(case: Case) -> str:
    if case.outage_cost.curve and "outages" in case.counted:
        return "the outage cost curve"
    return "the recharging, CO2 or late hours of outages"


def of_value(result: SizingResult) -> Iterator[str]:
    case, battery = result.workings.case, result.scenario.battery
    for key, total in result.totals.items():
        if total.other_irrs:
            yield f"{TOTALS[key][0]}: {other_roots_text(total.irr, total.other_irrs)}."
    if case.has_outages and not case.outage_cost.is_priced and not case.scenario.schedule.no_grid:
        yield (
            "Lost load has no price, so avoided outage losses count as $0; see "
            "resilience.value_of_lost_load_per_kwh."
        )
    backup = result.workings.after.backup
    forming_kw, source_kw = backup.battery_kw + backup.generator_kw, sum(backup.source_kw)
    if (
        case.uncertain_risks or case.site.known.scheduled.any()
    ) and forming_kw < WEAK_GRID_FRACTION * source_kw:
        yield (
            f"In outages, {source_kw:,.0f} kW of PV is taken to run beside only "
            f"{forming_kw:,.1f} kW of battery "
            "and generator. Few real systems can; raise resilience.min_grid_forming_kw."
        )
    if (
        backup.battery_kwh
        and (down := 1 - float(np.mean(case.site.availability))) > FREQUENT_FRACTION
    ):
        yield (
            f"Uncertain outages take {down:.0%} of the year, and the battery is taken to recharge "
            "between them. If they come by the clock, give them as schedule.periods."
        )
    if any(item.power.most for item in case.stores) and battery.fixed_cost == Battery().fixed_cost:
        default = f"battery.fixed_cost is at REopt's default of {dollars_text(battery.fixed_cost)}"
        if not result.sizes.battery_kwh:
            yield f"No battery was chosen, and {default}; lower it for a small system."
        elif battery.cost_per_kwh != Battery().cost_per_kwh or battery.fixed_kwh:
            yield f"{default} and is added to your prices; set it to 0 if they are all-in."
