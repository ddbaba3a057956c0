"""The cash-flow table in live formulas, written from the ledger's cash lines."""

from collections import defaultdict
from collections.abc import Iterator

from paywatt.reporting import (
    BILL,
    LATER_EXPORTS,
    NOT_CASH_PARTS,
    OUTPUT,
    PART_LABELS,
    TAX,
    TOTALS,
    Account,
    Appraisal,
    CashColumn,
    Derived,
    Ledger,
    place_in_table,
)
from paywatt_excel.workbooks.amounts import definition, goes_by_year, product
from paywatt_excel.workbooks.book import Book, Formula
from paywatt_excel.workbooks.formulas import YEARS, Line, add_years, fade_after
from paywatt_excel.workbooks.sizing.cash_lines import (
    derivation,
    is_summed_by_year,
    listed,
    named_amounts,
    table_row,
    units,
)

TOP = 3
MERGED: dict[str, str] = {
    "climate": "Avoided climate damage",
    "health": "Avoided health damage",
}
"""Accounts that are shown as one column."""


def add_cash_detail(book: Book, appraisal: Appraisal, note: str) -> None:
    """Add the sheet Cash detail: a row a year, with each column's NPV above it."""
    ledger = appraisal.ledger
    shown = [Line("year", "Year", YEARS, "whole"), *_totals(ledger)]
    lines = [
        *shown,
        *_lines_in(ledger, "jobs"),
        *_lines_in(ledger, "memo"),
        *_balances(appraisal),
        *_as_paid(appraisal),
        *_workings(ledger),
    ]
    sheet = book.sheet(
        "Cash detail", (6, *[12.5] * (len(lines) - 1)), freeze=(TOP + 1, 1), is_printed=False
    )
    sheet.heading(
        "Cash flow in detail",
        "Live formulas, in each year's prices. Money in is positive. Workings continue to the "
        f"right. {note}",
        12,
    )
    add_years(book, sheet, TOP, lines)
    fade_after(sheet, TOP, len(lines), "finance_years")
    sheet.put(TOP - 1, 0, "NPV", "bold band")
    for column, line in enumerate(shown[1:], start=1):
        present = Formula(f"SUMPRODUCT({line.name},discount_factor)")
        book.define(f"npv_{line.name}", sheet.put(TOP - 1, column, present, "bold band money"))


def _totals(ledger: Ledger) -> Iterator[Line]:
    """Each total, after the lines that it adds to the one before."""
    done: tuple[Account, ...] = ()
    previous: list[str] = []
    for key, (label, accounts) in TOTALS.items():
        lines = [
            line
            for account in accounts
            if account not in done
            for line in _lines_in(ledger, account)
        ]
        names = [*previous, *(line.name for line in lines)]
        yield from lines
        yield Line(key, label, f"SUM({{{names[0]}}}:{{{names[-1]}}})", "money bold band")
        done, previous = accounts, [key]


def _lines_in(ledger: Ledger, account: str) -> list[Line]:
    """An account's columns. Purchases come first, and taxed columns before their tax."""
    columns = [column for column in ledger.columns if column.account == account]
    if account in MERGED:
        cash = "".join(_cash(ledger, column) for column in columns)
        return [Line(account, MERGED[account], cash.removeprefix("+"))]
    tax_place = place_in_table(TAX.name)
    columns.sort(
        key=lambda column: (
            not column.is_first_cost,
            not column.taxed and place_in_table(column.name) >= tax_place,
        )
    )
    return [
        Line(
            column.name,
            column.label,
            _cash(ledger, column).removeprefix("+"),
            "whole" if column == OUTPUT else "money",
        )
        for column in columns
    ]


def _cash(ledger: Ledger, column: CashColumn) -> str:
    """A column's cash in one year, with its sign."""
    if column == TAX:
        taxed = "+".join(f"{{{other.name}}}" for other in ledger.columns if other.taxed)
        return f"-owner_tax_rate*({taxed})"
    by_timing = defaultdict(list)
    for name, line in listed(ledger, column):
        by_timing[product(line.timing.factor)].append(name)
    terms = [
        f"+({'+'.join(names)})*{timing}" if len(names) > 1 else f"+{names[0]}*{timing}"
        for timing, names in by_timing.items()
    ]
    # The formula of a table's first row reads whole columns, so it stands for every row.
    terms += [
        f"{'+' if column.is_income else '-'}"
        f"SUMPRODUCT({product(line.price, units(line, 'change'), line.timing.factor)})"
        for line in ledger.lines
        if line.column == column and is_summed_by_year(line) and table_row(line) in (None, 1)
    ]
    return "".join(terms)


def _cost_of_doing_nothing(appraisal: Appraisal) -> str:
    """A year's cost with no new equipment, after tax, over the accounts that are counted."""
    ledger, terms = appraisal.ledger, ["0"]
    for column in ledger.columns:
        after_tax = "*(1-owner_tax_rate)" if column.taxed else ""
        terms += [
            f"{'-' if column.is_income else '+'}"
            f"{product(f'{name}_price', units(line, 'before'), line.timing.factor)}{after_tax}"
            for name, line in listed(ledger, column)
            if column.account in appraisal.case.counted and line.units(appraisal.before.quantities)
        ]
    return "".join(terms).removeprefix("0+")


def _balances(appraisal: Appraisal) -> list[Line]:
    return [
        *(
            Line(
                f"{key}_balance",
                f"Cumulative: {label.lower()}",
                f"{{{key}_balance_before}}+{{{key}}}",
            )
            for key, (label, _) in TOTALS.items()
        ),
        Line("owner_present", "Owner's cash, discounted", "{owner}*{discount_factor}"),
        Line(
            "owner_present_balance",
            "Cumulative, discounted",
            "{owner_present_balance_before}+{owner_present}",
        ),
        Line("usual_cost", "Cost of doing nothing", _cost_of_doing_nothing(appraisal)),
    ]


def _as_paid(appraisal: Appraisal) -> list[Line]:
    """The rest of the paper's rows. The sheet Offers by year has those that come from the offer."""

    def of_offer(name: str) -> str:
        return f"INDEX(paid_{name},{{year}}+1)"

    def while_there(names: list[str]) -> str:
        cells = "+".join(f"{{{name}}}" for name in names)
        return f"({cells})*{of_offer('has_system')}" if names else "0"

    ledger, counted = appraisal.ledger, appraisal.case.counted
    bills = [column.name for column in (BILL, LATER_EXPORTS) if column in ledger.columns]
    formulas = {"bill": while_there(bills), "other": f"{of_offer('savings')}-{{paid_bill}}"}
    for key, (_, accounts) in NOT_CASH_PARTS.items():
        lines = (line for name in accounts if name in counted for line in _lines_in(ledger, name))
        formulas[key] = while_there([line.name for line in lines])
    formulas["total"] = "+".join([of_offer("cash"), *(f"{{paid_{key}}}" for key in NOT_CASH_PARTS)])
    so_far = {"cash": of_offer("cash"), "total": "{paid_total}", "net": of_offer("net_of_debt")}
    labels = PART_LABELS | {"net": "Owner's cash, net of debt"}
    return [
        *(
            Line(f"paid_{key}", f"As it is paid for: {labels[key]}", text)
            for key, text in formulas.items()
        ),
        *(
            Line(
                f"paid_{key}_so_far",
                f"So far: {labels[key]}",
                f"{{paid_{key}_so_far_before}}+{text}",
            )
            for key, text in so_far.items()
        ),
    ]


def _workings(ledger: Ledger) -> list[Line]:
    """The quantities that go by year; the timings, and what they are made from."""
    return [
        Line(quantity.name, quantity.label, derivation(quantity, "after"))
        for quantity in ledger.quantities
        if isinstance(quantity, Derived) and quantity.goes_by_year
    ] + [
        Line(amount.name, amount.label, amount.source or definition(amount), "four")
        for amount in named_amounts(ledger)
        if goes_by_year(amount) and amount.operation != "year"
    ]
