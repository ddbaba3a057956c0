"""The cash lines of grants, rebates, tax credits and depreciation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from paywatt.cashflow import lines
from paywatt.cashflow.lines import CashLine, Timing
from paywatt.cashflow.quantities import Derived, Quantity
from paywatt.cashflow.terms import Terms, name_of
from paywatt.finance import depreciation
from paywatt.finance.amounts import Amount, series, where
from paywatt.finance.tax import straight_line
from paywatt.inputs.keys import value_at


def tax_credit_lines(
    terms: Terms,
    label: str,
    quantity: Mapping[Quantity, Amount],
    price: Amount,
    earned: Timing,
    used: Timing,
) -> Iterator[CashLine]:
    """The credit as the site's owner can use it, and in full for a third party."""
    yield CashLine(lines.TAX_CREDITS, label, quantity, price * terms.usable_share, used)
    yield CashLine(lines.CREDITS_EARNED, label, quantity, price, earned)


@dataclass(frozen=True, eq=False)
class Incentives:
    """Those of the equipment in `section`, which costs `installed`. `rebates` are by size.

    A grant is untaxed, and lowers the credit and the depreciable basis. A rebate is taxed, and
    lowers neither.
    """

    terms: Terms
    section: str
    title: str
    installed: Quantity
    rebates: Mapping[Quantity, Amount]

    @property
    def _name(self) -> str:
        return name_of(self.section)

    def _given(self, name: str) -> Amount:
        return self.terms[f"{self.section}.{name}"]

    def lines(self) -> Iterator[CashLine]:
        label, paid = f"Grants and rebate: {self.title}", self._paid
        yield CashLine(lines.GRANTS, label, paid, Amount(1), self.terms.at_purchase)
        yield from self.on_the_basis
        yield self._elective_pay()
        yield from self._tax_on_rebate()

    @cached_property
    def _grants(self) -> tuple[Quantity, Quantity]:
        by_share = Derived.within(
            f"{self._name}_share_granted",
            f"{self.title}: grant by share ($)",
            {self.installed: self._given("grant_fraction")},
            self._given("grant_cap"),
        )
        lump_sum = Derived.within(
            f"{self._name}_lump_granted",
            f"{self.title}: lump-sum grant ($)",
            {self.installed: Amount(1), by_share: Amount(-1)},
            self._given("grant_lump_sum").unless_blank(0),
        )
        return by_share, lump_sum

    @cached_property
    def _rebate(self) -> Quantity:
        name, label = f"{self._name}_rebated", f"{self.title}: rebate ($)"
        return Derived.within(name, label, self.rebates, self._given("rebate_cap"))

    @property
    def _paid(self) -> dict[Quantity, Amount]:
        return dict.fromkeys((*self._grants, self._rebate), Amount(1))

    @cached_property
    def on_the_basis(self) -> list[CashLine]:
        """The credit and depreciation, each on the cost less grants."""
        terms, credit = self.terms, self._given("tax_credit_fraction")
        basis = {self.installed: Amount(1)} | dict.fromkeys(self._grants, Amount(-1))
        label, timings = f"Tax credit: {self.title}", (terms.after_a_year, terms.as_credit_is_used)
        share = terms.running * self._share_depreciated()
        deducted = CashLine(
            lines.DEDUCTIONS,
            f"Depreciation: {self.title}",
            basis,
            1 - self._given("basis_reduction_fraction") * credit,
            Timing(share.named(f"{self._name}_depreciation", f"Share depreciated: {self.title}")),
        )
        saved = deducted.price * terms.tax_rate * terms.usable_share
        return [
            *tax_credit_lines(terms, label, basis, credit, *timings),
            replace(deducted, column=lines.DEPRECIATION, price=saved),
            deducted,
        ]

    def _share_depreciated(self) -> Amount:
        """With no method given, and no 0 that rules one out, it is a line over the analysis."""
        terms, year, bonus = self.terms, self.terms.year, self._given("bonus_fraction")
        if schedule := value_at(terms.scenario, f"{self.section}.depreciation_schedule"):
            name, label = f"{self._name}_schedule", f"Own depreciation schedule: {self.title}"
            shares = series([0, *schedule, 0], len(year.value) - 1, name, label)
            return shares * (1 - bonus) + bonus * year.equals(1)
        macrs, years = self._given("macrs_years"), self._given("depreciation_years")
        # This is a formula too, so factors of 0 or 1 stand where Python would have an `if`.
        is_said = macrs.is_given() + years.is_given() > 0
        term = where(is_said, years.or_zero() * macrs.or_zero().equals(0), terms["finance.years"])
        term = term.named(f"{self._name}_line_years", f"Years of straight line: {self.title}")
        on_a_line = bonus * is_said * (term > 0)
        by_line = straight_line(year, term) * (1 - on_a_line) + on_a_line * year.equals(1)
        return depreciation(year, macrs.or_zero(), bonus) + by_line

    def _elective_pay(self) -> CashLine:
        """What grants pay for earns the credit too. It is cut only by as much as the credit, the
        grants and any rebate together exceed the cost: 26 CFR 1.6417-2(c)(3)."""
        terms, credit = self.terms, self._given("tax_credit_fraction")
        excess = Derived.beyond(
            f"{self._name}_overfunded",
            f"{self.title}: credit and grants beyond the cost ($)",
            {self.installed: credit - 1} | self._paid,
            Amount(0),
        )
        return CashLine(
            lines.TAX_CREDITS,
            f"Credit on grants, under elective pay: {self.title}",
            dict.fromkeys(self._grants, credit) | {excess: Amount(-1)},
            terms.has_elective_pay * (credit > 0) * terms.usable_share,
            terms.as_credit_is_used,
        )

    def _tax_on_rebate(self) -> Iterator[CashLine]:
        """To a developer, who has a tax rate of its own, it is a negative deduction."""
        terms, label = self.terms, f"Tax on the rebate: {self.title}"
        is_taxed, timing = terms.is_one_of("finance.rebates_are_taxed", True), terms.after_a_year
        yield CashLine(lines.REBATE_TAX, label, self._rebate, terms.tax_rate * is_taxed, timing)
        yield CashLine(lines.DEDUCTIONS, label, self._rebate, 0 - is_taxed, timing)
