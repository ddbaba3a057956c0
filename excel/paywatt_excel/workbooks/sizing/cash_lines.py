"""The sheet of cash lines: each one's quantity, price and timing, straight from the ledger."""

from typing import NamedTuple

from paywatt.sizing.money.ledger import Ledger
from paywatt.sizing.money.lines import CashLine, Column
from paywatt_excel.workbooks import book as books
from paywatt_excel.workbooks.book import Book, Formula, cell
from paywatt_excel.workbooks.sizing.amounts import goes_by_year, product, reference, table_row

HEADINGS = ("Cash line", "Charged on", "Change", "Price", "Amount", "Timing")
LABEL, QUANTITY, UNITS, PRICE, AMOUNT, TIMING = range(len(HEADINGS))


class Listed(NamedTuple):
    """A line on the sheet. Its amount is the cell `name`, and its price `name`_price."""

    name: str
    line: CashLine


def listed(ledger: Ledger, column: Column) -> list[Listed]:
    """A column's lines, but for those of a table of inputs, which are summed where they stand."""
    lines = [line for line in ledger.lines if line.column == column and not table_row(line)]
    return [Listed(f"{column.name}_{number}", line) for number, line in enumerate(lines, start=1)]


def units(line: CashLine, when: str) -> str:
    """The line's quantity before, after, or as a change."""
    terms = [
        product(weight, f"{quantity.name}_{when}") for quantity, weight in line.weights.items()
    ]
    return terms[0] if len(terms) == 1 else f"({'+'.join(terms)})"


def add_cash_lines(book: Book, ledger: Ledger) -> None:
    sheet = book.sheet("Cash lines", (40, 42, 13, 13, 13, 40), freeze=(4, 0), portrait=True)
    sheet.heading(
        "Cash lines",
        "Live formulas, against doing nothing. Each amount is a quantity on Design times a price; "
        "money in is positive. Cash flow multiplies it by its timing, and adds the rows of Other "
        "income on Tables.",
    )
    aligned = [
        "right" if UNITS <= index <= AMOUNT else "indent" * bool(index)
        for index in range(len(HEADINGS))
    ]
    sheet.table(
        3,
        0,
        [
            books.Column(text, [], align or "left")
            for text, align in zip(HEADINGS, aligned, strict=True)
        ],
    )
    row = 4
    for column in ledger.columns:
        if not (lines := listed(ledger, column)):
            continue
        sheet.put(row, 0, column.label, "section band", len(HEADINGS))
        for row, (name, line) in enumerate(lines, start=row + 1):  # noqa: B020
            sheet.put(row, LABEL, line.label, "row")
            sheet.put(
                row, QUANTITY, "; ".join(key.label for key in line.weights), "row note indent"
            )
            sheet.put(row, UNITS, Formula(units(line, "change")), "row one")
            book.define(
                f"{name}_price", sheet.put(row, PRICE, Formula(reference(line.price)), "row cents")
            )
            amount = Formula(f"{'-' * (column.sign < 0)}{cell(row, UNITS)}*{cell(row, PRICE)}")
            book.define(name, sheet.put(row, AMOUNT, amount, "row money"))
            sheet.put(row, TIMING, _timing_label(line), "row note indent")
        row += 1


def _timing_label(line: CashLine) -> str:
    factor = line.timing.factor
    parts = [factor] if factor.name else factor.operands
    return " \u00d7 ".join(part.label for part in parts if goes_by_year(part))
