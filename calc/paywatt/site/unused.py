"""What a site cannot have, whatever its design, and so which of its inputs are not used."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from paywatt.cashflow.dependence import dependence_of, possible_cash, possible_offers
from paywatt.cashflow.financing.result import FinancingResult
from paywatt.cashflow.lines import CashLine
from paywatt.cashflow.quantities import Quantity
from paywatt.equipment.base import Equipment
from paywatt.finance.amounts import Amount
from paywatt.inputs.fields import changed_names
from paywatt.inputs.impacts import POLLUTANTS
from paywatt.inputs.reads import Reads, unrecorded
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.unused import Findings, given_inputs, notes_on_unused
from paywatt.notes import Note
from paywatt.site.case import Case
from paywatt.site.export_lines import SOLD

NO_OUTAGES = "no outage is given"
NO_EXPORTS = "exports have no price"
NEVER_RUNS = "there are no outages for a generator to run in"
_READ_ON_DEMAND = ("failures.", "resilience.control", "financing.kind")
"""The survival figures and the headline read these, and are worked out only when asked for."""
_OF_THE_PLACE = ("site.time_zone",)
"""A town abroad brings its zone, which only some files and weather need."""
_NOT_OF_THE_SITE = ("solver.", "conventions.")
"""A solver's settings go unread if there is nothing to search, and an import sets conventions."""


class CostedCase(NamedTuple):
    """A case, with the cash lines and the offers of the design that was found for it."""

    case: Case
    lines: Sequence[CashLine]
    financing: FinancingResult


def unused_in_scenario(
    cases: Sequence[CostedCase],
    reads: Reads,
    earlier: Sequence[Note],
    exempt: tuple[str, ...] = (),
) -> list[Note]:
    """Name the inputs of a scenario that were given and not used.

    Parameters
    ----------
    cases : the scenario's own, with its sizes still open, and then one for each quote.
    reads : the record of the whole calculation.
    earlier : the result's other notes.
    exempt : the starts of further keys that the record cannot speak for.
    """
    with unrecorded():
        scenario = cases[0].case.scenario
        given = {entry.key: entry.value for entry in given_inputs(scenario, reads)}
        live, idle = dependence_of(_possible_cash(cases))
        ruled_out = _ruled_out(given, [costed.case for costed in cases])
        turned_off = tuple(
            start
            for name in ("pv", "battery", "generator")
            if not getattr(scenario, name).offered
            for start in (f"{name}.", f"failures.{name}_", f"jobs.{name}_")
        )
    exempt = (*exempt, *_READ_ON_DEMAND, *_NOT_OF_THE_SITE, *_OF_THE_PLACE)
    findings = Findings(live, idle, ruled_out, exempt, turned_off)
    return notes_on_unused(scenario, reads, findings, earlier)


def _possible_cash(cases: Sequence[CostedCase]) -> Iterator[Amount]:
    scenario = cases[0].case.scenario
    for case, lines, financing in cases:
        for line in lines:
            # A memo counts only toward what a developer would charge.
            if line.column.account != "memo" or scenario.has_developer:
                yield possible_cash(line, partial(_why_zero, case))
        if changed_names(scenario.financing):
            yield from possible_offers(financing)


def _ruled_out(given: Mapping[str, Any], cases: Sequence[Case]) -> dict[str, str]:
    """The given keys that are for something which none of the cases has, with the reason."""
    absent, *absent_in_quotes = (dict(_for_what_is_absent(case)) for case in cases)
    return {
        key: reason
        for start, reason in absent.items()
        if all(start in other for other in absent_in_quotes)
        for key, value in given.items()
        if key.startswith(start) and not _may_be_the_cause(key, value)
    }


def _may_be_the_cause(key: str, value: Any) -> bool:
    """Whether this input may be the very reason that something is absent, and so does matter."""
    is_limit = re.search(r"\.(offered|max_|fixed_(kw|units)|roof_|land_)", key)
    return bool(is_limit and not value) or key.endswith(".equipment")


def _for_what_is_absent(case: Case) -> Iterator[tuple[str, str]]:
    """The start of each key that is only for something which no design has, and the reason."""
    scenario = case.scenario

    def because(reason: str, *starts: str) -> Iterator[tuple[str, str]]:
        return ((start, reason) for start in starts)

    # Every source takes some of its terms from pv, so that section is idle only with none at all.
    if not any(source.may_exist for source in case.sources):
        of_pv = ("pv.", "failures.pv_", "jobs.pv_", "site.roof_", "site.land_")
        yield from because("no PV can be bought", *of_pv)
    backups = [item for item in case.equipment if item.forms_grid]
    for item in backups:
        if reason := _why_absent(scenario, item):
            name = item.name
            yield from because(reason, f"{item.section}.", f"failures.{name}_", f"jobs.{name}_")
    if reason := _why_no_fuel(case):
        yield from because(reason, *(f"emissions.{name}.fuel_" for name in POLLUTANTS))
    has_backup = not all(_why_absent(scenario, item) for item in backups)
    if scenario.resilience.min_grid_forming_kw and not has_backup:
        yield from because(
            "PV needs a battery or a generator to run in an outage",
            *("failures.pv_", "pv.outage_age_", "resilience.control", "resilience.pv_per_"),
        )
    if not scenario.has_outages:
        yield from because(NO_OUTAGES, "objective.resilience", "resilience.islanding")
    if not scenario.outage.hours:
        yield "control.outage_is_announced", "outage.hours is 0"
    yield from _for_kinds_of_outage(case)
    if not _may_export(case):
        of_exports = ("site.export_limit_", "emissions.count_exports", "battery.can_export")
        yield from because(NO_EXPORTS, *of_exports, "tariff.meters", "tariff_after.meters")
    can_deliver = {"battery": case.battery.may_exist, "generator": case.generator.runs_with_grid}
    for number, programme in enumerate(case.programmes, start=1):
        if not any(can_deliver[name] for name in programme.providers):
            reason = "no battery, or generator that runs with the grid, can deliver"
            yield f"demand_response.{number}.", reason


def _for_kinds_of_outage(case: Case) -> Iterator[tuple[str, str]]:
    generator = case.scenario.generator
    has_tank = case.generator.may_exist and generator.tank_gallons is not None
    is_kept_low = has_tank and generator.usual_tank_fraction < 1
    has_pv = any(item.kind == "pv" and item.may_exist for item in case.sources)
    if case.generator.may_exist and not has_tank:
        yield "generator.usual_tank_fraction", "the generator has no fuel limit"
    if not is_kept_low:
        yield "generator.refill_hours", "there is no tank that is kept below full"
    for kind in case.site.kinds:
        if not (case.battery.may_exist or is_kept_low):
            yield f"{kind.key}.warning_hours", "there is no battery, and no tank that it would fill"
        if not has_tank:
            yield f"{kind.key}.fuel_delivery_hours", "there is no generator with a fuel limit"
        if not has_pv:
            yield f"{kind.key}.solar_", "no PV can be bought"
        elif kind.inputs.solar_fraction == 1:
            yield f"{kind.key}.solar_fraction_hours", f"{kind.key}.solar_fraction is 1"


def _why_absent(scenario: Scenario, item: Equipment) -> str:
    """Why no design has this battery or generator. It is empty text if one may."""
    if not item.may_exist:
        # A limit that is too small for one unit does matter, and so does the size of the unit.
        is_too_large = item.power.step and getattr(scenario, item.section).offered
        return "" if is_too_large else f"no {item.name} can be bought"
    if item.fuel_per_kwh and not _generator_runs(scenario):
        is_wanted = item.power.least or scenario.income or scenario.objective.jobs
        if not (is_wanted or item.power.existing):
            return NEVER_RUNS
    return ""


def _called(item: Equipment) -> str:
    return item.name if item.forms_grid else item.label


def _generator_runs(scenario: Scenario) -> bool:
    return scenario.has_outages or scenario.generator.runs_with_grid


def _why_no_fuel(case: Case) -> str:
    if not case.generator.may_exist:
        return "no generator can be bought"
    return "" if _generator_runs(case.scenario) else NEVER_RUNS


def _may_export(case: Case) -> bool:
    """Whether a design could gain by exporting, or be forced to."""
    scenario = case.scenario
    is_paid = any(
        tariff.offers_net_metering or tariff.has_export_price or tariff.export_rate_after_per_kwh
        for tariff in (scenario.tariff, scenario.tariff_after)
    )
    cuts_emissions = scenario.objective.climate or scenario.objective.health
    emissions = scenario.emissions
    has_target = (
        emissions.min_co2_reduction_fraction is not None
        or emissions.max_co2_tonnes_per_year is not None
        or emissions.min_renewable_fraction is not None
    )
    is_pushed = not scenario.pv.can_curtail or scenario.pv.production_per_kwh
    return bool(is_paid or cuts_emissions or has_target or is_pushed or case.programmes)


def _why_zero(case: Case, quantity: Quantity) -> str:
    """Why a quantity is zero in every design. It is empty text if it may not be."""
    scenario, name = case.scenario, quantity.name
    # Equipment's quantities are named after it, as in battery_kwh_new. Further arrays have their
    # own sizes, but count toward the output of the main one.
    items = [item for item in case.equipment if name.startswith((f"{item.kind}_", f"{item.name}_"))]
    if items and not any(item.may_exist for item in items):
        return f"no {_called(items[0])} can be bought"
    if items and "_new" in name and not any(item.power.most for item in items):
        return f"no more {_called(items[0])} can be bought"
    if name == "gallons" or (items == [case.generator] and not quantity.is_size):
        return _why_no_fuel(case)
    if name.endswith(("_upgraded", "lost_kwh", "outage_cost")) and not scenario.has_outages:
        return NO_OUTAGES
    for rates in filter(None, (case.todays_rates, case.solar_rates)):
        if quantity == SOLD[rates.section].money and not rates.export_price_per_kwh.any():
            return NO_EXPORTS
        is_sold = quantity in (SOLD[rates.section].money, SOLD[rates.section].kwh)
        if is_sold and not rates.tariff.may_sell:
            return "all exports are net metered"
    return ""
