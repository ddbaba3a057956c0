"""The workbook of a batch, and the table of sites that starts one."""

from typing import Any

from paywatt import Portfolio
from paywatt.reporting import heading_of
from paywatt_excel.workbooks.book import Book, Column
from paywatt_excel.workbooks.charts import MONEY, Chart, Plot
from paywatt_excel.workbooks.tables import IN_DOLLARS, columns_of, first_sheet


def portfolio_report(result: Portfolio) -> Book:
    book = Book(result.currency)
    table = result.table.reset_index()
    shown = table.drop(columns=["messages", "estimates", "group", "lifecycle_cost"])
    summary = first_sheet(book, "Portfolio", result, (5, 22, 11, 8, *[11] * (shown.shape[1] - 4)))
    summary.table(19, 0, columns_of(shown))
    if count := min(int(table["npv"].count()), 20):
        plots = [
            Plot(
                heading_of(name),
                summary.ref(20, 1, count),
                summary.ref(20, list(shown).index(name), count),
            )
            for name in ("npv", "first_cost")
        ]
        summary.charts.append(
            (
                2,
                0,
                Chart(
                    "column",
                    "The best sites",
                    "Site",
                    MONEY,
                    plots,
                    # A character of width is about 7.3 pixels.
                    (round(7.3 * sum(summary.widths)), 320),
                    y_axis=IN_DOLLARS,
                ),
            )
        )
    sheet = book.sheet("Messages", (24, 11, 18, 84), freeze=(3, 0), is_printed=False)
    sheet.heading("What was assumed, or went wrong")
    sheet.table(
        2,
        0,
        [
            Column(name.capitalize(), table[name].fillna(""), "wrap")
            for name in ("name", "status", "estimates", "messages")
        ],
    )
    return book


def sites_template(rows: list[dict[str, Any]]) -> Book:
    book = Book()
    keys = list(rows[0])
    sheet = book.sheet("Sites", [24] * len(keys), freeze=(3, 1))
    sheet.heading(
        "Sites",
        "A row a site, and a column for any key of the sizing inputs. 'base' may name a scenario "
        "file that the row changes. Save, then run: paywatt batch THIS_FILE.xlsx -o result.xlsx",
    )
    sheet.table(
        2,
        0,
        [
            Column(
                key,
                [row[key] for row in rows] + [None] * 10,
                "input number" if isinstance(rows[0][key], int | float) else "input",
            )
            for key in keys
        ],
    )
    return book
