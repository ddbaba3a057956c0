"""The ways to pay, side by side: their arithmetic, and their labels."""

from paywatt.cashflow.financing.deals import KINDS as OFFER_LABELS
from paywatt.cashflow.financing.deals import NO_DEBT, Deals
from paywatt.cashflow.financing.result import FIGURES as OFFER_FIGURES
from paywatt.cashflow.financing.result import NAMES as OFFER_NAMES
from paywatt.cashflow.financing.result import PPA_RANGE
from paywatt.results import NO_OUTLAY

__all__ = [
    "NO_DEBT",
    "NO_OUTLAY",
    "OFFER_FIGURES",
    "OFFER_LABELS",
    "OFFER_NAMES",
    "PPA_RANGE",
    "Deals",
]
