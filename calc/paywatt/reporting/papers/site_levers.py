"""The inputs that could turn a site's decision, with each option's NPV at another value.

Every option keeps its sizes and its year of operation, so nothing is solved or simulated.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from paywatt.currency import money_text
from paywatt.finance import npv
from paywatt.inputs.financing import PRICED_BY
from paywatt.inputs.keys import value_at
from paywatt.reporting.papers.turning_points import (
    Lever,
    discount_lever,
    escalation_lever,
    outage_lever,
    price_lever,
    turning_points,
)
from paywatt.sizing.proposal import CONTRACTS, Proposal
from paywatt.sizing.repricing import repriced

Changes = dict[str, Any]
EQUIPMENT = {
    "pv": ("PV", "kw"),
    "battery": ("a battery", "kwh"),
    "generator": ("a generator", "kw"),
}
"""Each with the unit that its price goes by."""


def site_turning_points(options: Sequence[Proposal]) -> list[str]:
    """Among the options that meet the requirements. A design that nobody has quoted is none."""
    has_quotes = bool(options[0].quote)
    offered = [
        option
        for option in options
        if option.quote or not (has_quotes and option.workings.after.buys_anything)
    ]
    rivals = [option for option in offered if option.meets_requirements]
    outcomes = []
    if len(rivals) < 2:
        # With no choice to turn, it still helps to know where the money starts or stops adding up.
        rivals = offered
        outcomes = [
            "is the cheapest" if option.meets_requirements else "is the cheapest, but falls short,"
            for option in rivals
        ]
    names, npvs = [f'"{option.name}"' for option in rivals], [option.npv for option in rivals]
    return turning_points(_levers(rivals), names, npvs, outcomes)


def _levers(options: Sequence[Proposal]) -> Iterator[Lever]:
    buying = [option for option in options if option.workings.after.buys_anything]
    if not buying:
        return
    first, finance = buying[0], buying[0].scenario.finance

    def with_changes(
        changes_of: Callable[[Proposal, float], Changes],
    ) -> Callable[[int, float], float]:
        def npv_at(number: int, value: float) -> float:
            option = options[number]
            changes = changes_of(option, value) if option in buying else {}
            return repriced(option.workings, changes).net_value if changes else option.npv

        return npv_at

    for subject, now, unit, changes_of in _prices(buying):
        yield price_lever(subject, now, unit, first.currency, with_changes(changes_of))
    if not first.scenario.schedule.no_grid:
        rise = with_changes(lambda _, rate: {"finance.electricity_escalation": rate})
        yield escalation_lever(finance.electricity_escalation, rise)
    flows = [option.workings.net_flows for option in options]
    yield discount_lever(
        finance.discount_rate, lambda number, rate: float(npv(rate, flows[number]))
    )
    if "outages" in first.workings.case.counted and (loss := first.workings.before.loss_per_year):

        def at_loss(number: int, other_loss: float) -> float:
            option = options[number]
            return option.npv + (other_loss / loss - 1) * option.benefits["outages"]

        text = partial(money_text, currency=first.currency)
        yield outage_lever("a year's loss from outages", loss, text, at_loss)


def _prices(
    buying: Sequence[Proposal],
) -> Iterator[tuple[str, float, str, Callable[[Proposal, float], Changes]]]:
    """Each price in words, its value and unit, and the changes that give an option another."""
    first = buying[0]
    if first.paid_by in CONTRACTS:
        key = f"financing.{PRICED_BY[first.paid_by]}"
        unit = " a kWh" if first.paid_by == "ppa" else " a month"
        if now := value_at(first.scenario, key):
            subject = f'the price of "{first.name}"'
            yield subject, now, unit, lambda option, price: {key: price} if option is first else {}
    elif first.quote:
        if now := first.first_cost:
            yield f'the price of "{first.name}"', now, "", partial(_of_whole_quote, first)
    else:
        yield from _of_equipment(buying)
    if any(option.workings.burns_fuel for option in buying):
        generator = first.scenario.generator
        unit = "therm" if generator.burns_gas else "gallon"
        metric = "m3" if generator.burns_gas else "litre"
        if getattr(generator, f"fuel_cost_per_{metric}") is not None:
            unit = metric
        fuel_key = f"generator.fuel_cost_per_{unit}"
        if now := value_at(first.scenario, fuel_key):
            words = f" a {unit}".replace("a m3", "a cubic metre")
            yield "the price of fuel", now, words, lambda _, price: {fuel_key: price}


def _of_whole_quote(quoted: Proposal, option: Proposal, price: float) -> Changes:
    if option is not quoted:
        return {}
    factor = price / quoted.first_cost
    changes = {"finance.project_cost": factor * quoted.scenario.finance.project_cost}
    for section in EQUIPMENT:
        changes |= _scaled(quoted, section, factor)
    return changes


def _of_equipment(
    buying: Sequence[Proposal],
) -> Iterator[tuple[str, float, str, Callable[[Proposal, float], Changes]]]:
    for section, (name, unit) in EQUIPMENT.items():
        if now := next(filter(None, (_unit_price(option, section) for option in buying)), 0):
            words = " a kW" if unit == "kw" else " a kWh"
            yield f"the price of {name}", now, words, partial(_at_price, section, now)


def _at_price(section: str, now: float, option: Proposal, price: float) -> Changes:
    return _scaled(option, section, price / now)


def _unit_price(option: Proposal, section: str) -> float:
    """What it pays in all for a kW or a kWh of this equipment; 0 if it buys none."""
    size = getattr(option.new_sizes, f"{section}_{EQUIPMENT[section][1]}")
    case, after = option.workings.case, option.workings.after
    columns = [f"{item.name}_purchase" for item in case.equipment if item.kind == section]
    return after.present_cost(*columns) / size if size else 0.0


def _scaled(option: Proposal, section: str, factor: float) -> Changes:
    """The changes that multiply the price of one kind of equipment, in whatever way it is given."""
    scenario, changes = option.scenario, dict[str, Any]()
    new = option.workings.after.design.capacity.new
    for item in option.workings.case.equipment:
        if item.kind != section or not new[item.power.name]:
            continue
        price = factor * option.workings.after.present_cost(f"{item.name}_purchase")
        inputs, key, unit = value_at(scenario, item.section), item.section, EQUIPMENT[section][1]
        size = new[f"{item.name}_{unit}"]
        if getattr(inputs, "all_in_price", None) is not None:
            changes[f"{key}.all_in_price"] = price
            continue
        changes[f"{key}.cost_per_{unit}"] = price / size
        cleared = {"prices": (), "unit_cost": None, "cost_per_kw": 0, "fixed_cost": 0}
        for name, nothing in cleared.items():
            if hasattr(inputs, name):
                changes.setdefault(f"{key}.{name}", nothing)
    return changes
