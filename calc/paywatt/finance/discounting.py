"""Present values. Each function gives a float for one case and an array for many."""

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
import numpy_financial as npf
from numpy.typing import ArrayLike

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.finance.arguments import as_flows, as_numbers, as_rate, unwrapped


def discount_factors(rate: ArrayLike, periods: int, first_year: float = 0) -> Floats:
    """Worth today of a dollar in each of `periods` years, along a new last axis.

    >>> discount_factors(0.25, 3).tolist()
    [1.0, 0.8, 0.64]
    """
    years = first_year + np.arange(periods)
    # numpy-financial also evaluates its annuity term, which is 0/0 at a zero rate.
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(npf.pv(as_rate(rate)[..., None], years, 0, -1), dtype=float)


@overload
def npv(rate: float, flows: Sequence[float], *, first_year: float = ...) -> float: ...
@overload
def npv(rate: ArrayLike, flows: ArrayLike, *, first_year: float = ...) -> Any: ...
def npv(rate: ArrayLike, flows: ArrayLike, *, first_year: float = 0) -> Any:
    """Net present value of yearly cash flows.

    Parameters
    ----------
    rate : discount rate a year, as a fraction.
    flows : dollars in each year along the last axis; income is positive.
    first_year : years from today to the first flow. Excel's NPV is `first_year=1`.

    Returns
    -------
    Dollars today. A float for one case, an array for many.

    Raises
    ------
    InputError : if a value is missing or infinite, or the rate is -100% or less.

    Examples
    --------
    >>> round(npv(0.10, [-100, 60, 60]), 2)
    4.13
    """
    cash = as_flows(flows)
    return unwrapped((cash * discount_factors(rate, cash.shape[-1], first_year)).sum(axis=-1))


def escalated(amount: ArrayLike, escalation: ArrayLike, years: int) -> Floats:
    """Flows for years 0 to `years` of a yearly amount in today's prices.

    Nothing falls in year 0, and year 1 is already escalated, as in REopt.

    >>> escalated(100, 0.5, 2).tolist()
    [0.0, 150.0, 225.0]
    """
    year = np.arange(years + 1)
    growth = (1 + as_rate(escalation, "escalation")[..., None]) ** year
    return as_numbers(amount, "amount")[..., None] * growth * (year > 0)


def over_the_life(per_year: ArrayLike, years: ArrayLike, escalation: ArrayLike = 0) -> Floats:
    """A yearly amount as cash flows from year 0, along a new last axis.

    >>> over_the_life(100, [1, 2], 0.5).tolist()
    [[0.0, 150.0, 0.0], [0.0, 150.0, 225.0]]
    """
    life = as_numbers(years, "years")
    if (life < 0).any() or (life % 1).any() or (life > 1000).any():
        raise InputError.at("years", "expected a whole number from 0 to 1,000")
    last = int(life.max())
    return escalated(per_year, escalation, last) * (np.arange(last + 1) <= life[..., None])


@overload
def present_worth_factor(rate: float, years: float, escalation: float = ...) -> float: ...
@overload
def present_worth_factor(rate: ArrayLike, years: ArrayLike, escalation: ArrayLike = ...) -> Any: ...
def present_worth_factor(rate: ArrayLike, years: ArrayLike, escalation: ArrayLike = 0) -> Any:
    """Present value of a dollar a year, paid at each year's end.

    Parameters
    ----------
    rate : discount rate a year, as a fraction.
    years : how many payments, a whole number from 0 to 1,000.
    escalation : growth of the payment a year, as a fraction. The first is already escalated.

    Returns
    -------
    Dollars today for each dollar a year. A float for one case, an array for many.

    Examples
    --------
    >>> round(present_worth_factor(0.03, 25), 3)
    17.413
    """
    return npv(rate, over_the_life(1, years, escalation))


@overload
def annuity_factor(rate: float, years: float) -> float: ...
@overload
def annuity_factor(rate: ArrayLike, years: ArrayLike) -> Any: ...
def annuity_factor(rate: ArrayLike, years: ArrayLike) -> Any:
    """The capital recovery factor: the level year-end payment that is worth one dollar today.

    Parameters
    ----------
    rate : discount rate a year, as a fraction.
    years : how many payments, a whole number from 1 to 1,000.

    Returns
    -------
    Dollars a year for each dollar today. A float for one case, an array for many.

    Examples
    --------
    >>> round(annuity_factor(0.10, 10), 5)
    0.16275
    """
    if (as_numbers(years, "years") < 1).any():
        raise InputError.at("years", "expected at least 1")
    return 1 / present_worth_factor(rate, years)


@overload
def levelised_cost(rate: float, costs: Sequence[float], energy_kwh: Sequence[float]) -> float: ...
@overload
def levelised_cost(rate: ArrayLike, costs: ArrayLike, energy_kwh: ArrayLike) -> Any: ...
def levelised_cost(rate: ArrayLike, costs: ArrayLike, energy_kwh: ArrayLike) -> Any:
    """Levelised cost of energy: the present value of the costs over that of the energy.

    Parameters
    ----------
    rate : discount rate a year, as a fraction.
    costs : dollars spent in each year along the last axis, the first at time zero.
    energy_kwh : kWh made in each year, likewise.

    Returns
    -------
    Dollars per kWh, or `math.inf` with no energy. A float for one case, an array for many.

    Examples
    --------
    >>> levelised_cost(0, [1000, 50, 50], [0, 5500, 5500])
    0.1
    """
    energy = np.asarray(npv(rate, as_flows(energy_kwh, "energy_kwh")))
    with np.errstate(divide="ignore", invalid="ignore"):
        return unwrapped(np.where(energy == 0, np.inf, npv(rate, costs) / energy))
