"""The cash lines by which options are compared, and the constants that live formulas repeat."""

from paywatt.inputs.options import DATED_KINDS, DO_NOTHING, Option
from paywatt.inputs.recorded_notes import notes_in
from paywatt.options.cash_lines import (
    BILL_SAVINGS,
    BOUGHT,
    OUTAGE_HOURS,
    SUBTOTALS,
    ledger_of_every_kind,
)
from paywatt.options.cash_lines import COLUMNS as OPTION_COLUMNS
from paywatt.options.cash_lines import KINDS as ITEM_KINDS
from paywatt.options.model import COUNTED as COUNTED_ACCOUNTS
from paywatt.options.model import ROUNDING_HOURS
from paywatt.options.result import NOT_ALL_CASH

__all__ = [
    "BILL_SAVINGS",
    "BOUGHT",
    "COUNTED_ACCOUNTS",
    "DATED_KINDS",
    "DO_NOTHING",
    "ITEM_KINDS",
    "NOT_ALL_CASH",
    "OPTION_COLUMNS",
    "OUTAGE_HOURS",
    "ROUNDING_HOURS",
    "SUBTOTALS",
    "Option",
    "ledger_of_every_kind",
    "notes_in",
]
