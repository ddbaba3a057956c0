"""The cash lines of exports. Netted ones follow retail prices, and sold ones their own terms."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from paywatt.cashflow import lines
from paywatt.cashflow.lines import CashLine
from paywatt.cashflow.quantities import Quantity
from paywatt.cashflow.terms import Terms
from paywatt.finance.amounts import Amount

EXPORT_CREDIT = Quantity(
    "export_credit", "Export credit ($)", lambda operation: operation.bill["export_credit"]
)


class Sold(NamedTuple):
    """What is sold under one tariff in a year, at today's prices. It is zero under the other."""

    name: str
    label: str
    money: Quantity
    kwh: Quantity

    def entries(self, money: Any, kwh: Any) -> dict[str, Any]:
        """For `Operation.bill`."""
        return {self.money.name: money, self.kwh.name: kwh}


def _sold(name: str, label: str) -> Sold:
    def quantity(key: str, unit: str) -> Quantity:
        return Quantity(key, f"{label} ({unit})", lambda operation: operation.bill.get(key, 0.0))

    return Sold(name, label, quantity(name, "$"), quantity(f"{name}_kwh", "kWh"))


SOLD = {
    "tariff": _sold("sales", "Exports sold"),
    "tariff_after": _sold("new_tariff_sales", "Exports sold on the new tariff"),
}
"""By the tariff's section."""


def export_lines(terms: Terms) -> Iterator[CashLine]:
    sections = ["tariff", "tariff_after"] if terms.scenario.has_tariff_after else ["tariff"]
    # The bill's credit is negative, so adding what is sold leaves what is netted.
    netted = dict.fromkeys([EXPORT_CREDIT, *(SOLD[name].money for name in sections)], Amount(1))
    timing = terms.with_electricity
    yield CashLine(lines.BILL, "Exports netted", netted, Amount(1), timing, "net_metering")
    for section in sections:
        yield from _sales(terms, section)


def _sales(terms: Terms, section: str) -> Iterator[CashLine]:
    def term(name: str, otherwise: Amount | float) -> Amount:
        """The new tariff's blanks are today's tariff's."""
        todays = terms[f"tariff.{name}"].unless_blank(otherwise)
        return todays if section == "tariff" else terms[f"{section}.{name}"].unless_blank(todays)

    sold, last = SOLD[section], term("export_years", terms["finance.years"])
    escalation = term("export_escalation", terms["finance.electricity_escalation"])
    index = terms.price_index(sold.name, sold.label.lower(), escalation)
    in_term = (terms.year <= last).named(f"{sold.name}_in_term", f"In their term: {sold.label}")
    later = (1 - in_term).named(f"{sold.name}_past_term", f"Past their term: {sold.label}")
    last_year = int(last.value) if last.value < terms.scenario.finance.years else None
    yield CashLine(
        lines.BILL,
        sold.label,
        {sold.money: Amount(-1)},
        Amount(1),
        replace(index, factor=index.factor * in_term, last_year=last_year),
        "net_metering",
    )
    yield CashLine(
        lines.LATER_EXPORTS,
        f"{sold.label}, after their term",
        sold.kwh,
        term("export_rate_after_per_kwh", 0),
        replace(index, factor=index.factor * later, first_year=int(last.value) + 1),
        "net_metering",
    )
