"""The optimizer's values that the cash flows rest on, and the figures that come from them."""

from collections.abc import Iterator

from paywatt.reporting import BILL, FUEL, OUTAGE_FUEL, TOTALS, Appraisal, Derived, Ledger
from paywatt_excel.workbooks.amounts import definition, goes_by_year
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.formulas import (
    NamedCell,
    add_named,
    irr_of,
    last_year_in_debt,
    payback_of,
)
from paywatt_excel.workbooks.sizing import control
from paywatt_excel.workbooks.sizing.cash_lines import derivation, listed, named_amounts, units

WHEN = {"before": "Doing nothing", "after": "With the system", "change": "Change"}
NPV_OF_ACCOUNT = {
    "outages": "(npv_with_outages-npv_owner)",
    "climate": "npv_climate",
    "health": "npv_health",
    "jobs": "npv_economic_output",
}


def add_design(book: Book, appraisal: Appraisal, real: Appraisal | None) -> None:
    """Add the sheet Design. `real` is the same design under real control, if it differs."""
    value_columns = 4 if real else 3
    sheet = book.sheet("Design", (52, *[17] * value_columns), is_printed=False)
    sheet.heading(
        "Design and workings",
        "Shaded numbers are the optimizer's, and change only when the workbook is run again. The "
        "rest are formulas.",
    )
    book.define("purchase", sheet.put(2, 0, appraisal.after.purchase, "wrap", len(sheet.widths)))
    row = _add_quantities(book, sheet, 3, appraisal, real) + 1
    for title, cells in (
        ("Prices and factors", _workings(appraisal.ledger)),
        ("Figures", [*_figures(appraisal), *(control.figures(appraisal, real) if real else ())]),
    ):
        sheet.put(row, 0, title, "header", 2)
        row = add_named(book, sheet, row + 1, cells) + 1
    for size in appraisal.case.sizes:
        book.define(f"new_{size.name}", book.names[f"{size.name}_new_after"])


def _add_quantities(
    book: Book, sheet: Sheet, top: int, appraisal: Appraisal, real: Appraisal | None
) -> int:
    """Sizes, then a year's amounts at today's prices. Returns the next free row."""
    ledger = appraisal.ledger
    whens = WHEN | ({"real": "Under real control"} if real else {})
    headings = [Column(label, [], "right") for label in whens.values()]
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
        if real:
            under_control = appraisal.before.quantities[quantity.name] + real.change[quantity.name]
            values.append(
                Formula(derivation(quantity, "real"))
                if isinstance(quantity, Derived)
                else under_control
            )
        for column, (when, value) in enumerate(zip(whens, values, strict=True), start=1):
            style = "row two" if isinstance(value, Formula) else "row two band"
            book.define(f"{quantity.name}_{when}", sheet.put(row, column, value, style))
    row = top + len(quantities) + 1
    sheet.put(row, 0, book.in_currency("Electricity bill ($)"), "row bold")
    for column, when in enumerate(whens, start=1):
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
    """The paybacks, IRRs and present values that the summary shows."""
    for account in NPV_OF_ACCOUNT:
        counts = int(account in appraisal.case.counted)
        yield NamedCell(
            f"counts_{account}", f"Sized for {account} (1 is yes)", counts, "whole band"
        )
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
        "npv_counted": (
            "NPV of the values sized for",
            (
                "deal_npv_at_level_payment"
                if appraisal.case.scenario.objective.third_party_owner
                else "npv_owner"
            )
            + "".join(f"+counts_{name}*{npv}" for name, npv in NPV_OF_ACCOUNT.items()),
        ),
        "bau_lifecycle_cost": (
            "Life-cycle cost of doing nothing",
            "SUMPRODUCT(usual_cost,discount_factor)",
        ),
        "lifecycle_cost": ("Life-cycle cost with the system", "bau_lifecycle_cost-npv_counted"),
    }
    for name, (label, formula) in money.items():
        yield NamedCell(name, label, formula, "money")
