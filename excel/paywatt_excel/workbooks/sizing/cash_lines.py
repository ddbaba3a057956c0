"""The sheet of cash lines: each one's quantity, price and timing, straight from the ledger."""

from collections.abc import Mapping
from typing import NamedTuple

from paywatt.cashflow.lines import CashColumn, CashLine
from paywatt.cashflow.quantities import Derived, Quantity
from paywatt.finance.amounts import Amount
from paywatt.site.ledger import Ledger
from paywatt_excel.workbooks import book as books
from paywatt_excel.workbooks.amounts import goes_by_year, in_table_row, named_in, product, reference
from paywatt_excel.workbooks.book import Book, Formula, cell

HEADINGS = ("Cash line", "Charged on", "Change", "Price", "Amount", "Timing")
LABEL, QUANTITY, UNITS, PRICE, AMOUNT, TIMING = range(len(HEADINGS))


class Listed(NamedTuple):
    """A line on the sheet. Its amount is the cell `name`, and its price `name`_price."""

    name: str
    line: CashLine


def named_amounts(ledger: Ledger) -> list[Amount]:
    roots = (amount for line in ledger.lines for amount in line.amounts)
    return named_in([ledger.terms.discount_factor, *roots])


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
    """The line's quantity before, after, as a change, or under real control."""
    return _weighted(line.weights, when)


def _weighted(weights: Mapping[Quantity, Amount], when: str) -> str:
    """A quantity that goes by year is a column of the cash flow, and is zero for doing nothing."""
    suffix = "_real" * (when == "real")
    terms = [
        product(weight, f"{{{own.name}{suffix}}}" if own.goes_by_year else f"{own.name}_{when}")
        for own, weight in weights.items()
    ]
    text = "+".join(terms).replace("+(-1)*", "-")
    return text if len(terms) == 1 else f"({text or 0})"


def derivation(quantity: Derived, when: str) -> str:
    """Its formula, before or after."""
    whole = _weighted(quantity.of, when)
    if quantity.limit is None:
        return whole
    limit, is_within = reference(quantity.limit), quantity.side == "within"
    limited = f"MIN({whole},{limit})" if is_within else f"MAX({whole}-{limit},0)"
    if quantity.limit.operation != "input":
        return limited
    return f"IF(ISNUMBER({limit}),{limited},{whole if is_within else 0})"


def add_cash_lines(book: Book, ledger: Ledger) -> None:
    sheet = book.sheet("Cash lines", (40, 42, 13, 13, 13, 40), freeze=(4, 0), is_printed=False)
    sheet.heading(
        "Cash lines",
        "Live formulas, against doing nothing. Each amount is a quantity on Design times a price; "
        "money in is positive. Cash detail multiplies it by its timing, and adds any production "
        "incentive and the rows of Other income on Tables.",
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
        sheet.put(
            row,
            0,
            column.label + ", in no total" * (column.account == "memo"),
            "section band",
            len(HEADINGS),
        )
        for row, (name, line) in enumerate(lines, start=row + 1):  # noqa: B020
            sheet.put(row, LABEL, line.label, "row")
            sheet.put(
                row,
                QUANTITY,
                book.own("; ".join(key.label for key in line.weights)),
                "row note indent",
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
