"""Declared cash lines, and the arithmetic that they keep, from which a report writes formulas."""

from paywatt.cashflow.lines import (
    BILL,
    FUEL,
    OUTAGE_FUEL,
    OUTPUT,
    TAX,
    CashLine,
    Column,
    place_in_table,
)
from paywatt.cashflow.quantities import Derived, Quantity
from paywatt.finance import Account
from paywatt.finance.amounts import Amount
from paywatt.finance.payback import ROUNDING as PAYBACK_ROUNDING
from paywatt.inputs.finance import MAX_YEARS

__all__ = [
    "BILL",
    "FUEL",
    "MAX_YEARS",
    "OUTAGE_FUEL",
    "OUTPUT",
    "PAYBACK_ROUNDING",
    "TAX",
    "Account",
    "Amount",
    "CashLine",
    "Column",
    "Derived",
    "Quantity",
    "place_in_table",
]
