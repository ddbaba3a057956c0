"""The simulated values that the cash flows rest on, and the figures that come from them."""

from collections.abc import Iterator, Mapping
from typing import Any

from paywatt import Proposal
from paywatt.reporting import (
    BILL,
    FUEL,
    OFFER_LABELS,
    OUTAGE_FUEL,
    PART_LABELS,
    TOTALS,
    Appraisal,
    Derived,
    Ledger,
    yearly_margins,
)
from paywatt_excel.workbooks.amounts import definition, goes_by_year
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.formulas import (
    NamedCell,
    add_named,
    irr_of,
    last_year_in_debt,
    payback_of,
    unless_no_outlay,
)
from paywatt_excel.workbooks.input_cells import cell_name
from paywatt_excel.workbooks.sizing.cash_lines import derivation, listed, named_amounts, units

WHEN = {"before": "Doing nothing", "after": "With the system", "change": "Change"}


def add_design(book: Book, chosen: Proposal, quoted: Mapping[str, list[Any]]) -> None:
    """Add the sheet Design. `quoted` are the inputs that a quote puts in place of the user's."""
    appraisal = chosen.workings
    sheet = book.sheet("Design", (52, *[17] * len(WHEN)), is_printed=False)
    sheet.heading(
        "Design and workings",
        "Shaded numbers come from the simulated year, and change only when the workbook is run "
        "again. The rest are formulas.",
    )
    book.define("chosen_name", sheet.put(2, 0, chosen.name, "wrap"))
    book.define("purchase", sheet.put(2, 1, appraisal.after.purchase, "wrap", len(WHEN)))
    row = _add_quantities(book, sheet, 3, appraisal) + 1
    for title, cells in (
        ("Prices and factors", _workings(appraisal.ledger)),
        ("Figures, if it is bought for cash", _figures(appraisal)),
        ("Figures, as it is paid for", _as_paid(appraisal)),
        ("The range of the NPV, for what is not known of the load", _npv_range(chosen)),
    ):
        sheet.put(row, 0, title, "header", 2)
        row = add_named(book, sheet, row + 1, cells) + 1
    for size in appraisal.case.sizes:
        book.define(f"new_{size.name}", book.names[f"{size.name}_new_after"])
    if quoted:
        _add_terms_of_quote(book, sheet, row, quoted)


def _add_terms_of_quote(
    book: Book, sheet: Sheet, row: int, quoted: Mapping[str, list[Any]]
) -> None:
    """The formulas go by the names of the inputs, so those names are pointed here."""
    sheet.put(row, 0, "The quote's own terms, in place of those on Inputs", "header", 2)
    for key, values in quoted.items():
        # Without its dots, or this sheet might be read back as inputs.
        sheet.put(row + 1, 0, key.replace(".", " "), "row")
        book.names[cell_name(key)] = sheet.ref(row + 1, 1, len(values))
        for value in values:
            row += 1
            sheet.put(row, 1, value, "row number band")


def _add_quantities(book: Book, sheet: Sheet, top: int, appraisal: Appraisal) -> int:
    """Sizes, then a year's amounts at today's prices. Returns the next free row."""
    ledger = appraisal.ledger
    headings = [Column(label, [], "right") for label in WHEN.values()]
    sheet.table(top, 0, [Column("Sizes, and a year at today's prices", []), *headings])
    quantities = sorted(
        (quantity for quantity in ledger.quantities if not quantity.goes_by_year),
        key=lambda quantity: not quantity.is_size,
    )
    for row, quantity in enumerate(quantities, start=top + 1):
        sheet.put(row, 0, book.in_currency(quantity.label), "row")
        values = [
            Formula(derivation(quantity, when))
            if isinstance(quantity, Derived)
            else valued.quantities[quantity.name]
            for when, valued in (("before", appraisal.before), ("after", appraisal.after))
        ]
        values.append(Formula(f"{cell(row, 2)}-{cell(row, 1)}"))
        for column, (when, value) in enumerate(zip(WHEN, values, strict=True), start=1):
            style = "row two" if isinstance(value, Formula) else "row two band"
            book.define(f"{quantity.name}_{when}", sheet.put(row, column, value, style))
    row = top + len(quantities) + 1
    sheet.put(row, 0, book.in_currency("Electricity bill ($)"), "row bold")
    for column, when in enumerate(WHEN, start=1):
        total = Formula("+".join(units(line, when) for _, line in listed(ledger, BILL)))
        book.define(f"bill_{when}", sheet.put(row, column, total, "row two bold"))
    return row + 1


def _workings(ledger: Ledger) -> Iterator[NamedCell]:
    """A cell for each named price or factor that is the same in every year."""
    for amount in named_amounts(ledger):
        if amount.operation == "constant":
            yield NamedCell(amount.name, amount.label, amount.value, "two band")
        elif not goes_by_year(amount):
            style = "two" if abs(amount.value) >= 100 else "four"
            yield NamedCell(amount.name, amount.label, definition(amount), style)


def _figures(appraisal: Appraisal) -> Iterator[NamedCell]:
    """The paybacks, IRRs and present values on the sheet Totals."""
    totals = {key: label.lower() for key, (label, _) in TOTALS.items()}
    for key, label in (totals | {"owner_present": "discounted owner's cash"}).items():
        balance, in_debt = f"{key}_balance", f"{key}_in_debt"
        yield NamedCell(
            in_debt, f"Last year in debt: {label}", last_year_in_debt(balance, key), "whole"
        )
        yield NamedCell(
            f"payback_{key}", f"Payback: {label}", payback_of(key, balance, in_debt), "years"
        )
    for key, label in totals.items():
        yield NamedCell(f"irr_{key}", f"IRR: {label}", irr_of(key), "percent")
    money = {
        "npv_economic_output": (
            "NPV of gross output",
            "SUMPRODUCT(economic_output,discount_factor)",
        ),
        "first_cost": (
            "First cost",
            "".join(
                f"-npv_{column.name}" for column in appraisal.ledger.columns if column.is_first_cost
            ),
        ),
        "fuel_saved": (
            "Fuel saved a year, at today's prices",
            "+".join(
                name
                for column in (FUEL, OUTAGE_FUEL)
                for name, _ in listed(appraisal.ledger, column)
            ),
        ),
        "bau_lifecycle_cost": (
            "Life-cycle cost of doing nothing",
            "SUMPRODUCT(usual_cost,discount_factor)",
        ),
    }
    for name, (label, formula) in money.items():
        yield NamedCell(name, label, formula, "money")


def _as_paid(appraisal: Appraisal) -> Iterator[NamedCell]:
    """The figures of the decision paper."""
    for key, label in PART_LABELS.items():
        flows = f"paid_{key}"
        for ending, words, formula in (
            ("first_year", "first year", f"INDEX({flows},2)"),
            ("in_all", "in all", f"SUM({flows})"),
            ("today", "worth today", f"SUMPRODUCT({flows},discount_factor)"),
        ):
            yield NamedCell(f"{flows}_{ending}", f"{label}: {words}", formula, "money")
    cost = "bau_lifecycle_cost-paid_total_today"
    yield NamedCell("lifecycle_cost", "Life-cycle cost with the system", cost, "money")
    flows, balance = "paid_net_of_debt", "paid_net_so_far"
    yield NamedCell("paid_in_debt", "Last year in debt", last_year_in_debt(balance, flows), "whole")
    payback = unless_no_outlay(payback_of(flows, balance, "paid_in_debt"))
    yield NamedCell("paid_payback", "Payback, any debt included", payback, "years")
    if appraisal.paid_by in OFFER_LABELS:
        change = f"ABS(deal_{appraisal.paid_by}_monthly_net_saving)"
        yield NamedCell("paid_monthly_change", "Monthly gain or loss, first year", change, "money")


def _npv_range(chosen: Proposal) -> Iterator[NamedCell]:
    below, above = yearly_margins(chosen.plan)
    yield NamedCell("npv_range_below", "A year's savings may be less by", below, "two band")
    yield NamedCell("npv_range_above", "A year's savings may be more by", above, "two band")
    worth = "SUMPRODUCT(electricity_index,paid_has_system,discount_factor)*(1-owner_tax_rate)"
    yield NamedCell("npv_range_worth", "Present worth factor of savings, after tax", worth, "four")
    low = "paid_total_today-npv_range_below*npv_range_worth"
    high = "paid_total_today+npv_range_above*npv_range_worth"
    yield NamedCell("npv_range_low", "NPV: low", low, "money")
    yield NamedCell("npv_range_high", "NPV: high", high, "money")
