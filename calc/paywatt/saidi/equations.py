"""The equations of Merigan and Sunter (2015). Every argument may be an array.

Equation 13, the interpolated payback, is `paywatt.payback`.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paywatt.finance.arguments import unwrapped

DAYS_PER_YEAR = 365
HOURS_PER_YEAR = 8760
MINUTES_PER_YEAR = 525_600


def saidi(
    minutes: ArrayLike, customers: ArrayLike = 1, customers_served: float = 1, years: float = 1
) -> float:
    """Minutes without power for the mean customer in a year, from a log of outages (eq. 1).

    >>> saidi([90, 30], customers=[400, 1000], customers_served=1000)
    66.0
    """
    return float(np.sum(np.multiply(minutes, customers))) / customers_served / years


def revenue_per_minute(annual_revenue: ArrayLike, sites: ArrayLike = 1) -> Any:
    """Dollars a minute at one site (eq. 2).

    >>> round(revenue_per_minute(405e9, 4255))
    181
    """
    return unwrapped(np.divide(annual_revenue, sites) / MINUTES_PER_YEAR)


def avoided_outage_loss(loss_per_minute: ArrayLike, saidi_minutes: ArrayLike) -> Any:
    """Dollars kept each year by riding through outages (eq. 3)."""
    return unwrapped(np.multiply(loss_per_minute, saidi_minutes))


def interruption_cost_per_kwh(loss_per_minute: ArrayLike, annual_kwh: ArrayLike) -> Any:
    """Dollars lost for each kWh not supplied (eq. 4)."""
    return unwrapped(np.divide(loss_per_minute, annual_kwh) * MINUTES_PER_YEAR)


def pv_size_kw(
    annual_kwh: ArrayLike, insolation_kwh_per_m2_day: ArrayLike, losses_fraction: ArrayLike = 0
) -> Any:
    """The array that makes a year's use (eq. 5)."""
    return unwrapped(
        np.divide(
            annual_kwh,
            production_kwh(1, insolation_kwh_per_m2_day, losses_fraction=losses_fraction),
        )
    )


def roof_area_m2(pv_kw: ArrayLike, pv_w_per_m2: ArrayLike = 148.5) -> Any:
    """The roof that an array covers (eq. 6)."""
    return unwrapped(1000 * np.divide(pv_kw, pv_w_per_m2))


def battery_size_kwh(
    annual_kwh: ArrayLike, backup_hours: ArrayLike = 36, usable_fraction: ArrayLike = 1
) -> Any:
    """The battery that carries the mean load for so long (eq. 7)."""
    return unwrapped(
        np.multiply(annual_kwh, backup_hours) / HOURS_PER_YEAR / np.asarray(usable_fraction)
    )


def production_kwh(
    pv_kw: ArrayLike,
    insolation_kwh_per_m2_day: ArrayLike,
    saidi_minutes: ArrayLike = 0,
    year: ArrayLike = 1,
    degradation_per_year: ArrayLike = 0,
    losses_fraction: ArrayLike = 0,
) -> Any:
    """A year's output (eq. 8), less that which falls in outages (eq. 9)."""
    remaining = np.subtract(1.0, degradation_per_year) ** np.subtract(year, 1)
    running = 1 - np.divide(saidi_minutes, MINUTES_PER_YEAR)
    when_new = (
        np.multiply(pv_kw, insolation_kwh_per_m2_day)
        * DAYS_PER_YEAR
        * np.subtract(1, losses_fraction)
    )
    return unwrapped(when_new * remaining * running)


def annual_savings(
    production_kwh: ArrayLike, price_per_kwh: ArrayLike, avoided_loss: ArrayLike = 0
) -> Any:
    """The value of PV output (eq. 10), plus avoided outage losses (eq. 11)."""
    return unwrapped(np.add(np.multiply(production_kwh, price_per_kwh), avoided_loss))


def first_cost(
    pv_kw: ArrayLike,
    pv_cost_per_kw: ArrayLike,
    battery_kwh: ArrayLike = 0,
    battery_cost_per_kwh: ArrayLike = 0,
) -> Any:
    """Dollars at purchase (eq. 12)."""
    return unwrapped(
        np.multiply(pv_kw, pv_cost_per_kw) + np.multiply(battery_kwh, battery_cost_per_kwh)
    )


def payback_change(payback_years: ArrayLike, base_payback_years: ArrayLike) -> Any:
    """The share by which counting outages shortens the payback (eq. 14); NaN if either is never.

    >>> payback_change(15, 20)
    0.25
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        change = 1 - np.divide(payback_years, base_payback_years)
    return unwrapped(
        np.where(np.isfinite(change) & np.isfinite(base_payback_years), change, np.nan)
    )
