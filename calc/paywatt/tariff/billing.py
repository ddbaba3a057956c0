"""The exact bill for a year of purchases and exports."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.currency import USD
from paywatt.inputs.text import MONTHS
from paywatt.notes import Note
from paywatt.results import MoneyResult, jsonable, noted
from paywatt.tariff.charges import Charge
from paywatt.tariff.netting import (
    EnergyCharges,
    Metered,
    Sales,
    on_purchases,
    sales_in,
    settle,
    with_exports,
)
from paywatt.tariff.rates import Rates

LINES = {
    "energy": "Energy",
    "demand": "Demand",
    "ratchet": "Demand ratchet",
    "coincident": "Coincident peak",
    "fixed": "Fixed",
    "export_credit": "Export credit",
    "minimum": "Top-up to minimum",
}
"""The lines that add up to the total. The export credit is negative."""


@dataclass(frozen=True, eq=False, repr=False)
class Bill(MoneyResult):
    """A year's electricity bill.

    Attributes
    ----------
    monthly : a row a month, with `import_kwh`, `export_kwh` and `peak_kw` (as billed); then, in
        dollars, `energy`, `demand`, `ratchet`, `coincident`, `fixed`, `export_credit` (negative),
        `minimum` (the top-up to a minimum bill) and their `total`. `energy` is on every kWh
        bought, and `export_credit` is all that exports take off it or earn.
    net_metered : whether exports were credited by net metering, not at the export rate.
    notes : what was assumed, or deserves a second look. The gravest come first.
    warnings : the texts of `notes`.
    currency : the ISO code of its money.
    sales_tax : how much of the year's total is sales tax or VAT. Each charge includes its own.
    """

    monthly: pd.DataFrame
    net_metered: bool
    warnings: tuple[str, ...] = ()
    currency: str = USD
    sales_tax: float = 0.0
    notes: tuple[Note, ...] = field(default=(), kw_only=True)

    def line(self, name: str) -> float:
        """Add up one column of `monthly` over the year.

        Parameters
        ----------
        name : the column, such as "export_credit".

        Returns
        -------
        The sum, in the column's own unit.
        """
        return float(self.monthly[name].to_numpy().sum())

    @property
    def energy(self) -> float:
        """The year's energy charges, in dollars."""
        return self.line("energy")

    @property
    def demand(self) -> float:
        """The year's demand charges, in dollars, without the ratchet or coincident peak charges."""
        return self.line("demand")

    @property
    def fixed(self) -> float:
        """The year's fixed charges, in dollars."""
        return self.line("fixed")

    @property
    def total(self) -> float:
        """The year's bill after export credits, in dollars."""
        return self.line("total")

    def headline(self) -> str:
        text = (
            f"The year's bill is {self._money(self.total)} for {self.line('import_kwh'):,.0f} kWh."
        )
        if self.sales_tax:
            text += f" That includes {self._money(self.sales_tax)} of sales tax."
        return text

    def summary(self) -> list[list[list[str]]]:
        shown = [name for name in LINES if self.monthly[name].any()] + ["total"]
        table = self.monthly[["import_kwh", "peak_kw", *shown]]
        year = table.sum()
        year["peak_kw"] = table["peak_kw"].max()
        rows = [
            [str(month), f"{kwh:,.0f}", f"{kw:,.1f}", *map(self._money, dollars)]
            for month, (kwh, kw, *dollars) in [*table.iterrows(), ("Year", year)]
        ]
        return [[["", "kWh", "Peak kW", *(LINES.get(name, "Total") for name in shown)], *rows]]

    def to_dict(self) -> dict[str, Any]:
        sums = {name: self.line(name) for name in (*LINES, "total", "import_kwh", "export_kwh")}
        details = {
            "sales_tax": self.sales_tax,
            "net_metered": self.net_metered,
            "currency": self.currency,
            "monthly": self.monthly.reset_index().to_dict("records"),
            **self._notes_and_version(),
        }
        return dict(jsonable(sums | details))


def bill_year(rates: Rates, metered: Metered, net_metered: bool | None = None) -> Bill:
    """Price a year. If `net_metered` is left open, the cheaper of the tariff's offers is taken."""
    offers = rates.offers() if net_metered is None else (net_metered,)
    bills = {offer: monthly_lines(rates, metered, offer) for offer in offers}
    best = min(bills, key=lambda offer: bills[offer]["total"].sum())
    monthly = pd.DataFrame(bills[best], pd.Index(MONTHS, name="month"))
    sales_tax = 0.0
    if share := rates.tariff.sales_tax_fraction:
        energy = _energy(rates, metered, bills[best]["peak_kw"], best)[1]
        # The total is net of payments for exports, which bear no tax, so they are added back.
        untaxed = sales_in(rates, energy).money + energy.surplus.sum()
        sales_tax = float(bills[best]["total"].sum() + untaxed) * share / (1 + share)
    return noted(Bill(monthly, best, (), rates.currency, sales_tax), *rates.notes)


def sales_of(rates: Rates, metered: Metered, bill: Bill) -> Sales:
    """The part of a bill's export credit that is paid at the export price."""
    peak_kw = bill.monthly["peak_kw"].to_numpy()
    return sales_in(rates, _energy(rates, metered, peak_kw, bill.net_metered)[1])


def _energy(
    rates: Rates, metered: Metered, peak_kw: Floats, net_metered: bool
) -> tuple[EnergyCharges, EnergyCharges]:
    """On purchases alone, and once exports count."""
    gross = on_purchases(rates, metered, peak_kw)
    # With no exports, every rule for them gives the same charges.
    if not metered.export_kwh.any():
        return gross, gross
    return gross, with_exports(rates, metered, peak_kw, gross, net_metered)


def monthly_lines(rates: Rates, metered: Metered, net_metered: bool) -> dict[str, Floats]:
    """The columns of `Bill.monthly`."""
    import_kw, import_kwh, export_kwh = metered
    demand_kw, peak_kw = rates.demand_kw(import_kw), np.zeros(12)
    np.maximum.at(peak_kw, rates.timeline.month, demand_kw)

    def on_peaks(charges: Iterable[Charge], floor_kw: Floats | None = None) -> Floats:
        cost = np.zeros(12)
        for charge in charges:
            floor = 0 if floor_kw is None else floor_kw[charge.month]
            cost[charge.month] += charge.tiers.cost(max(demand_kw[charge.steps].max(), floor))
        return cost

    # A ratchet bills each month on at least a share of other months' peaks.
    setting_kw = [demand_kw[steps].max(initial=0) for steps in rates.ratchet_steps]
    floor_kw = (rates.ratchet * setting_kw).max(axis=1)
    others = {
        "demand": on_peaks(rates.demand_charges),
        # The ratchet's line is only what that floor adds to the demand charge.
        "ratchet": on_peaks(rates.ratcheted, floor_kw) - on_peaks(rates.ratcheted),
        "coincident": on_peaks(rates.coincident),
        "fixed": rates.fixed_per_month,
    }
    other_charges = np.sum(list(others.values()), axis=0)
    gross, netted = _energy(rates, metered, peak_kw, net_metered)
    due, top_up = settle(rates, netted, other_charges)
    return {
        "import_kwh": rates.by_month(import_kwh),
        "export_kwh": rates.by_month(export_kwh),
        "peak_kw": peak_kw,
        "energy": gross.charged,
        **others,
        "export_credit": due - gross.charged,
        "minimum": top_up,
        "total": due + other_charges + top_up,
    }
