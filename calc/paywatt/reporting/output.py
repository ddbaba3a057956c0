"""What every report needs: its result, how money and months are written, and a safe way to save."""

from paywatt.currency import MILLIONS_FROM, USD, in_currency
from paywatt.currency import symbol as currency_symbol
from paywatt.inputs.text import MONTHS
from paywatt.notes import by_severity
from paywatt.results import Result
from paywatt.saving import replacing

__all__ = [
    "MILLIONS_FROM",
    "MONTHS",
    "USD",
    "Result",
    "by_severity",
    "currency_symbol",
    "in_currency",
    "replacing",
]
