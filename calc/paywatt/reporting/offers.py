"""The ways to pay, side by side: their arithmetic, and their labels."""

from paywatt.cashflow.financing.deals import KINDS as OFFER_LABELS
from paywatt.cashflow.financing.deals import NO_DEBT, Deals
from paywatt.cashflow.financing.result import AT_ONCE, PPA_RANGE
from paywatt.cashflow.financing.result import FIGURES as OFFER_FIGURES
from paywatt.cashflow.financing.result import NAMES as OFFER_NAMES

__all__ = [
    "AT_ONCE",
    "NO_DEBT",
    "OFFER_FIGURES",
    "OFFER_LABELS",
    "OFFER_NAMES",
    "PPA_RANGE",
    "Deals",
]
