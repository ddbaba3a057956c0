"""The cash lines of buying and keeping any equipment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from paywatt.cashflow import lines
from paywatt.cashflow.lines import CashColumn, CashLine, Timing
from paywatt.cashflow.quantities import Derived, Quantity, bought, owned, upgraded
from paywatt.cashflow.terms import Terms, name_of
from paywatt.equipment.incentives import Incentives
from paywatt.finance.amounts import Amount, where
from paywatt.inputs.keys import value_at


class Replacement(NamedTuple):
    """In the prices of its year. None falls in the last year or later."""

    price: Amount
    year: Amount


class PriceBreak(NamedTuple):
    """Each unit beyond `size` costs `change` more. A design `is_likely` to pass it, or not."""

    size: float
    change: Amount
    is_likely: bool


@dataclass(frozen=True, eq=False)
class PricedPart:
    """Something priced by the unit: a size such as `battery_kwh`, or a fixed cost.

    With an `om_fraction`, its upkeep follows the `breaks` in its price.
    """

    name: str
    label: str
    cost: Amount
    om_per_year: Amount
    rebate: Amount | None = None
    replacement: Replacement | None = None
    breaks: tuple[PriceBreak, ...] = ()
    om_fraction: Amount | None = None

    def prices(self, size: Quantity) -> Iterator[tuple[Quantity, Amount]]:
        """The cost of `size` units, as quantities with their prices."""
        yield size, self.cost.named(f"{self.name}_cost", f"Cost of a unit: {self.label}")
        for number, price_break in enumerate(self.breaks, start=1):
            beyond = Derived.beyond(
                f"{size.name}_beyond_{number}",
                f"{size.label}, beyond {price_break.size:,g}",
                {size: Amount(1)},
                Amount(price_break.size),
            )
            yield replace(beyond, is_likely=price_break.is_likely), price_break.change

    def upgraded_prices(self) -> Iterator[tuple[Quantity, Amount]]:
        """No more is made to island, beyond a break, than is bought beyond it or already there."""
        new, in_all = bought(self.name, self.label), owned(self.name, self.label)
        whole = self.prices(upgraded(self.name, self.label))
        for (islanded, price), (of_new, _) in zip(whole, self.prices(new), strict=True):
            if isinstance(islanded, Derived):
                most = {of_new: Amount(1), in_all: Amount(1), new: Amount(-1)}
                islanded = replace(
                    islanded,
                    ceiling=Derived.total(f"{islanded.name}_ceiling", islanded.label, most),
                )
            yield islanded, price


def as_reopt_rounds(terms: Terms, section: str, cost: Amount) -> Amount:
    """The cost, or under REopt's convention the one that is whole dollars after incentives."""
    kept = (1 - terms[f"{section}.grant_fraction"]) * (1 - terms[f"{section}.tax_credit_fraction"])
    rounds = terms.is_one_of("conventions.round_cost_after_credit", True) * (kept > 0)
    return where(rounds, (cost * kept).rounded(0) / kept, cost)


def price_of_whole(terms: Terms, section: str, size: float, unit: str, otherwise: Amount) -> Amount:
    """A price by the kW or kWh: from the all-in price of a fixed `size`, or that of a unit."""
    if unit_size := getattr(value_at(terms.scenario, section), f"unit_{unit}", None):
        of_unit = terms[f"{section}.unit_cost"]
        otherwise = where(of_unit.is_given(), of_unit.or_zero() / unit_size, otherwise)
    all_in = terms[f"{section}.all_in_price"]
    return where(all_in.is_given(), all_in.or_zero() / size, otherwise) if size else otherwise


def output_multiplier(terms: Terms, section: str, stage: str) -> Amount:
    """Gross output for a dollar of construction or operation; 0 where `jobs` has no such input."""
    name = f"{section}_{stage}"
    return terms[f"jobs.{name}"] if hasattr(terms.scenario.jobs, name) else Amount(0)


@dataclass(frozen=True, eq=False)
class Ownership:
    """Purchase, incentives, upkeep and islanding of the equipment in `section`."""

    terms: Terms
    section: str
    title: str
    parts: Sequence[PricedPart]

    @property
    def name(self) -> str:
        return name_of(self.section)

    def _given(self, name: str) -> Amount:
        return self.terms[f"{self.section}.{name}"]

    def lines(self) -> Iterator[CashLine]:
        terms, section, title = self.terms, self.section, self.title
        purchase = CashColumn(
            f"{self.name}_purchase",
            f"{title[0].upper()}{title[1:]} purchase",
            is_first_cost=True,
            is_equipment_cost=True,
        )
        prices = dict(
            priced for part in self.parts for priced in part.prices(bought(part.name, part.label))
        )
        for quantity, price in prices.items():
            line = CashLine(purchase, f"Purchase: {title}", quantity, price, terms.at_purchase)
            yield from line.with_output(output_multiplier(terms, section, "construction"))
        installed = Derived.total(f"{self.name}_installed", f"{title}: installed cost ($)", prices)
        rebates = {
            bought(part.name, part.label): part.rebate
            for part in self.parts
            if part.rebate is not None
        }
        incentives = Incentives(terms, section, title, installed, rebates)
        yield from incentives.lines()
        yield from self._on_installed_cost(installed)
        tax_benefits = [line for line in incentives.on_the_basis if line.column.account == "owner"]
        for part in self.parts:
            yield from self._of_part(part, tax_benefits)

    def _on_installed_cost(self, installed: Quantity) -> Iterator[CashLine]:
        terms = self.terms
        finance = terms.section("finance")
        for column, label, share, timing in (
            (lines.INSURANCE, "Insurance", finance("insurance_fraction"), terms.with_om),
            (lines.INSURANCE, "Property tax", finance("property_tax_fraction"), terms.as_assessed),
            (lines.SALVAGE, "Salvage", self._given("salvage_fraction"), terms.at_the_end),
        ):
            yield CashLine(column, f"{label}: {self.title}", installed, share, timing)

    def _of_part(self, part: PricedPart, tax_benefits: list[CashLine]) -> Iterator[CashLine]:
        """As in REopt, islanding costs a share of the net present capital, here before any caps."""
        terms, section = self.terms, self.section
        kept = 1 - self._given("grant_fraction")
        kept *= sum(map(terms.net_present_cost, tax_benefits), Amount(1))
        kept = kept.named(
            f"{self.name}_kept", f"Share of the cost left after incentives: {self.title}"
        )
        (size, cost), *breaks = part.upgraded_prices()
        net_capital = cost * kept if part.rebate is None else cost * kept - part.rebate
        if part.replacement:
            line = self._replacement(part, part.replacement)
            net_capital += terms.net_present_cost(line)
            yield from line.with_output(output_multiplier(terms, section, "construction"))
        net_capital = net_capital.named(f"{part.name}_net", f"Net present capital: {part.label}")
        yield CashLine(
            lines.ISLANDING,
            f"Islanding: {part.label}",
            {size: net_capital.at_least(0)}
            | {beyond: change * kept * (net_capital > 0) for beyond, change in breaks},
            terms["resilience.islanding_cost_fraction"],
            terms.at_purchase,
        )
        upkeep = {owned(part.name, part.label): part.om_per_year}
        if part.om_fraction is not None:
            _, *breaks = part.prices(bought(part.name, part.label))
            upkeep |= {beyond: change * part.om_fraction for beyond, change in breaks}
        for quantity, price in upkeep.items():
            yield from CashLine(
                lines.OM, f"O&M: {part.label}", quantity, price, terms.with_om, "maintenance"
            ).with_output(output_multiplier(terms, section, "operation"))

    def _replacement(self, part: PricedPart, replacement: Replacement) -> CashLine:
        terms, year = self.terms, self.terms.year
        again = terms.is_one_of(f"{self.section}.replacement_repeats", True)
        every = replacement.year.at_least(1)
        due = (year % every).equals(0) * (year.equals(every) + again * (year > every))
        in_time = due * (year < terms["finance.years"])
        return CashLine(
            lines.REPLACEMENTS,
            f"Replacement: {part.label}",
            bought(part.name, part.label),
            replacement.price,
            Timing(in_time.named(f"{part.name}_replaced", f"Replaced: {part.label}")),
        )
