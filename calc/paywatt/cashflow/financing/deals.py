"""Each offer's yearly cash and figures, as amounts, so that a workbook writes the same formulas."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats
from paywatt.finance import tax
from paywatt.finance.amounts import Amount, external, given, where
from paywatt.inputs.financing import PRICED_BY, Financing
from paywatt.inputs.keys import value_at

KINDS = {"cash": "Cash", "loan": "Loan", "lease": "Lease", "ppa": "PPA"}
MONTHS = 12
NO_DEBT = 1e99
"""Stands in for the debt cover of a year with nothing to repay."""
EXEMPT_USE_YEARS, EXEMPT_USE_TERMS = 12, 1.25
"""Property that is leased to a tax-exempt body is depreciated in a straight line, over the longer
of these years and this many lease terms: 26 USC 168(g)."""


_LABELS = {
    "built": "There is a system (1 is yes)",
    "price": "Price after grants and rebates",
    "years": "Years of the analysis",
    "discount_rate": "Discount rate",
    "tax_rate": "Tax rate of the site's owner",
    "savings": "Savings and income",
    "upkeep": "Upkeep, less income that goes with the system",
    "tax_benefits": "Tax benefits that the site's owner uses",
    "credits": "Tax credits earned",
    "deductions": "Depreciation deducted",
    "output_kwh": "PV output (kWh)",
    "is_us_tax_exempt": "The site is tax-exempt, in the US (1 is yes)",
}


@dataclass(frozen=True, eq=False)
class CashPurchase:
    """A system bought for cash, against doing nothing. Series are by year from 0, in each year's
    money, and positive when it comes in.

    `savings` stay with the site, whoever owns the system, and `upkeep` goes with the system; both
    are before tax. `tax_benefits` are what the site's owner can use of the `credits` and
    `deductions`. A developer who leases to a site that `is_us_tax_exempt` loses those.
    """

    built: float
    price: float
    years: float
    discount_rate: float
    tax_rate: float
    savings: Floats
    upkeep: Floats
    tax_benefits: Floats
    credits: Floats
    deductions: Floats
    output_kwh: Floats
    is_us_tax_exempt: float = 0


class DealParts(NamedTuple):
    """The site owner's yearly cash before tax, positive when it comes in.

    `payments` go to a lender or a developer. `has_system` is 1 in each year that the site has it.
    """

    signing: Amount
    savings: Amount
    upkeep: Amount
    payments: Amount
    has_system: Amount


class Deal(NamedTuple):
    """`flows` is the site owner's cash after tax.

    In `net_of_debt`, money that is borrowed counts as spent, and only its interest and fees come
    later. A payback on that is the time until the savings cover all that is still owed.
    """

    is_offered: Amount
    flows: Amount
    net_of_debt: Amount
    parts: DealParts
    figures: dict[str, Amount]


class Deals:
    """One purchase paid for in each of four ways: cash, a loan, a lease and a PPA.

    Payments fall at year ends, like all other cash. Every offer is worked out, priced or not,
    since a user may type its price into the workbook later.
    """

    def __init__(self, purchase: CashPurchase, financing: Financing) -> None:
        self._financing = financing
        self._purchase = {
            name: external(getattr(purchase, name), f"deal_{name}", label)
            for name, label in _LABELS.items()
        }
        self.year = external(np.arange(purchase.savings.size) * 1.0, "deal_year", "Year")
        self._kept = 1 - self._purchase["tax_rate"]
        self._discount = (1 / (1 + self._purchase["discount_rate"]) ** self.year).named(
            "deal_discount", "Discount factor"
        )
        self._owning = self._purchase["savings"] + self._purchase["upkeep"]
        self._at_signing = self.year.equals(0)

    def _term(self, name: str) -> Amount:
        return given(f"financing.{name}", value_at(self._financing, name))

    def _in_year_one(self, by_year: Amount) -> Amount:
        return (by_year * self.year.equals(1)).sum()

    @cached_property
    def by_kind(self) -> dict[str, Deal]:
        return {kind: self.of_kind(kind) for kind in KINDS}

    def of_kind(self, kind: str) -> Deal:
        """One of `KINDS`, or third_party, without the work of the others."""
        if kind == "loan":
            return self._loan(self._bought)
        if kind == "lease":
            lease = self._term("lease_per_month").or_zero() * MONTHS * self._index
            return self._contract("lease", lease, self._lessor_npv)
        if kind == "ppa":
            ppa = self._term("ppa_rate_per_kwh").or_zero() * self._billed_kwh + self._ppa_fees
            return self._contract("ppa", ppa, self._developer_npv)
        if kind == "third_party":
            return self.at_level_payment
        price = self._purchase["price"]
        parts = self._as_owner(price, 0 * self.year)
        return self._deal("cash", self._bought, parts, price, Amount(0))

    @cached_property
    def _bought(self) -> Amount:
        """The owner's cash after tax, with no financing."""
        outlay = self._purchase["price"] * self._at_signing
        flows = self._owning * self._kept + self._purchase["tax_benefits"] - outlay
        return flows.named("deal_cash", KINDS["cash"])

    def _as_owner(self, down: Amount, payments: Amount) -> DealParts:
        savings, upkeep = self._purchase["savings"], self._purchase["upkeep"]
        has_system = self.year <= self._purchase["years"]
        return DealParts(0 - down * self._at_signing, savings, upkeep, 0 - payments, has_system)

    def _deal(
        self,
        kind: str,
        flows: Amount,
        parts: DealParts,
        down: Amount,
        payments: Amount,
        **more: Amount,
    ) -> Deal:
        """An offer with its figures.

        The monthly ones are before tax, so that no one-off credit flatters them.

        Parameters
        ----------
        flows, parts : the site owner's cash after tax, by year, and what it is made of.
        down : what the owner pays at signing.
        payments : the regular payments to the lender or developer, by year.
        more : further figures, by name.
        """
        flows = flows.named(f"deal_{kind}", KINDS[kind])
        saved = parts.savings + parts.upkeep
        figures = {
            "money_down": down,
            "monthly_payment": self._in_year_one(payments) / MONTHS,
            "monthly_net_saving": self._in_year_one(saved - payments) / MONTHS,
            "npv": (flows * self._discount).sum(),
            **more,
        }
        is_offered = self._term(PRICED_BY[kind]).is_given() if kind in PRICED_BY else Amount(1)
        return Deal(is_offered, flows, flows, parts, figures)

    def _loan(self, bought: Amount) -> Deal:
        """A loan with level payments, on top of the flows of a system `bought` for cash."""
        year, rate = self.year, self._term("loan_rate").or_zero()
        # With no loan the term is blank, and 1 keeps the formulas from dividing by zero.
        term = self._term("loan_years").unless_blank(1).named("deal_loan_term", "Term of the loan")
        borrowed = self._term("loan_fraction") * self._purchase["price"].at_least(0)
        debt = (borrowed * (1 + self._term("loan_fee_fraction"))).named("deal_debt", "Debt")
        per_year = where(self._term("loan_payments").equals("monthly"), MONTHS, 1)
        growth = ((1 + rate / per_year) ** per_year).named("deal_growth", "A year's growth of debt")
        # The annuity formula is 0/0 at a rate of zero.
        instalment = where(rate > 0, debt * rate / (1 - 1 / growth**term), debt / term).named(
            "deal_instalment", "Instalments of a year"
        )
        # A loan that outlasts the analysis has its balance repaid in the last year.
        last = term.at_most(self._purchase["years"]).named("deal_loan_end", "Last year of the loan")
        is_repaying = (year > 0) * (year <= last)

        def owed(at: Amount) -> Amount:
            share = where(rate > 0, (growth**term - growth**at) / (growth**term - 1), 1 - at / term)
            return debt * share

        balance = (owed(year) * (year <= last)).named("deal_balance", "Loan balance")
        payments = (instalment * is_repaying).named("deal_loan_payments", "Loan payments")
        # Whatever part of the instalments does not lower the balance is interest.
        interest = ((instalment - owed(year - 1) + balance) * is_repaying).named(
            "deal_interest", "Of which interest"
        )
        # Tested against no, so that a blank cell means yes, which is the default.
        deducts = 1 - self._term("deduct_interest").equals(False)
        closing = self._term("loan_closing_cost") * self._purchase["built"]
        repaid = payments + balance * year.equals(last)
        tax_saved = interest * self._purchase["tax_rate"] * deducts
        flows = bought + (borrowed - closing) * self._at_signing - repaid + tax_saved
        net_of_debt = bought + (borrowed - debt - closing) * self._at_signing - interest + tax_saved
        cover = where(payments > 0, self._owning / payments, NO_DEBT).named(
            "deal_cover", "Debt cover"
        )
        down = self._purchase["price"] - borrowed + closing
        deal = self._deal(
            "loan",
            flows,
            self._as_owner(down, repaid),
            down,
            payments,
            debt_cover=self._in_year_one(cover),
            lowest_debt_cover=cover.lowest(),
        )
        return deal._replace(net_of_debt=net_of_debt.named("deal_loan_net", "Loan, net of debt"))

    @cached_property
    def _end(self) -> Amount:
        years = self._purchase["years"]
        term = self._term("contract_years").unless_blank(years)
        return term.at_most(years).named("deal_contract_end", "Last year of the contract")

    @cached_property
    def _in_contract(self) -> Amount:
        return (self.year <= self._end).named("deal_in_contract", "Under contract")

    @cached_property
    def _index(self) -> Amount:
        """Each year's price as a multiple of the quoted one, which is that of year 1."""
        growth = (1 + self._term("payment_escalation")) ** (self.year - 1)
        paying = self._purchase["built"] * (self.year > 0) * self._in_contract
        return (paying * growth).named("deal_index", "Price index of the contract")

    @cached_property
    def _billed_kwh(self) -> Amount:
        return self._purchase["output_kwh"] * self._index

    @cached_property
    def _ppa_fees(self) -> Amount:
        return self._term("ppa_fee_per_month") * MONTHS * self._index

    @cached_property
    def last_year_of_contract(self) -> Amount:
        """The last year in which the site has the system, under a lease or a PPA."""
        return where(self._is_bought_out, self._purchase["years"], self._end)

    @cached_property
    def _is_bought_out(self) -> Amount:
        kept = self._term("buyout_price").is_given() * (self._end < self._purchase["years"])
        return (kept * self._purchase["built"]).named(
            "deal_bought_out", "It is bought out (1 is yes)"
        )

    @cached_property
    def _upfront(self) -> Amount:
        return self._term("upfront_payment") * self._purchase["built"]

    @cached_property
    def _buyout(self) -> Amount:
        price = self._term("buyout_price").or_zero() * self._is_bought_out
        return price * self.year.equals(self._end)

    @cached_property
    def _host(self) -> Amount:
        """The site's cash under a lease or a PPA, before its monthly payments.

        It deducts an upfront payment evenly over the term, and gets no depreciation on a buy-out.
        """
        after = (1 - self._in_contract) * self._is_bought_out * self._owning
        spread = self._upfront / self._end * (self.year > 0) * self._in_contract
        flows = (
            (self._in_contract * self._purchase["savings"] + after) * self._kept
            + spread * self._purchase["tax_rate"]
            - self._upfront * self._at_signing
            - self._buyout
        )
        return flows.named("deal_host", "Under a contract, before its payments")

    @cached_property
    def _developer_worth(self) -> Amount:
        """What a dollar received in each year is worth to the developer today, after tax."""
        return (1 - self._term("developer_tax_rate")) * self._developer_discount

    @cached_property
    def _developer_discount(self) -> Amount:
        factor = 1 / (1 + self._term("developer_return")) ** self.year
        return factor.named("deal_developer_discount", "The developer's discount factor")

    @cached_property
    def _developer_capital(self) -> Amount:
        """The developer's present value of buying the system, with all its depreciation."""
        deducted = self._term("developer_tax_rate") * self._purchase["deductions"]
        return (deducted * self._developer_discount).sum() - self._purchase["price"]

    @cached_property
    def _developer_npv(self) -> Amount:
        """The developer's NPV under a PPA, before the site's monthly payments."""
        taxed = self._in_contract * self._purchase["upkeep"] + self._upfront * self._at_signing
        npv = (
            self._developer_capital
            + ((taxed + self._buyout) * self._developer_worth).sum()
            + (self._in_contract * self._purchase["credits"] * self._developer_discount).sum()
        )
        return npv.named("deal_developer_npv", "The developer's NPV before payments")

    @cached_property
    def _lessor_npv(self) -> Amount:
        """The developer's NPV under a lease, before the site's monthly payments.

        A lease to a tax-exempt site earns no credit (26 USC 50(b)), and is depreciated slowly. A
        PPA is a service, and keeps both benefits.
        """
        purchase, discount = self._purchase, self._developer_discount
        term = self._term("contract_years").unless_blank(purchase["years"])
        years = (EXEMPT_USE_TERMS * term).at_least(EXEMPT_USE_YEARS)
        years = years.named("deal_exempt_use_years", "Years to depreciate a tax-exempt lease")
        # A system that has no depreciation at all gains none by being leased.
        slow = (
            purchase["price"]
            * (purchase["deductions"].sum() > 0)
            * tax.straight_line(self.year, years)
        )
        slow = (slow * self._running).named(
            "deal_slow_deductions", "Depreciation of a tax-exempt lease"
        )
        lost = (purchase["deductions"] - slow) * self._term("developer_tax_rate")
        lost += self._in_contract * purchase["credits"]
        npv = self._developer_npv - purchase["is_us_tax_exempt"] * (lost * discount).sum()
        return npv.named("deal_lessor_npv", "The same under a lease")

    def _contract(self, kind: str, payments: Amount, developer_npv: Amount) -> Deal:
        payments = payments.named(f"deal_{kind}_payments", f"{KINDS[kind]} payments")
        has_system = self.year <= self.last_year_of_contract
        parts = DealParts(
            signing=0 - self._upfront * self._at_signing,
            savings=self._purchase["savings"] * has_system,
            upkeep=self._purchase["upkeep"] * has_system * (1 - self._in_contract),
            payments=0 - payments - self._buyout,
            has_system=has_system,
        )
        return self._deal(
            kind,
            self._host - payments * self._kept,
            parts,
            self._upfront,
            payments,
            developer_npv=developer_npv + (payments * self._developer_worth).sum(),
        )

    @cached_property
    def has_output(self) -> Amount:
        return self._purchase["output_kwh"].sum() > 0

    @cached_property
    def highest_ppa_rate_per_kwh(self) -> Amount:
        """The first year's price at which the site's NPV is zero."""
        # The NPV is a straight line in the price, so the root needs no search.
        per_dollar = (self._billed_kwh * self._discount).sum() * self._kept
        return ((self._host - self._ppa_fees * self._kept) * self._discount).sum() / per_dollar

    @cached_property
    def lowest_ppa_rate_per_kwh(self) -> Amount:
        """The first year's price at which the developer just earns its required return."""
        with_fees = self._developer_npv + (self._ppa_fees * self._developer_worth).sum()
        return (0 - with_fees) / (self._billed_kwh * self._developer_worth).sum()

    @cached_property
    def level_payment(self) -> Amount:
        """The sum that, paid every year of the analysis, just repays a developer, as in REopt."""
        owned = (
            self._developer_capital
            + (self._purchase["upkeep"] * self._developer_worth).sum()
            + (self._purchase["credits"] * self._developer_discount).sum()
        )
        payment = (0 - owned) / (self._running * self._developer_worth).sum()
        return payment.named("deal_level_payment", "Level payment that repays a developer")

    @cached_property
    def at_level_payment(self) -> Deal:
        """The site pays `level_payment` every year, and a developer owns the system."""
        savings, payments = self._purchase["savings"], self.level_payment * self._running
        none = 0 * self.year
        parts = DealParts(none, savings, none, 0 - payments, self.year <= self._purchase["years"])
        flows = ((savings - payments) * self._kept).named("deal_at_level", "At the level payment")
        return Deal(Amount(1), flows, flows, parts, {"npv": (flows * self._discount).sum()})

    @cached_property
    def _running(self) -> Amount:
        return (self.year > 0) * (self.year <= self._purchase["years"])

    def amounts(self) -> Iterator[Amount]:
        """Everything that a report shows."""
        for deal in self.by_kind.values():
            yield from (deal.flows, deal.net_of_debt, deal.is_offered, *deal.figures.values())
        yield from (self.highest_ppa_rate_per_kwh, self.lowest_ppa_rate_per_kwh)
        yield self.has_output
