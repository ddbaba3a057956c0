"""Energy, demand and fixed rates, fitted to what twelve bills cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.currency import money_text
from paywatt.inputs.load import BILL_ROUNDING
from paywatt.inputs.text import MONTH_NAMES, MONTHS
from paywatt.notes import Note, check, info, warning

USUAL_SHARES = {"demand": (0.3, 0.15), "fixed": (0.05, 0.1)}
"""Of a bill, with a standard deviation. These are our judgement, and count only so far as the bills
cannot tell the charges apart."""
PERIOD_SPREAD = 0.5
"""Likewise, a period's rate is taken to lie within this share of the mean rate."""
LEAST_SCATTER = 1e-7
POOR_FIT = 0.1
"""A month's bill that is missed by this share shows that the rates are not the same all year."""
DOUBTFUL_RATE = 0.1


@dataclass(frozen=True, eq=False)
class BillFit:
    """The rates that best explain twelve bills.

    Attributes
    ----------
    energy_rate_per_kwh : dollars for each kWh, outside any periods.
    demand_rate_per_kw : dollars for each kW of a month's peak; 0 if the bills give no peaks.
    fixed_per_month : dollars.
    energy_rate_error : the standard error of the energy rate, or the largest of the periods'.
    months : a row a month, with its `kwh`, `peak_kw`, `cost`, and the `fitted` cost.
    period_rates_per_kwh : dollars for each kWh in each period of use, by its name.
    """

    energy_rate_per_kwh: float
    demand_rate_per_kw: float
    fixed_per_month: float
    energy_rate_error: float
    months: pd.DataFrame
    period_rates_per_kwh: Mapping[str, float] = field(default_factory=dict)

    @property
    def misses(self) -> "pd.Series[float]":
        """Each month's fitted cost over its real one, less 1."""
        return self.months["fitted"] / self.months["cost"] - 1


def fit_rates(
    kwh: Floats,
    peak_kw: Floats | None,
    cost: Floats,
    fixed_per_month: float | None = None,
    period_kwh: Mapping[str, Floats] | None = None,
) -> BillFit:
    """Fit energy, demand and fixed rates to twelve bills, by non-negative least squares.

    The rates are scaled so that the year's cost is exact. Where the bills cannot tell the charges
    apart, a weak prior draws them toward `USUAL_SHARES`.

    Parameters
    ----------
    kwh, peak_kw, cost : each month's use, peak and bill. The peaks may be unknown.
    fixed_per_month : the fixed charge if it is known, and so is not to be fitted.
    period_kwh : the part of each month's `kwh` in each period. Each gets a rate of its own.
    """
    from scipy.optimize import nnls

    periods = {name: part for name, part in (period_kwh or {}).items() if part.any()}
    on_energy = list(periods.values())
    other_kwh = np.maximum(kwh - sum(on_energy), 0)
    has_other_hours = other_kwh.sum() > BILL_ROUNDING * kwh.sum()
    if has_other_hours:
        on_energy.append(other_kwh)
    others = {}
    if peak_kw is not None:
        others["demand"] = peak_kw
    if fixed_per_month is None:
        others["fixed"] = np.ones(12)
    drivers, count = np.column_stack([*on_energy, *others.values()]), len(on_energy)
    rest = cost - (fixed_per_month or 0)
    # In these units, each unknown is its charge's share of the year's cost.
    matrix, target = drivers / drivers.mean(axis=0), rest / rest.mean()
    rate_per_share = rest.mean() / drivers.mean(axis=0)
    scatter = max(nnls(matrix, target)[1] / np.sqrt(12 - matrix.shape[1]), LEAST_SCATTER)
    leanings, usual = _leanings(drivers[:, :count].sum(axis=0), list(others))
    # The prior is weighted by the scatter of a plain fit, so bills that fit exactly ignore it.
    weighted = np.vstack([matrix, scatter * leanings])
    shares = nnls(weighted, np.concatenate([target, scatter * usual]))[0]
    # Shares that add up to 1 make the year's fitted cost equal to its real one.
    shares /= shares.sum()
    rates = (shares * rate_per_share).tolist()
    errors = scatter * np.linalg.norm(np.linalg.pinv(weighted), axis=1) * rate_per_share
    other_rates = dict(zip(others, rates[count:], strict=True))
    mean_rate = float(shares[:count].sum() * rest.mean() / kwh.mean())
    months = {
        "kwh": kwh,
        "peak_kw": np.nan if peak_kw is None else peak_kw,
        "cost": cost,
        "fitted": matrix @ shares * rest.mean() + (fixed_per_month or 0),
    }
    return BillFit(
        rates[count - 1] if has_other_hours else mean_rate,
        other_rates.get("demand", 0.0),
        other_rates.get("fixed", fixed_per_month or 0.0),
        float(errors[:count].max()),
        pd.DataFrame(months, pd.Index(MONTHS, name="month")),
        dict(zip(periods, rates, strict=False)),
    )


def _leanings(kwh: Floats, others: list[str]) -> tuple[Floats, Floats]:
    """The prior, as the two sides of linear equations on the charges' shares of the bill.

    They say that each energy rate is near the mean one, and that each of the `others` has its usual
    share. Each is in units of its standard deviation.
    """
    count = kwh.size
    rows = np.zeros((count + len(others),) * 2)
    rows[:count, :count] = (np.diag(kwh.sum() / kwh) - 1) / PERIOD_SPREAD
    usual = np.zeros(len(rows))
    for index, name in enumerate(others, start=count):
        share, spread = USUAL_SHARES[name]
        rows[index, index], usual[index] = 1 / spread, share / spread
    return rows, usual


def rates_of(fit: BillFit, sales_tax_fraction: float = 0) -> dict[str, Any]:
    """As a tariff's inputs. The bills' costs include any tax that the tariff will add."""
    names, gross = (
        ("energy_rate_per_kwh", "demand_rate_per_kw", "fixed_per_month"),
        1 + sales_tax_fraction,
    )
    rates: dict[str, Any] = {name: getattr(fit, name) / gross for name in names}
    rates["energy"] = [
        {"period": name, "rate_per_kwh": rate / gross}
        for name, rate in fit.period_rates_per_kwh.items()
    ]
    return rates


def fit_text(fit: BillFit, currency: str) -> str:
    money = partial(money_text, currency=currency)
    charges = [
        f"{money(rate, decimals=3)} a kWh in {name}"
        for name, rate in fit.period_rates_per_kwh.items()
    ]
    otherwise = " in any other hours" if charges else ""
    charges.append(f"{money(fit.energy_rate_per_kwh, decimals=3)} a kWh{otherwise}")
    if fit.demand_rate_per_kw >= 0.005:
        charges.append(f"{money(fit.demand_rate_per_kw, decimals=2)} a kW of each month's peak")
    return (
        f"The tariff is fitted to your bills: {', '.join(charges)} and "
        f"{money(fit.fixed_per_month)} a month. "
        f"That gives every bill to within {max(fit.misses.abs().max(), 0.001):.1%}."
    )


def notes_on_fit(fit: BillFit, currency: str, may_have_demand: bool) -> Iterator[Note]:
    if abs(fit.misses.iloc[worst := int(fit.misses.abs().argmax())]) > POOR_FIT:
        rates = "the fitted rates" if fit.period_rates_per_kwh else "flat rates"
        yield (
            check(
                "bills_fit_poorly",
                f"Check the bills: {rates} miss {MONTH_NAMES[worst]}'s by "
                f"{abs(fit.misses.iloc[worst]):.0%}. If it is copied right, your rates change with "
                "the season or with use, and typing the tariff will give a better answer.",
                "load.bills",
            )
        )
    elif fit.energy_rate_error > DOUBTFUL_RATE * fit.energy_rate_per_kwh:
        yield (
            check(
                "fitted_rates_uncertain",
                "Check the fitted rates against a bill: the months are too alike to tell the "
                "charges apart, so the energy rate is good only to about "
                f"{money_text(2 * fit.energy_rate_error, currency, 3)} a kWh.",
                "load.bills",
            )
        )
    if fit.period_rates_per_kwh:
        yield info("tariff_fitted", fit_text(fit, currency), "load.bills")
    else:
        yield (
            warning(
                "tariff_fitted",
                f"{fit_text(fit, currency)} Totals cannot show prices by the hour; if yours has "
                "them, type the tariff, or give tariff.periods and load.kwh_by_period.",
                "load.bills",
            )
        )
    if may_have_demand and fit.months["peak_kw"].isna().all():
        yield (
            warning(
                "bills_lack_peaks",
                "The bills give no peaks, so any demand charge is counted as energy, which "
                "overstates what PV saves.",
                "load.bills",
            )
        )


def fit_summary(fit: BillFit | None, currency: str) -> Iterator[list[list[str]]]:
    if fit:
        rows = [
            [month, *(money_text(amount, currency) for amount in (cost, fitted)), f"{miss:+.1%}"]
            for month, cost, fitted, miss in zip(
                MONTHS, fit.months["cost"], fit.months["fitted"], fit.misses, strict=True
            )
        ]
        yield [["Fit to your bills", "Paid", "Fitted", "Off by"], *rows]
