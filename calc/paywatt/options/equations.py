"""Ross's equations (Figure 3), for the worksheet functions and for `compare`.

In `compare`, bill savings (eq. 4) and lifetime values (eq. 5 and 6) are sums of its cash lines.

Arguments may be arrays. Amounts a year are at today's prices.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paywatt.finance import npv, over_the_life
from paywatt.finance.arguments import unwrapped

HOURS_PER_YEAR = 8760


def lifetime_value(
    per_year: ArrayLike, rate: ArrayLike, years: ArrayLike, escalation: ArrayLike = 0
) -> Any:
    """Present value of a yearly amount, such as programme income (eq. 5).

    The paper adds a year's ancillary savings (eq. 6) to lifetime values; here they are discounted.
    """
    return npv(rate, over_the_life(per_year, years, escalation))


def bill_savings(demand: ArrayLike, energy: ArrayLike, net_metering: ArrayLike) -> Any:
    """Lower demand and energy charges, and net metering credit (eq. 4)."""
    return np.add(demand, energy) + net_metering


def availability(outage_hours: ArrayLike, importance: ArrayLike = 1) -> Any:
    """Share of the year that equipment runs (eq. 7), weighted along the last axis.

    >>> round(availability(175), 2)
    0.98
    """
    hours, weights = np.broadcast_arrays(np.atleast_1d(outage_hours), importance)
    return unwrapped(
        np.maximum(1 - np.average(hours, axis=-1, weights=weights) / HOURS_PER_YEAR, 0)
    )


def avoided_losses(
    staff: ArrayLike, materials: ArrayLike, sales: ArrayLike, covered_fraction: ArrayLike = 1
) -> Any:
    """The outage losses that an option avoids (eq. 8)."""
    return np.multiply(np.add(staff, materials) + sales, covered_fraction)


def option_npv(first_cost: ArrayLike, later_costs: ArrayLike, income: ArrayLike) -> Any:
    """Income over the life (eq. 3) less costs (eq. 2), all as present values.

    >>> option_npv(1000, 500, 2500)
    1000.0
    """
    return unwrapped(np.subtract(income, np.add(first_cost, later_costs), dtype=float))


def efficiency_first_margin(
    net_cost_with: ArrayLike,
    bills_with: ArrayLike,
    net_cost_without: ArrayLike,
    bills_without: ArrayLike,
) -> Any:
    """Dollars by which efficiency first is the cheaper way (eq. 1); it passes above zero.

    Net cost is capital plus the efficiency package less rebates. Bills are present values.
    """
    return unwrapped(np.add(net_cost_without, bills_without) - np.add(net_cost_with, bills_with))
