"""The ledger: declared cash lines in, a table of yearly cash and its present value out."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.cashflow.lines import CashColumn, CashLine
from paywatt.finance import Account
from paywatt.finance.amounts import Amount

Table = dict[CashColumn, Floats]
"""Dollars in years 0 to N along the last axis, positive when they come in."""


class CashLedger:
    """Turns cash lines into yearly cash, before tax.

    Cash is linear in the quantities, so a table for one unit of a quantity is that quantity's
    marginal cash. A price may hold many cases at once, on axes before that of the years.

    Parameters
    ----------
    lines : each a price times a quantity times a timing.
    discount_factor : the present value of a dollar in each year from 0.
    columns : those of the table, in order. By default, the lines' columns as they first appear.
    """

    def __init__(
        self,
        lines: Iterable[CashLine],
        discount_factor: Amount,
        columns: Iterable[CashColumn] | None = None,
    ) -> None:
        self.lines = list(lines)
        self.discount_factor = discount_factor
        if columns is None:
            columns = dict.fromkeys(line.column for line in self.lines)
        self.columns = list(columns)

    def flows(self, line: CashLine, measured: Mapping[str, Any]) -> Floats:
        """One line's cash in each year, given each quantity by name."""
        dollars = line.column.sign * line.price.value * line.units(measured)
        return np.asarray(dollars * line.timing.factor.value)

    def table(self, measured: Mapping[str, Any]) -> Table:
        """Each column's cash in each year, given each quantity by name."""
        table = {column: np.zeros(self.discount_factor.value.size) for column in self.columns}
        for line in self.lines:
            # Not in place: a line with many cases is wider than the column that it is added to.
            table[line.column] = table[line.column] + self.flows(line, measured)
        return table

    def discounted(self, flows: Floats) -> Floats:
        """Each year's cash as a present value."""
        return np.asarray(flows * self.discount_factor.value)

    def present(self, flows: Floats) -> float:
        """The present value of one case's yearly cash."""
        return float(flows @ self.discount_factor.value)


def total_of(table: Table, accounts: tuple[Account, ...]) -> Floats:
    """The yearly cash of all the columns in these accounts."""
    return np.asarray(sum(flows for column, flows in table.items() if column.account in accounts))
