"""The sheet of cash lines: each one's quantity, price and timing, straight from the ledger."""

from collections.abc import Mapping
from typing import NamedTuple

from paywatt.reporting import Amount, CashColumn, CashLine, Derived, Ledger, Quantity
from paywatt_excel.workbooks.amounts import goes_by_year, in_table_row, named_in, product, reference
from paywatt_excel.workbooks.book import Book, Column, Formula, cell

HEADINGS = {
    "Cash line": "left",
    "Charged on": "indent",
    "Change": "right",
    "Price": "right",
    "Amount": "right",
    "Timing": "indent",
}
"""Each with its alignment."""
LABEL, QUANTITY, UNITS, PRICE, AMOUNT, TIMING = range(len(HEADINGS))


class Listed(NamedTuple):
    """A line on the sheet. Its amount is the cell `name`, and its price `name`_price."""

    name: str
    line: CashLine


def named_amounts(ledger: Ledger) -> list[Amount]:
    """The amounts behind the cash lines that have a cell or a column to themselves."""
    roots = (amount for line in ledger.lines for amount in line.amounts)
    return named_in([ledger.discount_factor, *roots])


def table_row(line: CashLine) -> int | None:
    """The row of a table of inputs that the line comes from, if any."""
    return next(filter(None, map(in_table_row, line.keys)), None)


def is_summed_by_year(line: CashLine) -> bool:
    """Whether it has no one amount: it is from a table of inputs, or its quantity goes by year."""
    return bool(table_row(line)) or any(quantity.goes_by_year for quantity in line.weights)


def listed(ledger: Ledger, column: CashColumn) -> list[Listed]:
    """A column's lines, but for those that are summed in each year of the cash flow."""
    lines = [line for line in ledger.lines if line.column == column and not is_summed_by_year(line)]
    return [Listed(f"{column.name}_{number}", line) for number, line in enumerate(lines, start=1)]


def units(line: CashLine, when: str) -> str:
    """The line's quantity before, after, or as a change."""
    return _weighted(line.weights, when)


def _weighted(weights: Mapping[Quantity, Amount], when: str) -> str:
    """The formula of a weighted sum of quantities."""

    def cell_of(quantity: Quantity) -> str:
        if not quantity.goes_by_year:
            return f"{quantity.name}_{when}"
        # It is a column of the cash flow. It is zero for doing nothing, so after equals change.
        return f"{{{quantity.name}}}"

    terms = [product(weight, cell_of(quantity)) for quantity, weight in weights.items()]
    text = "+".join(terms).replace("+(-1)*", "-")
    return text if len(terms) == 1 else f"({text or 0})"


def derivation(quantity: Derived, when: str) -> str:
    """The formula of a derived quantity: before or after."""
    whole = _weighted(quantity.of, when)
    if quantity.limit is None:
        return whole
    limit, is_within = reference(quantity.limit), quantity.side == "within"
    limited = f"MIN({whole},{limit})" if is_within else f"MAX({whole}-{limit},0)"
    if quantity.limit.operation != "input":
        return limited
    # A blank limit is none, but a spreadsheet would read it as 0.
    return f"IF(ISNUMBER({limit}),{limited},{whole if is_within else 0})"


def add_cash_lines(book: Book, ledger: Ledger) -> None:
    sheet = book.sheet("Cash lines", (40, 42, 13, 13, 13, 40), freeze=(4, 0), is_printed=False)
    sheet.heading(
        "Cash lines",
        "Live formulas, against doing nothing. Each amount is a quantity on Design times a price; "
        "money in is positive. Cash detail multiplies it by its timing, and adds any production "
        "incentive and the rows of Other income on Tables.",
    )
    sheet.table(3, 0, [Column(text, [], align) for text, align in HEADINGS.items()])
    row = 4
    for column in ledger.columns:
        if not (lines := listed(ledger, column)):
            continue
        title = f"{column.label}, in no total" if column.account == "memo" else column.label
        sheet.put(row, 0, title, "section band", len(HEADINGS))
        for row, (name, line) in enumerate(lines, start=row + 1):  # noqa: B020
            sheet.put(row, LABEL, line.label, "row")
            sheet.put(
                row,
                QUANTITY,
                book.in_currency("; ".join(key.label for key in line.weights)),
                "row note indent",
            )
            sheet.put(row, UNITS, Formula(units(line, "change")), "row one")
            book.define(
                f"{name}_price", sheet.put(row, PRICE, Formula(reference(line.price)), "row cents")
            )
            sign = "" if column.is_income else "-"
            amount = Formula(f"{sign}{cell(row, UNITS)}*{cell(row, PRICE)}")
            book.define(name, sheet.put(row, AMOUNT, amount, "row money"))
            sheet.put(row, TIMING, _timing_label(line), "row note indent")
        row += 1


def _timing_label(line: CashLine) -> str:
    factor = line.timing.factor
    parts = [factor] if factor.name else factor.operands
    return " \u00d7 ".join(part.label for part in parts if goes_by_year(part))
