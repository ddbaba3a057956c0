"""Declared cash lines, and the arithmetic that they keep, from which a report writes formulas."""

from paywatt.cashflow.financing.roles import Role, role_of
from paywatt.cashflow.ledger import CashLedger
from paywatt.cashflow.lines import (
    BILL,
    FUEL,
    LATER_EXPORTS,
    OUTAGE_FUEL,
    OUTPUT,
    TAX,
    CashColumn,
    CashLine,
    place_in_table,
)
from paywatt.cashflow.quantities import Derived, Quantity
from paywatt.finance import Account
from paywatt.finance.amounts import Amount, external
from paywatt.finance.payback import ROUNDING as PAYBACK_ROUNDING
from paywatt.inputs.finance import MAX_YEARS

__all__ = [
    "BILL",
    "FUEL",
    "LATER_EXPORTS",
    "MAX_YEARS",
    "OUTAGE_FUEL",
    "OUTPUT",
    "PAYBACK_ROUNDING",
    "TAX",
    "Account",
    "Amount",
    "CashColumn",
    "CashLedger",
    "CashLine",
    "Derived",
    "Quantity",
    "Role",
    "external",
    "place_in_table",
    "role_of",
]
