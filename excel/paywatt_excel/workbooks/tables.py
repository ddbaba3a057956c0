"""Tables of results as columns, and the first sheet of a report of values."""

from typing import Any

import pandas as pd

from paywatt.results import Result
from paywatt_excel.workbooks.book import Book, Column, Sheet
from paywatt_excel.workbooks.charts import DOLLARS

HEADINGS = {
    "npv": ("NPV", "money bold"),
    "cash_npv": ("NPV of owner's cash", "money"),
    "npv_owner": ("NPV of owner's cash", "money"),
    "npv_with_outages": ("With avoided outage losses", "money"),
    "npv_with_society": ("With society's benefits", "money"),
    "financed_npv": ("NPV of owner's cash, financed", "money"),
    "realistic_npv": ("NPV under real control", "money"),
    "pv_npv": ("NPV of PV alone", "money"),
    "payback_years": ("Payback", "years"),
    "cash_payback_years": ("Payback on owner's cash", "years"),
    "pv_payback_years": ("Payback of PV alone", "years"),
    "breakeven_saidi_minutes": ("Break-even SAIDI", "whole"),
    "irr": ("IRR", "percent"),
    "first_cost": ("First cost", "money"),
    "lifecycle_cost": ("Life-cycle cost", "money"),
    "extra_cost": ("Extra life-cycle cost", "money bold"),
    "pv_kw": ("PV (kW)", "whole"),
    "battery_kw": ("Battery (kW)", "whole"),
    "battery_kwh": ("Battery (kWh)", "whole"),
    "generator_kw": ("Generator (kW)", "whole"),
    "npv_at_low": ("NPV at low", "money"),
    "npv_at_high": ("NPV at high", "money"),
    "change_at_low": ("Change at low", "money"),
    "change_at_high": ("Change at high", "money"),
    "share_of_draws": ("Share of draws", "percent"),
    "swing": ("Swing", "money bold"),
    "owner": ("Owner's cash", "money"),
    "outages": ("Avoided outage losses", "money"),
    "climate": ("Climate", "money"),
    "health": ("Health", "money"),
    "jobs": ("Jobs: gross output", "money"),
    "diesel_gallons_per_year": ("Diesel (gal a year)", "whole"),
    "battery_mileage": ("Battery mileage", "whole"),
    "value": ("Its own value", "number"),
    "break_even": ("NPV is zero at", "number"),
}

IN_DOLLARS = {"num_format": DOLLARS}


def columns_of(table: pd.DataFrame) -> list[Column]:
    def column(name: str) -> Column:
        is_number = pd.api.types.is_numeric_dtype(table[name]) and not pd.api.types.is_bool_dtype(
            table[name]
        )
        heading, style = HEADINGS.get(
            name,
            (
                name if "." in name else name.replace("_", " ").capitalize(),
                "number" if is_number else "indent",
            ),
        )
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
    sheet = book.sheet("Summary", widths, **options)
    sheet.heading(title)
    sheet.put(1, 0, result.headline(), "lead", len(widths))
    return sheet
