"""The worksheet functions. Importing this package fills the registry, and loads nothing heavy."""

from paywatt_excel.functions import calculators, finance, keys, optimizer, reasons, tables, what_if
from paywatt_excel.functions.registry import FUNCTIONS, call_by_name

__all__ = [
    "FUNCTIONS",
    "calculators",
    "call_by_name",
    "finance",
    "keys",
    "optimizer",
    "reasons",
    "tables",
    "what_if",
]
