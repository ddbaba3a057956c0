"""What a reader of a result should know about it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from paywatt.currency import USD, money_text
from paywatt.finance.returns import other_roots_text
from paywatt.inputs.doubts import is_doubt
from paywatt.inputs.fields import is_default
from paywatt.inputs.keys import is_given
from paywatt.site.case import Case
from paywatt.site.ledger import TOTALS
from paywatt.sizing.result import SizingResult
from paywatt.sizing.solving import Optimum
from paywatt.sizing.term_remarks import of_design, of_owner, of_tax

WORN_OUT, LIGHT_LOAD, MANY_HOURS = 0.6, 0.6, 100
WEAK_GRID_FRACTION = 0.05
FREQUENT_FRACTION = 0.1
"""From this share of the year without the grid, outages often find the battery still empty."""


def noted(result: SizingResult, *notes: str) -> SizingResult:
    """With these before its other notes, but after any doubt of an input."""
    ordered = sorted((*notes, *result.warnings), key=lambda note: not is_doubt(note))
    return replace(result, warnings=tuple(ordered))


def of_search(chosen: Optimum, result: SizingResult) -> Iterator[str]:
    case, cost = result.workings.case, max(abs(result.lifecycle_cost), 1)
    money = partial(money_text, currency=result.currency)
    by = f"{money(result.workings.gap)} ({result.gap_fraction:.3%})"
    cheaper = f"the best design may be up to {by} cheaper."
    if result.status == "time_limit":
        yield f"The time limit was reached: {cheaper}"
    elif result.status == "work_limit":
        yield (
            f"The search did all the work that its time limit allows: {cheaper} To look on, raise "
            "solver.time_limit_seconds."
        )
    elif chosen.gap - chosen.search_gap > case.scenario.solver.gap_fraction * cost:
        yield (
            f"The optimizer approximated {_approximated(case)}. All figures are exact for this "
            f"design, but {cheaper}"
        )
    elif chosen.search_gap > 1e-6 * cost:
        battery = case.battery
        is_loose = battery.can_export and np.isinf(min(battery.power.most, case.export_limit_kw))
        advice = " With battery.max_kw or site.export_limit_kw, more can be proven."
        advice *= bool(chosen.would_resell and is_loose and not battery.power.step)
        solver = case.scenario.solver
        if result.gap_fraction > solver.gap_fraction and not (advice or solver.keep_proving):
            advice = " A better one is seldom found; to look on, set solver.keep_proving to yes."
        yield f"The search stopped at a proven gap: {cheaper}{advice}"
    if abs(chosen.tier_approximation) >= 0.5 * case.money_scale:
        yield (
            "The optimizer approximated this tariff's tiers or credits. All figures use the exact "
            f"bill, which differs from the optimizer's by {money(chosen.tier_approximation)} over "
            "the life."
        )
    burns = case.fuel(result.workings.after.operation)
    if burns and abs(chosen.fuel_approximation) > case.scenario.solver.gap_fraction * cost:
        yield (
            "Lost load has no price, or one below that of fuel, so the optimizer approximated the "
            "fuel burned in outages. All figures use the exact fuel, which differs from the "
            f"optimizer's by {money(chosen.fuel_approximation)} over the life."
        )


def _approximated(case: Case) -> str:
    if case.generator.part_load.matters:
        return "when the generator runs"
    if case.outage_cost.curve and "outages" in case.counted:
        return "the outage cost curve"
    if not case.has_outages:
        return "which exports are surplus"
    return "the recharging, CO2 or late hours of outages"


def of_value(result: SizingResult) -> Iterator[str]:
    case = result.workings.case
    for key, total in result.totals.items():
        if total.other_irrs:
            yield f"{TOTALS[key][0]}: {other_roots_text(total.irr, total.other_irrs)}."
    if case.has_outages and not case.outage_cost.is_priced and not case.scenario.schedule.no_grid:
        yield (
            "Lost load has no price, so avoided outage losses count for nothing; see "
            "resilience.value_of_lost_load_per_kwh."
        )
    backup = result.workings.after.backup
    forming_kw, source_kw = backup.battery_kw + backup.generator_kw, sum(backup.source_kw)
    if (case.uncertain_risks or case.site.known.scheduled.any()) and forming_kw * (
        1 + 1e-6
    ) < WEAK_GRID_FRACTION * source_kw:
        yield (
            f"In outages, {source_kw:,.0f} kW of PV is taken to run beside only "
            f"{forming_kw:,.1f} kW of battery "
            "and generator. Few real systems can; see resilience.pv_per_grid_forming_kw and "
            "conventions.any_size."
        )
    if (
        backup.battery_kwh
        and (down := 1 - float(np.mean(case.site.availability))) > FREQUENT_FRACTION
    ):
        yield (
            f"Uncertain outages take {down:.0%} of the year, and the battery is taken to recharge "
            "between them. If they come by the clock, give them as schedule.periods."
        )
    yield from _of_battery(result)
    yield from _of_generator(result)
    yield from _of_prices(result)
    yield from _of_offers(result)
    yield from of_owner(case.scenario)
    yield from of_tax(result.workings)
    yield from of_design(result.workings)


def _of_battery(result: SizingResult) -> Iterator[str]:
    case, figures, new = result.workings.case, result.indicators, result.new_sizes
    battery, inputs, scenario = case.battery, case.battery.inputs, result.scenario
    if not new.battery_kw:
        return
    if battery.fades and new.battery_kwh:
        last = figures["battery_last_capacity_fraction"]
        yield (
            f"The battery is valued at {battery.age_years:.3g} years old, when it holds "
            f"{figures['battery_capacity_fraction']:.0%} of its capacity; at its oldest it holds "
            f"{last:.0%}."
            + " Few cells last that long; see battery.replacement_per_kwh." * (last < WORN_OUT)
            + " To ride through outages then too, set battery.age_years."
            * (case.must_ride_through and inputs.age_years is None)
        )
    usable_kwh = result.design.capacity.total[battery.held] * (1 - inputs.min_charge_fraction)
    minutes = 60 * usable_kwh * inputs.discharge_efficiency / new.battery_kw
    for row in scenario.income if minutes < 60 - 1e-6 else ():
        if row.per_kw_year and row.equipment in ("backup", "battery"):
            yield (
                f"The income {row.name!r} is paid on {new.battery_kw:,.0f} kW of battery, which "
                f"cannot last an hour: it is empty in {minutes:.2g} minutes. Programmes pay for "
                "what is delivered, so give it under demand_response."
            )
    sells = figures["battery_export_kwh_per_year"] > case.scale_kw * 1e-3
    if inputs.can_export and not sells:
        yield "battery.can_export gains nothing here: in the best plan, the battery never sells."
    if sells and inputs.can_grid_charge:
        yield (
            "The battery may sell energy that it bought. If only solar energy is paid for, set "
            "battery.can_grid_charge to no."
        )


def _of_generator(result: SizingResult) -> Iterator[str]:
    after, rating_kw = result.workings.after, result.sizes.generator_kw
    case, generator = after.case, after.case.generator
    output_kw = after.design.dispatch.equipment[generator.name].output_kw
    hours = case.site.hours[output_kw > 1e-3 * rating_kw].sum()
    if hours < MANY_HOURS or generator.inputs.idle_fuel_fraction:
        return
    if (share := case.site.planned_kwh(output_kw) / hours / rating_kw) < LIGHT_LOAD:
        yield (
            f"The generator runs {hours:,.0f} hours a year at {share:.0%} of its rating, where a "
            "real one burns more for each kWh; set generator.idle_fuel_fraction."
        )


def _of_offers(result: SizingResult) -> Iterator[str]:
    scenario, purchase = result.scenario, result.financing.workings
    yield from result.financing.doubts()
    contracts = [kind for kind in ("lease", "ppa") if kind in scenario.financing.offers]
    if not (purchase.built and (contracts or scenario.objective.third_party_owner)):
        return
    if purchase.deductions.max() <= 0 and scenario.financing.developer_tax_rate:
        yield (
            "The developer pays tax but gets no depreciation, which raises its price. Set "
            "macrs_years, and any tax credit, as they are for it; if the site cannot use them, "
            "set finance.usable_tax_benefit_fraction to 0."
        )
    if contracts and any(
        size.least < size.most
        for size in result.workings.case.sizes
        if result.design.capacity.new[size.name]
    ):
        yield (
            f"The {' and '.join(contracts).replace('ppa', 'PPA')} terms are applied to "
            f"{result.workings.after.purchase}. If the offer is for other sizes, fix those."
        )
    has_backup = result.new_sizes.battery_kwh or result.new_sizes.generator_kw
    if "ppa" in contracts and has_backup and not scenario.financing.ppa_fee_per_month:
        yield (
            "The PPA price is on PV output, and is taken to pay for all the other equipment too. "
            "If that has a fee, give financing.ppa_fee_per_month."
        )


def _of_prices(result: SizingResult) -> Iterator[str]:
    case, scenario, new = result.workings.case, result.scenario, result.new_sizes
    pv, battery = scenario.pv, scenario.battery
    is_priced = pv.cost_per_kw is not None or pv.all_in_price is not None or pv.prices
    if not (is_priced or scenario.conventions.one_pv_price):
        if new.pv_kw and not scenario.arrays:
            price = result.workings.after.present_cost("pv_purchase") / new.pv_kw
            yield (
                f"PV is priced at {money_text(price, USD)} a kW, from REopt's defaults by size; "
                "set pv.cost_per_kw from a quote."
            )
        elif pv.may_be_bought:
            yield "PV is priced from REopt's defaults by size; set pv.cost_per_kw from a quote."
    for name, is_bought in (("battery", new.battery_kwh), ("generator", new.generator_kw)):
        own = getattr(scenario, name)
        is_priced = own.replacement_per_kw or getattr(own, "replacement_per_kwh", 0)
        is_due = 2 * own.replacement_year < scenario.finance.years
        if is_bought and is_priced and is_due and not own.replacement_repeats:
            yield (
                f"The {name} is replaced once, in year {own.replacement_year}, and must then last "
                f"{scenario.finance.years - own.replacement_year} years; see "
                f"{name}.replacement_repeats."
            )
    is_reopts = is_given(battery, "fixed_cost") and is_default(battery, "fixed_cost")
    if case.battery.power.most and is_reopts and not battery.has_whole_price:
        amount = money_text(battery.fixed_cost, result.currency)
        yield (
            f"battery.fixed_cost is REopt's {amount}, which suits only a large battery; clear it "
            "and battery.cost_per_kwh for prices that follow the size."
        )
