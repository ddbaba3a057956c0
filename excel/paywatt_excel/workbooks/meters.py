"""Workbooks of a bill and of meter data."""

from typing import Any

import pandas as pd

from paywatt import Bill, MeterData, PriceData
from paywatt.reporting import charged_lines
from paywatt_excel.workbooks.book import Book, Column
from paywatt_excel.workbooks.charts import MONEY, Chart, Plot
from paywatt_excel.workbooks.formulas import add_notes
from paywatt_excel.workbooks.sizing.operation import add_bill
from paywatt_excel.workbooks.tables import IN_DOLLARS, first_sheet


def bill_report(bill: Bill) -> Book:
    book, lines = Book(bill.currency), charged_lines(bill)
    sheet = first_sheet(
        book, "Electricity bill", bill, (12, *[14] * (len(lines) + 4)), one_page=True
    )
    plot = Plot("Bill", *add_bill(sheet, 3, "Month", bill, lines))
    sheet.charts.append(
        (
            18,
            0,
            Chart(
                "column",
                "Bill by month",
                "Month",
                MONEY,
                [plot],
                (90 + 100 * (len(lines) + 4), 260),
                y_axis=IN_DOLLARS,
            ),
        )
    )
    if bill.notes:
        add_notes(book, bill.notes, {})
    return book


def meter_report(data: MeterData) -> Book:
    columns = [
        Column("Import (kW)", data.readings["import_kw"].tolist(), "two"),
        Column("Export (kW)", data.readings["export_kw"].tolist(), "two"),
    ]
    return _series_report(Book(), "Readings", "Meter readings", data, data.readings.index, columns)


def price_report(data: PriceData) -> Book:
    book, prices = Book(data.currency), data.price_per_kwh
    columns = [Column(book.in_currency("Price ($/kWh)"), prices.tolist(), "number")]
    return _series_report(book, "Prices", "Prices", data, prices.index, columns)


def _series_report(
    book: Book,
    name: str,
    title: str,
    data: MeterData | PriceData,
    starts: "pd.Index[Any]",
    columns: list[Column],
) -> Book:
    sheet = book.sheet(name, (20, 16, 16, 60), bulk=True, freeze=(4, 0))
    sheet.one_page, sheet.print_to = True, (28, 3)
    gaps = (
        "A blank is a gap." if isinstance(data, MeterData) else "A time with no price has no row."
    )
    sheet.heading(title, f"{data.headline()} Read from {data.description}. {gaps}")
    sheet.table(3, 0, [Column("Start, standard time", starts.tolist(), "time"), *columns])
    if data.notes:
        add_notes(book, data.notes, {})
    return book
