"""Rates of return."""

import math
import warnings
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
import numpy_financial as npf
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.finance.arguments import as_flows, as_rate, unwrapped

SPREADSHEET_GUESS = 0.1


class IRRWarning(UserWarning):
    """The cash flows have no rate of return, or more than one."""


def irr_roots(flows: ArrayLike) -> tuple[float, ...]:
    """Every internal rate of return of one list of cash flows.

    Parameters
    ----------
    flows : dollars in each year, the first at time zero; income is positive.

    Returns
    -------
    The rates above -100% at which the NPV is zero, as fractions, lowest first. There may be none.

    Examples
    --------
    >>> [round(rate, 4) for rate in irr_roots([-50, -100, 600, 300, -100])]
    [-0.7689, 1.8544]
    """
    cash = as_flows(flows)
    if cash.ndim != 1:
        raise InputError.at("flows", "expected one list of cash flows")
    # The NPV times (1 + rate) to the last year is a polynomial in 1 + rate, with the flows as its
    # coefficients.
    growth = np.roots(cash)
    # A double root comes back as two roots about 1e-8 apart, which may be complex.
    real = np.sort(growth.real[(growth.real > 0) & (abs(growth.imag) <= 1e-7 * abs(growth))])
    distinct = np.diff(real, prepend=-np.inf) > 1e-6 * real
    return tuple((real[distinct] - 1).tolist())


def expected_root(flows: Floats, roots: tuple[float, ...], guess: float) -> float:
    """The root that Newton's method reaches from `guess`, as in a spreadsheet.

    Where a spreadsheet would give up, the root nearest the guess, and not a loss if any is not.
    """
    if len(roots) < 2:
        return roots[0] if roots else math.nan
    rate, slope = guess, -np.arange(flows.size) * flows
    for _ in range(50):
        factor = 1 / (1 + rate)
        with np.errstate(all="ignore"):
            step = polynomial.polyval(factor, flows) / (factor * polynomial.polyval(factor, slope))
        rate -= float(step)
        if not -1 < rate < math.inf:
            break
        if abs(step) < 1e-9:
            return min(roots, key=lambda root: abs(root - rate))
    return min(roots, key=lambda root: (root < 0, abs(root - guess)))


def other_roots_text(chosen: float, roots: tuple[float, ...]) -> str:
    others = ", ".join(f"{root:.2%}" for root in roots if root != chosen)
    return f"NPV is zero at {chosen:.2%} and also at {others}; judge by NPV or MIRR"


@overload
def irr(flows: Sequence[float], guess: float = ...) -> float: ...
@overload
def irr(flows: ArrayLike, guess: float = ...) -> Any: ...
def irr(flows: ArrayLike, guess: float = SPREADSHEET_GUESS) -> Any:
    """Internal rate of return: the discount rate at which the NPV is zero.

    Parameters
    ----------
    flows : dollars in each year along the last axis, the first at time zero; income is positive.
    guess : a rate, as a fraction. Of several IRRs, the one that a spreadsheet finds from it is
        returned.

    Returns
    -------
    The rate a year as a fraction, or NaN if there is none. A float for one case, an array for many.

    Warns
    -----
    IRRWarning : if there is no IRR, or more than one.

    Examples
    --------
    >>> round(irr([-100, 60, 60]), 4)
    0.1307
    """
    cash = as_flows(flows)
    start = float(as_rate(guess, "guess"))
    rates = np.empty(cash.shape[:-1])
    doubts = []
    for case in np.ndindex(rates.shape):
        roots = irr_roots(cash[case])
        rates[case] = expected_root(cash[case], roots, start)
        if len(roots) != 1:
            doubts.append(
                other_roots_text(float(rates[case]), roots) if roots else "NPV is never zero"
            )
    if doubts:
        count = f" (the first of {len(doubts)} such cases)" if len(doubts) > 1 else ""
        warnings.warn(f"No single IRR: {doubts[0]}{count}", IRRWarning, stacklevel=2)
    return unwrapped(rates)


@overload
def mirr(flows: Sequence[float], finance_rate: float, reinvest_rate: float) -> float: ...
@overload
def mirr(flows: ArrayLike, finance_rate: ArrayLike, reinvest_rate: ArrayLike) -> Any: ...
def mirr(flows: ArrayLike, finance_rate: ArrayLike, reinvest_rate: ArrayLike) -> Any:
    """Modified internal rate of return, as Excel's MIRR.

    Parameters
    ----------
    flows : dollars in each year along the last axis, the first at time zero; income is positive.
    finance_rate : rate a year at which outgoings are discounted, as a fraction.
    reinvest_rate : rate a year that income earns until the last year, as a fraction.

    Returns
    -------
    The rate a year as a fraction. A float for one case, an array for many.

    Warns
    -----
    IRRWarning : unless cash flows both out and in. The rate is then NaN.

    Examples
    --------
    >>> round(mirr([-120000, 39000, 30000, 21000, 37000, 46000], 0.10, 0.12), 4)
    0.1261
    """
    rates = np.vectorize(npf.mirr, signature="(n),(),()->()", otypes=[float])(
        as_flows(flows),
        as_rate(finance_rate, "finance_rate"),
        as_rate(reinvest_rate, "reinvest_rate"),
    )
    if np.isnan(rates).any():
        warnings.warn("No MIRR: cash must flow both out and in", IRRWarning, stacklevel=2)
    return unwrapped(rates)
