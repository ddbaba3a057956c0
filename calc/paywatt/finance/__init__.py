"""The financial core. Cash flows run along the last axis, with `flows[..., 0]` at time zero."""

from paywatt.finance.cashflow import Account, Metrics, cash_flow_table, metrics
from paywatt.finance.discounting import (
    annuity_factor,
    discount_factors,
    escalated,
    levelised_cost,
    npv,
    over_the_life,
    present_worth_factor,
)
from paywatt.finance.payback import payback
from paywatt.finance.returns import IRRWarning, irr, irr_roots, mirr
from paywatt.finance.tax import MACRS, depreciation

__all__ = [
    "MACRS",
    "Account",
    "IRRWarning",
    "Metrics",
    "annuity_factor",
    "cash_flow_table",
    "depreciation",
    "discount_factors",
    "escalated",
    "irr",
    "irr_roots",
    "levelised_cost",
    "metrics",
    "mirr",
    "npv",
    "over_the_life",
    "payback",
    "present_worth_factor",
]
