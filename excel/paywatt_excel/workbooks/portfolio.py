"""The workbook of a batch, and the table of sites that starts one."""

from typing import Any

import pandas as pd

from paywatt import Portfolio
from paywatt.reporting import heading_of, paper_of
from paywatt_excel.workbooks.book import Book, Column
from paywatt_excel.workbooks.charts import MONEY, Chart, Plot
from paywatt_excel.workbooks.formulas import add_notes
from paywatt_excel.workbooks.paper_pages import add_pages, fill_pages
from paywatt_excel.workbooks.tables import IN_DOLLARS, columns_of

SITES_TOP, MOST_CHARTED = 19, 20
SHOWN = (
    "rank", "name", "status", "chosen", "npv", "npv_owner", "first_cost", "paid_by",
    "payback_years", "pv_kw", "battery_kw", "battery_kwh", "generator_kw", "npv_with_outages",
    "npv_with_society",
)  # fmt: skip
RULES = {"must_build": False, "weight": 1, "marked": False}


def portfolio_report(result: Portfolio) -> Book:
    book = Book(result.currency)
    fill_pages(book, add_pages(book, "Summary"), paper_of(result))
    table = result.table.reset_index()
    _add_sites(book, table)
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
    about = {"Each site": "Messages has the notes on each."}
    add_notes(book, result.notes, about).is_printed = False
    return book


def _add_sites(book: Book, table: pd.DataFrame) -> None:
    """A chart of the best sites, over a row for every one."""
    # A rule of the choice is shown only where some site has it.
    rules = [
        name for name in RULES if table[name].nunique() > 1 or table[name].iloc[0] != RULES[name]
    ]
    shown = table[[*SHOWN, *rules]].replace({"paid_by": {"ppa": "PPA"}})
    names = max(22, min(int(table["name"].str.len().max()) + 2, 40))
    sheet = book.sheet("Sites", (5, names, 11, 8, *[12] * (shown.shape[1] - 4)))
    sheet.heading("Every site", "Each row is the site's own recommendation, the best NPV first.")
    columns = columns_of(shown)
    columns[1] = Column(columns[1].heading, columns[1].values, "indent wrap")
    sheet.table(SITES_TOP, 0, columns)
    if count := min(int(table["npv"].count()), MOST_CHARTED):
        cells = {name: sheet.ref(SITES_TOP + 1, index, count) for index, name in enumerate(shown)}
        plots = [
            Plot(heading_of(name), cells["name"], cells[name]) for name in ("npv", "npv_owner")
        ]
        # A character of width is about 7.3 pixels.
        size = round(7.3 * sum(sheet.widths)), 320
        chart = Chart("column", "The best sites", "Site", MONEY, plots, size, y_axis=IN_DOLLARS)
        sheet.charts.append((2, 0, chart))


def sites_template(rows: list[dict[str, Any]]) -> Book:
    book = Book()
    keys = list(rows[0])
    sheet = book.sheet("Sites", [24] * len(keys), freeze=(3, 1))
    sheet.heading(
        "Sites",
        "A row a site, and a column for any key of the sizing inputs. 'base' may name a scenario "
        "file that the row changes. 'must_build' at yes takes a site whatever its NPV, 'weight' "
        "multiplies its gain, and 'marked' at yes counts it toward --marked-share. Save, then run: "
        "paywatt batch THIS_FILE.xlsx -o result.xlsx",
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
