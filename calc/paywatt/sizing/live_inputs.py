"""The inputs that a design's cash follows through the arithmetic of its cash lines alone."""

import re
from typing import Any

from paywatt.cashflow.terms import Terms
from paywatt.inputs.fields import walk
from paywatt.inputs.financing import Financing
from paywatt.inputs.keys import flatten, value_at
from paywatt.site.design import Sizes
from paywatt.sizing.result import SizingResult
from paywatt.sizing.valuation import Appraisal

EQUIPMENT_PRICE = re.compile(
    r"\.(cost_per_kwh?|(fixed|unit|project)_cost|all_in_price|prices\..*|islanding_cost_fraction)$"
)
"""The keys that a quote's one price stands in for."""
_AGEING = "replacement_year replacement_repeats replacement_per_kwh replacement_fixed_cost"
_STRUCTURAL = (
    "conventions.", "emissions.", "objective.", "financing.loan_payments", "financing.kind",
)  # fmt: skip
_STEER_A_BATTERY = (
    "battery.wear_cost_per_kwh", "tariff.export_", "tariff_after.export_", "demand_response.",
)  # fmt: skip
_STEER_A_GENERATOR = ("generator.fuel_cost_", "generator.om_per_kwh")
"""Prices that the controller acts on, so that its year would be another if they changed."""
_ROW_NUMBER = re.compile(r"\.\d+\.")


def _cash_keys(design: Appraisal) -> set[str]:
    return design.ledger.keys | {key for key, _ in walk(Financing, "financing.")}


def terms_of_quote(result: SizingResult) -> dict[str, list[Any]]:
    """The inputs of the cash lines that a recommended quote puts in place of the scenario's.

    Each has one value. A table's column has one for each row, under its key with no row number.
    """
    chosen = result.recommendation
    if not chosen.quote:
        return {}
    usual, quoted = Terms(result.scenario), Terms(chosen.scenario)
    terms = {}
    # The cash lines also hold a spare row of each table, which is no input yet.
    inputs = {key for key, _, _ in flatten(chosen.scenario)}
    for key in sorted(_cash_keys(chosen.workings) & inputs):
        if key.startswith("financing."):
            terms[key] = [value_at(chosen.scenario, key)]
        elif usual[key].value != quoted[key].value:
            table, *column = _ROW_NUMBER.split(key)
            rows = range(1, len(value_at(chosen.scenario, table)) + 1) if column else ()
            keys = [f"{table}.{row}.{column[0]}" for row in rows] or [key]
            terms[_ROW_NUMBER.sub(".", key)] = [quoted[each].value for each in keys]
    return terms


def followed_keys(design: Appraisal) -> set[str]:
    """The inputs whose change its cash lines follow exactly, for the same year of operation."""
    case, keys = design.case, _cash_keys(design)
    scenario, sizes = case.scenario, Sizes.of(design.after.design.capacity.total)
    # Ageing and growth are averaged over the life into the simulated year, so a change of life or
    # of replacement changes the energy too.
    if sizes.battery_kwh and case.battery.fades:
        keys -= {"finance.years", *(f"battery.{name}" for name in _AGEING.split())}
    if scenario.load.growth_per_year or (sizes.pv_kw and scenario.pv.degradation_per_year):
        keys -= {"finance.years"}
    if not case.outage_cost.value_per_kwh:
        keys -= {"resilience.value_of_lost_load_per_kwh"}
    return {key for key in keys if not key.startswith(_STRUCTURAL)}


def live_keys(result: SizingResult) -> set[str]:
    """The inputs whose change the recommendation's cash follows exactly, without another run.

    There are none if it is to buy nothing, since that rests on every input.
    """
    chosen = result.recommendation
    if not chosen.workings.after.buys_anything:
        return set()
    # A kind's price is in a column with blank cells, and no formula would follow one of those.
    keys = {key for key in followed_keys(chosen.workings) if not key.startswith("resilience.kinds")}
    if chosen.quote:
        keys = without_the_quotes(keys, result)
    if chosen.realistic and chosen.realistic.workings.has_choices:
        steering: tuple[str, ...] = _STEER_A_BATTERY
        if chosen.scenario.generator.runs_with_grid:
            steering += _STEER_A_GENERATOR
        keys = {key for key in keys if not key.startswith(steering)}
    return keys


def without_the_quotes(keys: set[str], result: SizingResult) -> set[str]:
    """Without those that the recommended quote sets, or that share its price among its parts."""
    return {key for key in keys - terms_of_quote(result).keys() if not EQUIPMENT_PRICE.search(key)}
