"""Simple and discounted payback."""

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from paywatt.finance.arguments import as_flows, unwrapped
from paywatt.finance.discounting import discount_factors

ROUNDING = 1e-12
"""A balance this small, as a share of all the money that moved, counts as zero."""


@overload
def payback(flows: Sequence[float], rate: float = ...) -> float: ...
@overload
def payback(flows: ArrayLike, rate: ArrayLike = ...) -> Any: ...
def payback(flows: ArrayLike, rate: ArrayLike = 0) -> Any:
    """Years after which cumulative cash stays at or above zero, interpolated inside the year.

    Parameters
    ----------
    flows : dollars in each year along the last axis, the first at time zero; income is positive.
    rate : discount rate a year, as a fraction. At 0 this is the simple payback.

    Returns
    -------
    Years, or `math.inf` if the cash ends below zero. A float for one case, an array for many.

    References
    ----------
    Merigan and Sunter (2015), eq. 13.

    Examples
    --------
    >>> payback([-100, 60, 60, -50, 60])
    3.5
    >>> payback([-100, 1, 1])
    inf
    """
    cash = as_flows(flows)
    periods = cash.shape[-1]
    cash = cash * discount_factors(rate, periods)
    balance = cash.cumsum(axis=-1)
    in_debt = balance < -ROUNDING * np.abs(cash).sum(axis=-1, keepdims=True)
    # The last year in debt, not the first in credit: a replacement can undo an earlier payback.
    last = periods - 1 - in_debt[..., ::-1].argmax(axis=-1, keepdims=True)
    owed = -np.take_along_axis(balance, last, axis=-1)
    repayment = np.take_along_axis(cash, np.minimum(last + 1, periods - 1), axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        years = (last + np.minimum(owed / repayment, 1))[..., 0]
    return unwrapped(np.where(in_debt[..., -1], np.inf, np.where(in_debt.any(axis=-1), years, 0)))
