"""What every report needs: its result, units of money and time, and a safe way to save."""

from paywatt.currency import MILLIONS_FROM, USD, in_currency
from paywatt.currency import symbol as currency_symbol
from paywatt.inputs.text import MONTHS
from paywatt.notes import by_severity
from paywatt.results import Result
from paywatt.saidi.equations import DAYS_PER_YEAR, HOURS_PER_YEAR, MINUTES_PER_YEAR
from paywatt.saving import replacing

__all__ = [
    "DAYS_PER_YEAR",
    "HOURS_PER_YEAR",
    "MILLIONS_FROM",
    "MINUTES_PER_YEAR",
    "MONTHS",
    "USD",
    "Result",
    "by_severity",
    "currency_symbol",
    "in_currency",
    "replacing",
]
