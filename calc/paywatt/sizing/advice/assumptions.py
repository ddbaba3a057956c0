"""The defaults that move an answer most, each tried at another likely value on the same design."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from paywatt.currency import USD, money_text, price_text, rounded_money_text
from paywatt.equipment.battery_prices import is_priced_by_size
from paywatt.inputs.depreciation import has_method, takes_default
from paywatt.inputs.fields import is_default
from paywatt.inputs.keys import is_given
from paywatt.sizing.repricing import repriced
from paywatt.sizing.valuation import Appraisal

MOST_LISTED = 5
DEARER = 1.2
USUAL_CREDIT = 0.3
LOW_EXPORT_SHARE = 0.25
"""Of the price of purchases: about what a utility that pays its avoided cost gives."""


class Assumption(NamedTuple):
    """`instead` is the other value, in words that "would add" can follow."""

    key: str
    assumed: str
    instead: str
    npv_change: float


class _Trial(NamedTuple):
    key: str
    assumed: str
    instead: str
    changes: dict[str, Any]


def assumptions_of(design: Appraisal) -> pd.DataFrame:
    """Those that have no figure come first."""
    found = [*_unpriced(design)]
    if design.after.buys_anything:
        tried = [
            Assumption(key, words, instead, repriced(design, changes).net_value - design.net_value)
            for key, words, instead, changes in (*_prices(design), *_rates(design), *_tax(design))
        ]
        tried += _of_the_tariff(design)
        # A change of under about a dollar is not worth a line.
        least = design.case.money_scale
        found += sorted(
            (assumption for assumption in tried if abs(assumption.npv_change) >= least),
            key=lambda assumption: -abs(assumption.npv_change),
        )
    return pd.DataFrame(found[:MOST_LISTED], columns=Assumption._fields).set_index("key")


def assumption_texts(table: pd.DataFrame, currency: str) -> Iterator[tuple[str, str]]:
    """Each key, with a sentence or two."""
    for key, (assumed, instead, change) in zip(table.index, table.to_numpy(), strict=True):
        amount = rounded_money_text(abs(change), currency) if math.isfinite(change) else ""
        effect = f"add {amount} to" if change > 0 else f"take {amount} off"
        if amount:
            yield key, f"{assumed}. {instead} would {effect} the NPV."
        else:
            yield key, f"{assumed}."


def _unpriced(design: Appraisal) -> Iterator[Assumption]:
    case = design.case
    if not case.has_outages and (case.battery.power.most or case.generator.power.most):
        words = "No outages are given, so backup power counts for nothing"
        yield Assumption("resilience.saidi_minutes", words, "", math.nan)
    elif case.has_outages and not (case.prices_lost_load or case.scenario.schedule.no_grid):
        words = "Outages are given no cost, so avoiding them counts for nothing"
        yield Assumption("resilience.value_of_lost_load_per_kwh", words, "", math.nan)


def _prices(design: Appraisal) -> Iterator[_Trial]:
    scenario, after = design.case.scenario, design.after
    pv, battery, new = scenario.pv, scenario.battery, after.design.capacity.new
    money, more = partial(money_text, currency=scenario.currency), f"{DEARER - 1:.0%} more"

    def price(section: str, size: str) -> float:
        return after.present_cost(f"{section}_purchase") / new[size]

    if new["pv_kw"] and (pv.cost_per_kw, pv.all_in_price) == (None, None) and not pv.prices:
        each = price("pv", "pv_kw")
        words = f"PV costs {money(each)} a kW, REopt's price for its size"
        yield _Trial("pv.cost_per_kw", words, more, {"pv.cost_per_kw": DEARER * each})
    if new["pv_kw"] and pv.om_per_kw_year is None:
        each = design.ledger.defaults["pv.om_per_kw_year"]
        words = f"PV's upkeep costs {money(each)} a kW each year"
        yield _Trial("pv.om_per_kw_year", words, "Half that", {"pv.om_per_kw_year": each / 2})
    if new["battery_kwh"] and is_priced_by_size(battery):
        each = price("battery", "battery_kwh")
        words = f"The battery costs {money(each)} a kWh in all, from NREL's prices for its size"
        changes = {"battery.cost_per_kwh": DEARER * each, "battery.cost_per_kw": 0}
        yield _Trial("battery.cost_per_kwh", words, more, changes)
    if new["battery_kwh"] and is_default(battery, "om_fraction"):
        words = f"The battery's upkeep costs {battery.om_fraction:.1%} of its price each year"
        yield _Trial("battery.om_fraction", words, "No upkeep", {"battery.om_fraction": 0})
    if new["battery_kwh"] and not battery.replacement_per_kwh and scenario.currency == USD:
        words = f"The battery's cells last all {scenario.finance.years} years"
        instead = f"Paying for new ones in year {battery.replacement_year}"
        changes = {"battery.replacement_per_kwh": type(battery)().cost_per_kwh}
        yield _Trial("battery.replacement_per_kwh", words, instead, changes)
    generator = scenario.generator
    if new["generator_kw"] and generator.cost_per_kw is None and not generator.has_whole_price:
        each = price("generator", "generator_kw")
        words = f"The generator costs {money(each)} a kW, REopt's price"
        yield _Trial(
            "generator.cost_per_kw", words, "Twice that", {"generator.cost_per_kw": 2 * each}
        )
    fuel_prices = ("gallon", "litre", "therm", "m3")
    if design.burns_fuel and all(
        is_default(generator, f"fuel_cost_per_{unit}") for unit in fuel_prices
    ):
        unit = "therm" if generator.burns_gas else "gallon"
        key, words = (
            f"generator.fuel_cost_per_{unit}",
            f"Fuel costs {money(generator.fuel_price, decimals=2)} a {unit}",
        )
        yield _Trial(key, words, "Half as much again", {key: 1.5 * generator.fuel_price})


def _rates(design: Appraisal) -> Iterator[_Trial]:
    finance = design.case.scenario.finance
    for name, words, step in (
        ("discount_rate", "Money is discounted at {:.2%} a year", 0.02),
        ("electricity_escalation", "Electricity gets {:.2%} dearer each year", 0.01),
    ):
        if is_default(finance, name):
            rate, key = getattr(finance, name), f"finance.{name}"
            yield _Trial(key, words.format(rate), f"{rate + step:.2%}", {key: rate + step})


def _tax(design: Appraisal) -> Iterator[_Trial]:
    """The credit for homes ended with 2025."""
    scenario, new = design.case.scenario, design.after.design.capacity.new
    bought = [name for name in ("pv", "battery") if new[f"{name}_kw"]]
    if scenario.finance.tax_rate and not is_given(scenario, "finance.tax_rate"):
        words = f"Savings are taxed at {scenario.finance.tax_rate:.0%}, as for a business"
        yield _Trial("finance.owner", words, "Paying no tax", {"finance.tax_rate": 0})
    if not scenario.is_in_the_us or scenario.owner == "home":
        return
    sections = [getattr(scenario, name) for name in bought]
    if bought and not any(section.tax_credit_fraction for section in sections):
        changes: dict[str, Any] = {f"{name}.tax_credit_fraction": USUAL_CREDIT for name in bought}
        instead = f"One of {USUAL_CREDIT:.0%}"
        yield _Trial(
            f"{bought[0]}.tax_credit_fraction", "No tax credit is counted", instead, changes
        )
    if bought and not any(map(has_method, sections)):
        words = "No depreciation is counted"
        if any(map(takes_default, sections)):
            words = f"Depreciation is spread evenly over {scenario.finance.years} years"
        changes = {f"{name}.macrs_years": 5 for name in bought}
        yield _Trial(f"{bought[0]}.macrs_years", words, "Five-year MACRS", changes)


def _of_the_tariff(design: Appraisal) -> Iterator[Assumption]:
    case, ledger, after = design.case, design.ledger, design.after
    tariff, money = case.rates.tariff, partial(money_text, currency=case.scenario.currency)
    price = float(case.rates.first_price_per_kwh.mean())
    if "tariff" in case.estimates and not case.bill_fit:
        saved = design.present_bill_savings
        words = f"Electricity costs the US mean of {money(price, decimals=3)} a kWh"
        yield Assumption("tariff.energy_rate_per_kwh", words, "20% more", (DEARER - 1) * saved)
    is_paid = tariff.has_export_price or tariff.export_rate_after_per_kwh
    if not (is_paid or tariff.export_rule or tariff.offers_net_metering):
        flows = after.design.dispatch.equipment.values()
        spare_kw = sum(item.curtailed_kw + item.export_kw for item in flows)
        kwh, rate = float(case.site.kwh(spare_kw, case.site.grid_is_up)), LOW_EXPORT_SHARE * price
        words = f"Exports earn nothing, so {kwh:,.0f} spare kWh a year go to waste"
        instead = f"Selling them at {price_text(rate, case.scenario.currency)}"
        yield Assumption("tariff.export_rule", words, instead, kwh * rate * ledger.bill_factor)
