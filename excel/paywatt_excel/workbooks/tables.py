"""Tables of results as columns, and the first sheet of a report of values."""

from typing import Any

import pandas as pd

from paywatt.reporting import Result, heading_of
from paywatt_excel.workbooks.book import Book, Column, Sheet
from paywatt_excel.workbooks.charts import DOLLARS

_STYLES = {
    name: style
    for style, names in {
        "money bold": "npv extra_cost swing",
        "money": "cash_npv npv_owner npv_with_outages npv_with_society financed_npv "
        "realistic_npv pv_npv first_cost lifecycle_cost npv_at_low npv_at_high "
        "change_at_low change_at_high owner outages climate health jobs",
        "years": "payback_years counted_payback_years cash_payback_years pv_payback_years",
        "whole": "breakeven_saidi_minutes diesel_gallons_per_year battery_mileage",
        "percent": "irr share_of_draws",
        "size": "pv_kw battery_kw battery_kwh generator_kw",
        "number": "value break_even",
    }.items()
    for name in names.split()
}
IN_DOLLARS = {"num_format": DOLLARS}


def columns_of(table: pd.DataFrame) -> list[Column]:
    """A table's columns, each with the heading and the number format that go with its name."""

    def column(name: str) -> Column:
        is_number = pd.api.types.is_numeric_dtype(table[name]) and not pd.api.types.is_bool_dtype(
            table[name]
        )
        heading, style = heading_of(name), _STYLES.get(name, "number" if is_number else "indent")
        values = table[name].tolist()
        return Column(
            heading,
            [float(f"{value:.7g}") for value in values] if style == "number" else values,
            style,
        )

    return [column(str(name)) for name in table.columns]


def first_sheet(
    book: Book, title: str, result: Result, widths: tuple[float, ...], **options: Any
) -> Sheet:
    """Add the sheet Summary, with a title and the result's headline."""
    sheet = book.sheet("Summary", widths, **options)
    sheet.heading(title)
    sheet.put(1, 0, result.headline(), "lead", len(widths))
    return sheet
