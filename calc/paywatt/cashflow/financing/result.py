"""The offers for one system, side by side."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from paywatt.cashflow.financing.as_paid import payback_of
from paywatt.cashflow.financing.deals import KINDS, NO_DEBT, CashPurchase, Deals
from paywatt.currency import USD, money_text, rounded_money_text
from paywatt.finance import cash_flow_table, payback
from paywatt.inputs.financing import Financing
from paywatt.notes import Note, info, warning
from paywatt.results import MoneyResult, jsonable, years_text

if TYPE_CHECKING:
    import pandas as pd

FIGURES = {
    "money_down": "Money down",
    "monthly_payment": "Monthly payment, first year",
    "monthly_net_saving": "Monthly net saving, first year",
    "npv": "NPV",
    "payback_years": "Payback, any debt included",
    "debt_cover": "Debt cover, first year",
    "lowest_debt_cover": "Debt cover, worst year",
    "developer_npv": "The developer's NPV",
}
PPA_RANGE = {
    "highest_ppa_rate_per_kwh": "Highest PPA price at which the site gains",
    "lowest_ppa_rate_per_kwh": "Lowest at which a developer gains",
}
NAMES = {"cash": "cash", "loan": "the loan", "lease": "the lease", "ppa": "the PPA"}
RATE_DECIMALS = 4


@dataclass(frozen=True, eq=False, repr=False)
class FinancingResult(MoneyResult):
    """The site owner's cash under each offer. Avoided outage losses are not counted.

    Attributes
    ----------
    workings : internal, for paywatt's own reports.
    terms : the `financing` section of the inputs.
    currency : the ISO code of its money.
    notes, warnings : none; the result that holds this one has them.
    """

    workings: CashPurchase
    terms: Financing
    currency: str = USD
    warnings: tuple[str, ...] = ()
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    @cached_property
    def _deals(self) -> Deals:
        return Deals(self.workings, self.terms)

    @cached_property
    def _offers(self) -> dict[str, dict[str, float]]:
        """Each offer's figures, with NaN for those that do not apply to it."""
        offers = {}
        for kind in self.terms.offers:
            deal = self._deals.by_kind[kind]
            # Adding 0.0 turns -0 into 0.
            known = {name: float(amount.value) + 0.0 for name, amount in deal.figures.items()}
            known["payback_years"] = (
                payback(deal.flows.value) if deal.flows.value.any() else math.inf
            )
            offers[kind] = {
                name: math.nan if known.get(name, NO_DEBT) == NO_DEBT else known[name]
                for name in FIGURES
            }
        return offers

    @property
    def kind(self) -> str:
        """The offer that was chosen: cash, loan, lease or ppa."""
        return self.terms.kind

    @property
    def npv(self) -> float:
        """Net present value under that offer, after tax."""
        return self._offers[self.kind]["npv"]

    @property
    def last_year(self) -> int:
        """The last year in which the site has the system, under that offer."""
        if self.kind in ("cash", "loan"):
            return int(self.workings.years)
        return int(self._deals.last_year_of_contract.value)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row an offer: `money_down`, the first year's `monthly_payment` and
        `monthly_net_saving` before tax, `npv` and `payback_years`.

        A loan has `debt_cover`, savings less upkeep over payments, in its first year and at its
        lowest. A lease or PPA has the `developer_npv`, at the developer's required return.
        """
        import pandas as pd

        return pd.DataFrame.from_dict(self._offers, orient="index").rename_axis("kind")

    @cached_property
    def cash_flows(self) -> "pd.DataFrame":
        """The site owner's cash after tax in each year, with a column an offer."""
        deals = self._deals.by_kind
        return cash_flow_table({kind: deals[kind].flows.value for kind in self.terms.offers})

    @property
    def highest_ppa_rate_per_kwh(self) -> float:
        """The first year's price below which the site gains; NaN with no PV."""
        deals = self._deals
        return float(deals.highest_ppa_rate_per_kwh.value) if deals.has_output.value else math.nan

    @property
    def lowest_ppa_rate_per_kwh(self) -> float:
        """The first year's price above which a developer earns its return; NaN with no PV."""
        deals = self._deals
        return float(deals.lowest_ppa_rate_per_kwh.value) if deals.has_output.value else math.nan

    @property
    def developer_payment_per_year(self) -> float:
        """The level payment that would just repay a developer over the whole analysis."""
        return float(self._deals.level_payment.value) + 0.0

    def headline(self) -> str:
        offer = self._offers[self.kind]
        down, payment, net = map(
            self._money,
            (offer["money_down"], offer["monthly_payment"], abs(offer["monthly_net_saving"])),
        )
        npv = rounded_money_text(offer["npv"], self.currency)
        return (
            f"With {NAMES[self.kind]}, you pay {down} down and {payment} a month, and are {net} a "
            f"month {'better' if offer['monthly_net_saving'] >= 0 else 'worse'} off in the first "
            f"year; the NPV is {npv}."
        )

    def verdict(self) -> str:
        """The headline, unless the system is bought for cash or there is none.

        Returns
        -------
        A sentence, or empty text.
        """
        return self.headline() if self.kind != "cash" and self.workings.built else ""

    def doubts(self) -> list[str]:
        """The texts of `offer_notes`.

        Returns
        -------
        Sentences, which the result that holds this one repeats among its warnings.
        """
        return [note.text for note in self.offer_notes()]

    def offer_notes(self) -> list[Note]:
        """What a reader of the offers should know.

        Returns
        -------
        Notes, which the result that holds this one repeats among its own.
        """
        terms, purchase, found = self.terms, self.workings, []
        if len(terms.offers) == 1:
            return []
        if not purchase.built:
            return [
                info(
                    "nothing_to_finance",
                    "Nothing is bought, so there is nothing to finance. Fix the sizes of an offer.",
                    "financing",
                )
            ]
        if "loan" in terms.offers and terms.loan_payments == "yearly" and terms.loan_rate:
            monthly = replace(self, terms=terms.updated(loan_payments="monthly"))
            found.append(
                info(
                    "loan_repaid_yearly",
                    "The loan is repaid once a year, and its monthly payment is a twelfth of that. "
                    "With financing.loan_payments set to monthly it is "
                    f"{self._money(monthly.table['monthly_payment']['loan'])}.",
                    "financing.loan_payments",
                )
            )
        if "loan" in terms.offers and (terms.loan_years or 0) > purchase.years:
            found.append(
                info(
                    "loan_outlasts_analysis",
                    f"The loan's balance is repaid in year {purchase.years:g}, the last.",
                    "financing.loan_years",
                )
            )
        if "ppa" in terms.offers and not purchase.output_kwh.any():
            found.append(
                warning(
                    "ppa_without_pv",
                    "The PPA charges for PV output, and there is none, so it is no real offer.",
                    "financing.ppa_rate_per_kwh",
                )
            )
        if {"lease", "ppa"} & set(terms.offers):
            found += self._doubts_of_contract()
        return found

    def _doubts_of_contract(self) -> Iterator[Note]:
        terms, purchase = self.terms, self.workings
        ends_early = (terms.contract_years or math.inf) < purchase.years
        if ends_early and terms.buyout_price is None:
            yield (
                warning(
                    "contract_ends_early",
                    f"The contract ends in year {terms.contract_years}, and the savings with it, "
                    "as does any backup. To keep the system, give financing.buyout_price.",
                    "financing.contract_years",
                    "financing.buyout_price",
                )
            )
        if not ends_early and (terms.contract_years or terms.buyout_price is not None):
            yield (
                info(
                    "no_buyout_paid",
                    f"The contract runs for all {purchase.years:g} years of the analysis, so no "
                    "buy-out is paid.",
                    "financing.contract_years",
                    "financing.buyout_price",
                )
            )
        elif not ends_early:
            price = "" if terms.payment_escalation else ", at a price that never rises"
            yield (
                info(
                    "contract_length_assumed",
                    f"The contract is taken to run for all {purchase.years:g} years of the analysis"
                    f"{price}. If it is shorter, give financing.contract_years.",
                    "financing.contract_years",
                )
            )
        if ends_early and terms.buyout_price and purchase.tax_rate:
            yield info(
                "buyout_not_depreciated",
                "The buy-out is not depreciated, so its cost after tax is somewhat overstated.",
                "financing.buyout_price",
            )
        if purchase.upkeep.min() < 0:
            yield info(
                "developer_pays_upkeep",
                "Under a lease or PPA, the developer is taken to pay for all upkeep and repairs.",
                "financing",
            )
        if "lease" in terms.offers and purchase.is_us_tax_exempt:
            yield (
                warning(
                    "lease_to_tax_exempt",
                    "A lease to a tax-exempt owner earns its developer no tax credit and no MACRS "
                    "(26 USC 50(b) and 168(g)), so expect it to cost more. A PPA keeps both.",
                    "financing",
                )
            )

    def summary(self) -> list[list[list[str]]]:
        if len(self._offers) == 1 or not self.workings.built:
            return []

        def text(name: str, kind: str) -> str:
            value = self._offers[kind][name]
            if name == "payback_years":
                return years_text(payback_of(self._deals.by_kind[kind].net_of_debt.value))
            if math.isnan(value):
                return ""
            return f"{value:.2f}" if "cover" in name else self._money(value)

        rows = [
            [label, *(text(name, kind) for kind in self._offers)] for name, label in FIGURES.items()
        ]
        tables = [
            [["Paid for by", *map(KINDS.__getitem__, self._offers)], *filter(_is_filled, rows)]
        ]
        if "ppa" in self._offers and self._deals.has_output.value:
            rates = [
                [label, money_text(getattr(self, name), self.currency, RATE_DECIMALS)]
                for name, label in PPA_RANGE.items()
            ]
            tables.append([["First year of a PPA", "A kWh"], *rates])
        return tables

    def figures(self) -> dict[str, Any]:
        """`to_dict` without the cash flows.

        Returns
        -------
        The chosen offer's figures, and every offer's under `offers`. "Never" is infinity.
        """
        names = (*PPA_RANGE, "developer_payment_per_year")
        return {
            "kind": self.kind,
            **self._offers[self.kind],
            **{name: getattr(self, name) for name in names},
            "offers": self._offers,
        }

    def to_dict(self) -> dict[str, Any]:
        flows = self._deals.by_kind[self.kind].flows.value
        return dict(jsonable(self.figures() | {"cash_flows": flows}))


def _is_filled(row: list[str]) -> bool:
    return any(row[1:])
