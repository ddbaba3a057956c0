"""The exact bill for a year of purchases and exports."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.inputs.text import MONTHS
from paywatt.results import Result, dollars_text, jsonable
from paywatt.tariff.rates import Charge, Rates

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
class Bill(Result):
    """A year's electricity bill.

    Attributes
    ----------
    monthly : a row a month, with `import_kwh`, `export_kwh` and `peak_kw`; then, in dollars,
        `energy`, `demand`, `ratchet`, `coincident`, `fixed`, `export_credit` (negative),
        `minimum` (the top-up to a minimum bill) and their `total`.
    net_metered : whether exports were credited by net metering, not at the export rate.
    warnings : what was assumed, or deserves a second look.
    """

    monthly: pd.DataFrame
    net_metered: bool
    warnings: tuple[str, ...] = ()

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
        return (
            f"The year's bill is {dollars_text(self.total)} for {self.line('import_kwh'):,.0f} kWh."
        )

    def summary(self) -> list[list[list[str]]]:
        shown = [name for name in LINES if self.monthly[name].any()] + ["total"]
        table = self.monthly[["import_kwh", "peak_kw", *shown]]
        year = table.sum()
        year["peak_kw"] = table["peak_kw"].max()
        rows = [
            [str(month), f"{kwh:,.0f}", f"{kw:,.1f}", *map(dollars_text, dollars)]
            for month, (kwh, kw, *dollars) in [*table.iterrows(), ("Year", year)]
        ]
        return [[["", "kWh", "Peak kW", *(LINES.get(name, "Total") for name in shown)], *rows]]

    def to_dict(self) -> dict[str, Any]:
        sums = {name: self.line(name) for name in (*LINES, "total", "import_kwh", "export_kwh")}
        details = {
            "net_metered": self.net_metered,
            "monthly": self.monthly.reset_index().to_dict("records"),
            "warnings": self.warnings,
        }
        return dict(jsonable(sums | details))


class Metered(NamedTuple):
    """By step: the kW bought while the grid is up, and the kWh bought and sold."""

    import_kw: Floats
    import_kwh: Floats
    export_kwh: Floats

    @classmethod
    def of(
        cls,
        import_kw: Floats,
        export_kw: Floats,
        hours: Floats | float,
        extra_kwh: Floats | float = 0,
    ) -> "Metered":
        """`hours` of each step are billed. `extra_kwh` are bought too, but set no peak."""
        return cls(import_kw, import_kw * hours + extra_kwh, export_kw * hours)


def bill_year(rates: Rates, metered: Metered, net_metered: bool | None = None) -> Bill:
    """Price a year. If `net_metered` is left open, the cheaper of the tariff's offers is taken."""
    offers = (False, True) if rates.tariff.net_metering_limit_kw else (False,)
    bills = {
        offer: monthly_lines(rates, metered, offer)
        for offer in (offers if net_metered is None else (net_metered,))
    }
    best = min(bills, key=lambda offer: bills[offer]["total"].sum())
    return Bill(pd.DataFrame(bills[best], pd.Index(MONTHS, name="month")), best, rates.warnings)


def monthly_lines(rates: Rates, metered: Metered, net_metered: bool) -> dict[str, Floats]:
    """The columns of `Bill.monthly`."""
    timeline = rates.timeline
    import_kw, import_kwh, export_kwh = metered

    def by_month(values: Floats) -> Floats:
        return np.asarray(np.bincount(timeline.month, values, 12), dtype=float)

    use_kwh, peak_kw = by_month(import_kwh), np.zeros(12)
    np.maximum.at(peak_kw, timeline.month, import_kw)
    energy = by_month(import_kwh * rates.hourly_price_per_kwh)
    for charge in rates.energy:
        if use := use_kwh[charge.month]:
            share = import_kwh[charge.steps].sum() / use
            energy[charge.month] += share * charge.tiers.cost(use, peak_kw[charge.month])

    def on_peaks(charges: Iterable[Charge], floor_kw: Floats | None = None) -> Floats:
        cost = np.zeros(12)
        for charge in charges:
            floor = 0 if floor_kw is None else floor_kw[charge.month]
            cost[charge.month] += charge.tiers.cost(max(import_kw[charge.steps].max(), floor))
        return cost

    monthly_demand = on_peaks(rates.monthly_demand)
    ratcheted = on_peaks(rates.monthly_demand, (rates.ratchet * peak_kw).max(axis=1))
    lines = {
        "energy": energy,
        "demand": monthly_demand + on_peaks(rates.period_demand),
        "ratchet": ratcheted - monthly_demand,
        "coincident": on_peaks(rates.coincident),
        "fixed": rates.fixed_per_month,
        "export_credit": 0
        - by_month(_export_credit(rates, use_kwh.sum(), export_kwh, net_metered)),
    }
    charged = np.sum(list(lines.values()), axis=0)
    top_up = top_up_to_minimum(rates, charged)
    quantities = {"import_kwh": use_kwh, "export_kwh": by_month(export_kwh), "peak_kw": peak_kw}
    return quantities | lines | {"minimum": top_up, "total": charged + top_up}


def top_up_to_minimum(rates: Rates, charged: Floats) -> Floats:
    """What each month's charges lack of the minimum. The yearly one is settled in December."""
    top_up = np.maximum(rates.minimum_per_month - charged, 0) * (rates.minimum_per_month > 0)
    if rates.tariff.minimum_per_year:
        top_up[-1] += max(rates.tariff.minimum_per_year - (charged + top_up).sum(), 0)
    return top_up


def _export_credit(
    rates: Rates, bought_kwh: float, export_kwh: Floats, net_metered: bool
) -> Floats:
    """Net metering credits no more kWh than the year's purchases, the best-paid kWh first."""
    if not net_metered:
        return export_kwh * rates.export_price_per_kwh
    excess_rate = rates.tariff.excess_rate_per_kwh
    premium = np.maximum(rates.net_metering_price_per_kwh - excess_rate, 0)
    order = np.argsort(-premium, kind="stable")
    credited_kwh = np.empty_like(export_kwh)
    credited_kwh[order] = np.diff(np.minimum(export_kwh[order].cumsum(), bought_kwh), prepend=0)
    return export_kwh * excess_rate + credited_kwh * premium
