"""Real control: its NPV in live formulas, and the controller's settings."""

from collections.abc import Iterator
from typing import get_args

import pandas as pd

from paywatt import SizingResult
from paywatt.reporting import TOTALS, Account, Appraisal, CashLine, Derived, Ledger, charged_lines
from paywatt_excel.workbooks.amounts import product
from paywatt_excel.workbooks.book import Book, Column
from paywatt_excel.workbooks.charts import MONEY, Chart, Plot
from paywatt_excel.workbooks.formulas import Line, NamedCell
from paywatt_excel.workbooks.sizing.cash_lines import derivation, units
from paywatt_excel.workbooks.sizing.operation import VALUES_NOTE, add_bill
from paywatt_excel.workbooks.tables import IN_DOLLARS

ACCOUNTS: tuple[Account, ...] = get_args(Account)


def yearly_lines(ledger: Ledger) -> Iterator[Line]:
    """What real control adds to each account, after tax."""
    for quantity in ledger.quantities:
        if isinstance(quantity, Derived) and quantity.goes_by_year:
            yield Line(
                f"{quantity.name}_real",
                f"{quantity.label}, real control",
                derivation(quantity, "real"),
            )
    for account in ACCOUNTS:
        # Control changes no size, so lines that are charged only on sizes are left out.
        terms = [
            _difference(line)
            for line in ledger.lines
            if line.column.account == account
            and not all(quantity.is_size for quantity in line.weights)
        ]
        yield Line(f"real_{account}", f"Real control adds: {account}", "0" + "".join(terms))


def _difference(line: CashLine) -> str:
    """A year's cash on one line under real control, less that with foresight."""
    more = f"({units(line, 'real')}-{units(line, 'after')})"
    kept = "*(1-owner_tax_rate)" if line.column.taxed else ""
    sign = "+" if line.column.is_income else "-"
    return f"{sign}{product(line.price, more, line.timing.factor)}{kept}"


def figures(best: Appraisal, real: Appraisal) -> Iterator[NamedCell]:
    """The NPVs under real control: those with foresight, plus what control adds."""

    def added(*accounts: str) -> str:
        return "".join(f"+SUMPRODUCT(real_{account},discount_factor)" for account in accounts)

    for key, (label, accounts) in TOTALS.items():
        formula = f"npv_{key}{added(*accounts)}"
        yield NamedCell(f"npv_real_{key}", f"Real control: {label.lower()}", formula, "money")
    label, formula = "Real control: NPV of the values sized for", added(*best.case.counted)
    if best.case.scenario.objective.third_party_owner:
        yield NamedCell(
            "real_difference", "What real control adds", real.npv - best.npv, "money band"
        )
        formula = "+real_difference"
    yield NamedCell("npv_realistic", label, f"npv_counted{formula}", "money")


def add_control(book: Book, result: SizingResult) -> None:
    """Add the bills under real control and the battery's settings, if control has choices."""
    if not (real := result.realistic) or not real.workings.has_choices:
        return
    bills = {
        "With foresight": result.bill_after,
        "Real control": real.workings.appraisal.after.bill,
    }
    lines, control = charged_lines(*bills.values()), result.scenario.control
    sheet = book.sheet("Real control", (16, *[13] * (len(lines) + 4), 2, 70), is_printed=False)
    sheet.heading(
        "Bills under real control",
        "The controller knows the past, the tariff and day-ahead prices. Its forecast of each "
        f"day's load errs by {control.load_forecast_error:.0%}, and of the sun by "
        f"{control.solar_forecast_error:.0%}. {VALUES_NOTE} {result.estimate_label()}",
    )
    plots = [
        Plot(title, *add_bill(sheet, top, title, bill, lines))
        for top, (title, bill) in zip((3, 18), bills.items(), strict=True)
    ]
    chart = Chart("column", "Bill by month", "Month", MONEY, plots, (490, 400), y_axis=IN_DOLLARS)
    sheet.charts.append((3, len(sheet.widths) - 1, chart))
    if not real.settings.empty:
        _add_settings(book, real.settings)


def _add_settings(book: Book, table: pd.DataFrame) -> None:
    sheet = book.sheet("Settings", (10, 13, 9, 9, 24, 13, 16, 13), freeze=(4, 0), is_printed=False)
    sheet.heading(
        "Battery settings",
        "For the installer: what the controller settled on. At any hour it discharges to hold "
        "purchases under any limit, and it keeps the reserve for outages. It also follows "
        f"forecasts, so a fixed schedule will save less. {VALUES_NOTE}",
    )
    headings = {
        "month": ("Month", "plain"),
        "days": ("Days", "plain"),
        "from_hour": ("From", "whole"),
        "to_hour": ("To", "whole"),
        "action": ("Usual action", "indent"),
        "power_kw": ("Up to (kW)", "one"),
        "import_limit_kw": ("Limit on purchases (kW)", "one"),
        "reserve_fraction": ("Reserve", "percent"),
    }
    columns = [Column(label, table[name], style) for name, (label, style) in headings.items()]
    sheet.table(3, 0, [column for column in columns if any(map(pd.notna, column.values))])
