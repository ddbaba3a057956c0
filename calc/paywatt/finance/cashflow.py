"""The yearly cash-flow table, and the figures that come from one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from paywatt.arrays import Floats
from paywatt.finance.arguments import as_flows
from paywatt.finance.discounting import npv
from paywatt.finance.payback import payback
from paywatt.finance.returns import SPREADSHEET_GUESS, expected_root, irr_roots

if TYPE_CHECKING:
    import pandas as pd

Account = Literal["owner", "outages", "climate", "health", "jobs"]
"""Whose money a line is. Accounts are added up only in named totals."""


@dataclass(frozen=True)
class Metrics:
    """The figures of one list of cash flows.

    Attributes
    ----------
    npv : net present value, in dollars.
    irr : internal rate of return, as a fraction; NaN where there is none.
    other_irrs : any further rates at which the NPV is zero.
    payback_years : years until cumulative cash stays at or above zero; `math.inf` for never.
    discounted_payback_years : the same for present values.
    """

    npv: float
    irr: float
    other_irrs: tuple[float, ...]
    payback_years: float
    discounted_payback_years: float


def cash_flow_table(columns: Mapping[str, Floats]) -> "pd.DataFrame":
    """A row a year, from 0. Money is positive when it comes in."""
    import pandas as pd

    return pd.DataFrame({name: flows + 0.0 for name, flows in columns.items()}).rename_axis("year")


def metrics(flows: ArrayLike, rate: float) -> Metrics:
    """NPV, IRR and paybacks of one list of flows. Where no money moves, nothing pays back.

    >>> metrics([-100, 50, 50, 50], 0).payback_years
    2.0
    """
    cash = as_flows(flows)
    roots = irr_roots(cash)
    chosen = expected_root(cash, roots, SPREADSHEET_GUESS)
    return Metrics(
        npv=npv(rate, cash),
        irr=chosen,
        other_irrs=tuple(root for root in roots if root != chosen),
        payback_years=payback(cash) if cash.any() else np.inf,
        discounted_payback_years=payback(cash, rate) if cash.any() else np.inf,
    )
