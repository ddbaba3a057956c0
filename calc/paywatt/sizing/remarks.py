"""What a reader of a result should know about it."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from paywatt.currency import USD, money_text
from paywatt.finance.returns import other_roots_text
from paywatt.inputs.fields import is_default
from paywatt.inputs.keys import is_given
from paywatt.notes import Note, info, warning
from paywatt.site.case import Case
from paywatt.site.ledger import TOTALS
from paywatt.sizing.backup import running_steps
from paywatt.sizing.by_kind import of_kinds, on_cost_of_chances
from paywatt.sizing.result import SizingResult
from paywatt.sizing.solving import Optimum
from paywatt.sizing.term_remarks import of_design, of_owner, of_tax
from paywatt.sizing.valued_design import ValuedDesign

SEARCH_CODES = ("time_limit", "work_limit", "gap_from_approximation", "gap_unproven")
WORN_OUT, LIGHT_LOAD, MANY_HOURS = 0.6, 0.6, 100
WEAK_GRID_FRACTION = 0.05
FREQUENT_FRACTION = 0.1
"""From this share of the year without the grid, outages often find the battery still empty."""


def of_search(chosen: Optimum, result: SizingResult) -> Iterator[Note]:
    """Notes on how far the design may be from the best, and on what the optimizer approximated."""
    case, cost = result.workings.case, max(abs(result.lifecycle_cost), 1)
    money = partial(money_text, currency=result.currency)
    by = f"{money(result.workings.gap)} ({result.gap_fraction:.3%})"
    cheaper = f"the best design may be up to {by} cheaper."
    # A gap that is within the one asked for cannot change the decision.
    on_gap = info if result.status == "optimal" else warning
    is_open = chosen.gap - chosen.search_gap > case.scenario.solver.gap_fraction * cost
    if chosen.unaided and is_open and not case.may_fall_short:
        yield on_cost_of_chances(chosen.valued, chosen.unaided)
    if result.status == "time_limit":
        yield warning(
            "time_limit", f"The time limit was reached: {cheaper}", "solver.time_limit_seconds"
        )
    elif result.status == "work_limit":
        yield (
            warning(
                "work_limit",
                f"The search did all the work that its time limit allows: {cheaper} To look on, "
                "raise solver.time_limit_seconds.",
                "solver.time_limit_seconds",
            )
        )
    # The part of the gap that is not the search's lies between the model and the simulation.
    elif is_open and not chosen.unaided:
        yield (
            on_gap(
                "gap_from_approximation",
                f"The optimizer approximated {_approximated(case)}. All figures are exact for this "
                f"design, but {cheaper}",
                "solver.gap_fraction",
            )
        )
    elif chosen.search_gap > 1e-6 * cost and not is_open:
        advice = _to_narrow_the_gap(chosen, result)
        yield on_gap(
            "gap_unproven",
            f"The search stopped at a proven gap: {cheaper}{advice}",
            "solver.gap_fraction",
        )
    if abs(chosen.tier_approximation) >= 0.5 * case.money_scale:
        yield (
            info(
                "tiers_approximated",
                "The optimizer approximated this tariff's tiers or credits. All figures use the "
                "exact bill, which differs from the optimizer's by "
                f"{money(chosen.tier_approximation)} over the life.",
                "tariff",
            )
        )
    burns = case.fuel(result.workings.after.operation)
    if burns and abs(chosen.fuel_approximation) > case.scenario.solver.gap_fraction * cost:
        yield (
            info(
                "outage_fuel_approximated",
                "Lost load has no price, or one below that of fuel, so the optimizer approximated "
                "the fuel burned in outages. All figures use the exact fuel, which differs from "
                f"the optimizer's by {money(chosen.fuel_approximation)} over the life.",
                "resilience.value_of_lost_load_per_kwh",
            )
        )


def _to_narrow_the_gap(chosen: Optimum, result: SizingResult) -> str:
    case, solver = result.workings.case, result.scenario.solver
    battery = case.battery
    is_unlimited = battery.can_export and np.isinf(min(battery.power.most, case.export_limit_kw))
    if chosen.would_resell and is_unlimited and not battery.power.step:
        return " With battery.max_kw or site.export_limit_kw, more can be proven."
    if result.gap_fraction > solver.gap_fraction and not solver.keep_proving:
        return " A better one is seldom found; to look on, set solver.keep_proving to yes."
    return ""


def _approximated(case: Case) -> str:
    """What the linear program most likely models loosely in this case, in words."""
    if case.generator.part_load.matters:
        return "when the generator runs"
    if case.outage_cost.curve and "outages" in case.counted:
        return "the outage cost curve"
    if not case.has_outages:
        return "which exports are surplus"
    return "the recharging, CO2 or late hours of outages"


def of_value(result: ValuedDesign) -> Iterator[Note]:
    """Notes on a design and its value, which hold whether or not it was searched for."""
    case = result.workings.case
    for key, total in result.totals.items():
        if total.other_irrs:
            yield info(
                "several_irrs",
                f"{TOTALS[key][0]}: {other_roots_text(total.irr, total.other_irrs)}.",
            )
    yield from of_kinds(result.workings)
    if case.has_outages and not case.prices_lost_load and not case.scenario.schedule.no_grid:
        yield (
            warning(
                "lost_load_unpriced",
                "Lost load has no price, so avoided outage losses count for nothing; see "
                "resilience.value_of_lost_load_per_kwh.",
                "resilience.value_of_lost_load_per_kwh",
            )
        )
    if case.scenario.resilience.control != "planned" and any(case.survival_requirements()):
        yield warning(
            "required_hours_need_planning",
            "The required hours are met under the best dispatch. The survival figures follow the "
            "fixed rules of resilience.control, and may be shorter.",
            "resilience.control",
        )
    backup = result.workings.after.backup
    forming_kw, source_kw = backup.battery_kw + backup.generator_kw, sum(backup.source_kw)
    may_island = case.uncertain_risks or case.site.known.scheduled.any()
    # The margin spares a design that sits exactly on this ratio, but for the solver's rounding.
    if may_island and forming_kw * (1 + 1e-6) < WEAK_GRID_FRACTION * source_kw:
        yield (
            warning(
                "weak_grid_forming",
                f"In outages, {source_kw:,.0f} kW of PV is taken to run beside only "
                f"{forming_kw:,.1f} kW of battery "
                "and generator. Few real systems can; see resilience.pv_per_grid_forming_kw and "
                "conventions.any_size.",
                "resilience.pv_per_grid_forming_kw",
                "conventions.any_size",
            )
        )
    if (
        backup.battery_kwh
        and (down := 1 - float(np.mean(case.site.availability))) > FREQUENT_FRACTION
    ):
        yield (
            warning(
                "frequent_outages",
                f"Uncertain outages take {down:.0%} of the year, and the battery is taken to "
                "recharge between them. If they come by the clock, give them as schedule.periods.",
                "resilience",
                "schedule.periods",
            )
        )
    yield from _of_battery(result)
    yield from _of_generator(result)
    yield from _of_prices(result)
    yield from _of_offers(result)
    yield from of_owner(case.scenario)
    yield from of_tax(result.workings)
    yield from of_design(result.workings)


def _of_battery(result: ValuedDesign) -> Iterator[Note]:
    case, figures, new = result.workings.case, result.indicators, result.new_sizes
    battery, inputs, scenario = case.battery, case.battery.inputs, result.scenario
    if not new.battery_kw:
        return
    if battery.fades and new.battery_kwh:
        last = figures["battery_last_capacity_fraction"]
        text = (
            f"The battery is valued at {battery.age_years:.3g} years old, when it holds "
            f"{figures['battery_capacity_fraction']:.0%} of its capacity; at its oldest it holds "
            f"{last:.0%}."
        )
        if last < WORN_OUT:
            text += " Few cells last that long; see battery.replacement_per_kwh."
        if case.must_ride_through and inputs.age_years is None:
            text += " To ride through outages then too, set battery.age_years."
        if last < WORN_OUT:
            yield warning("battery_worn_out", text, "battery.replacement_per_kwh")
        else:
            yield info("battery_fades", text, "battery.age_years")
    usable_kwh = result.workings.after.design.capacity.total[battery.held] * (
        1 - inputs.min_charge_fraction
    )
    minutes = 60 * usable_kwh * inputs.discharge_efficiency / new.battery_kw
    for number, row in enumerate(scenario.income, start=1):
        if minutes < 60 - 1e-6 and row.per_kw_year and row.equipment in ("backup", "battery"):
            yield (
                warning(
                    "income_on_short_battery",
                    f"The income {row.name!r} is paid on {new.battery_kw:,.0f} kW of battery, "
                    f"which cannot last an hour: it is empty in {minutes:.2g} minutes. Programmes "
                    "pay for what is delivered, so give it under demand_response.",
                    f"income.{number}.per_kw_year",
                )
            )
    sells = figures["battery_export_kwh_per_year"] > case.scale_kw * 1e-3
    if inputs.can_export and not sells:
        yield info(
            "battery_never_sells",
            "battery.can_export gains nothing here: the battery never sells.",
            "battery.can_export",
        )
    if sells and inputs.can_grid_charge:
        yield (
            warning(
                "battery_resells",
                "The battery may sell energy that it bought. If only solar energy is paid for, set "
                "battery.can_grid_charge to no.",
                "battery.can_grid_charge",
            )
        )


def _of_generator(result: ValuedDesign) -> Iterator[Note]:
    after, rating_kw = result.workings.after, result.sizes.generator_kw
    case, generator = after.case, after.case.generator
    output_kw = after.design.dispatch.equipment[generator.name].output_kw
    hours = case.site.hours[running_steps(after)].sum()
    if hours < MANY_HOURS or generator.inputs.idle_fuel_fraction:
        return
    if (share := case.site.planned_kwh(output_kw) / hours / rating_kw) < LIGHT_LOAD:
        yield (
            warning(
                "generator_lightly_loaded",
                f"The generator runs {hours:,.0f} hours a year at {share:.0%} of its rating, where "
                "a real one burns more for each kWh; set generator.idle_fuel_fraction.",
                "generator.idle_fuel_fraction",
            )
        )


def _of_offers(result: ValuedDesign) -> Iterator[Note]:
    scenario, purchase = result.scenario, result.financing.workings
    contracts = [kind for kind in ("lease", "ppa") if kind in scenario.financing.offers]
    if not (purchase.built and (contracts or scenario.objective.third_party_owner)):
        return
    if purchase.deductions.max() <= 0 and scenario.financing.developer_tax_rate:
        yield (
            warning(
                "developer_not_depreciating",
                "The developer pays tax but gets no depreciation, which raises its price. Set "
                "macrs_years, and any tax credit, as they are for it; if the site cannot use them, "
                "set finance.usable_tax_benefit_fraction to 0.",
                "financing.developer_tax_rate",
                "finance.usable_tax_benefit_fraction",
            )
        )
    if contracts and any(
        size.least < size.most
        for size in result.workings.case.sizes
        if result.workings.after.design.capacity.new[size.name]
    ):
        yield (
            info(
                "contract_sizes_assumed",
                f"The {' and '.join(contracts).replace('ppa', 'PPA')} terms are applied to "
                f"{result.workings.after.purchase}. If the offer is for other sizes, fix those.",
                "financing",
            )
        )
    has_backup = result.new_sizes.battery_kwh or result.new_sizes.generator_kw
    if "ppa" in contracts and has_backup and not scenario.financing.ppa_fee_per_month:
        yield (
            warning(
                "ppa_covers_backup",
                "The PPA price is on PV output, and is taken to pay for all the other equipment "
                "too. If that has a fee, give financing.ppa_fee_per_month.",
                "financing.ppa_fee_per_month",
            )
        )


def _of_prices(result: ValuedDesign) -> Iterator[Note]:
    case, scenario, new = result.workings.case, result.scenario, result.new_sizes
    pv, battery = scenario.pv, scenario.battery
    is_priced = pv.cost_per_kw is not None or pv.all_in_price is not None or pv.prices
    if not (is_priced or scenario.conventions.one_pv_price):
        if new.pv_kw and not scenario.arrays:
            price = result.workings.after.present_cost("pv_purchase") / new.pv_kw
            yield (
                warning(
                    "default_pv_price",
                    f"PV is priced at {money_text(price, USD)} a kW, from REopt's defaults by "
                    "size; set pv.cost_per_kw from a quote.",
                    "pv.cost_per_kw",
                )
            )
        elif pv.may_be_bought:
            yield warning(
                "default_pv_price",
                "PV is priced from REopt's defaults by size; set pv.cost_per_kw from a quote.",
                "pv.cost_per_kw",
            )
    for name, is_bought in (("battery", new.battery_kwh), ("generator", new.generator_kw)):
        equipment = getattr(scenario, name)
        is_priced = equipment.replacement_per_kw or getattr(equipment, "replacement_per_kwh", 0)
        is_due = 2 * equipment.replacement_year < scenario.finance.years
        if is_bought and is_priced and is_due and not equipment.replacement_repeats:
            yield (
                warning(
                    "replaced_once",
                    f"The {name} is replaced once, in year {equipment.replacement_year}, and must "
                    f"then last {scenario.finance.years - equipment.replacement_year} years; see "
                    f"{name}.replacement_repeats.",
                    f"{name}.replacement_repeats",
                )
            )
    is_reopts = is_given(battery, "fixed_cost") and is_default(battery, "fixed_cost")
    if case.battery.power.most and is_reopts and not battery.has_whole_price:
        amount = money_text(battery.fixed_cost, result.currency)
        yield (
            warning(
                "large_battery_fixed_cost",
                f"battery.fixed_cost is REopt's {amount}, which suits only a large battery; clear "
                "it and battery.cost_per_kwh for prices that follow the size.",
                "battery.fixed_cost",
            )
        )
