"""Quotes, ranked against the optimum."""

from paywatt import SizingResult
from paywatt.reporting import quotes_verdict
from paywatt_excel.workbooks.book import Book, Column
from paywatt_excel.workbooks.charts import MONEY, Chart, Plot
from paywatt_excel.workbooks.tables import IN_DOLLARS

CHART_ROWS = 16
MEETS = "meets_requirements"
WIDTHS = {"rank": 5, "name": 18, "products": 26}
HEADINGS = {
    "rank": ("Rank", "whole"),
    "name": ("Quote", "indent"),
    "net_value": ("Net value", "money bold"),
    "pv_kw": ("PV (kW)", "size"),
    "battery_kw": ("Battery (kW)", "size"),
    "battery_kwh": ("Battery (kWh)", "size"),
    "generator_kw": ("Generator (kW)", "size"),
    "first_cost": ("Price", "money"),
    "paid_by": ("Paid by", "indent"),
    "money_down": ("Money down", "money"),
    "monthly_payment": ("Monthly payment", "money"),
    "bill": ("Bill a year", "money"),
    "npv": ("NPV in cash, with foresight", "money"),
    "realistic_npv": ("NPV in cash, real control", "money"),
    "payback_years": ("Payback in cash", "years"),
    "last_year": ("Kept until year", "whole"),
    "pv_kwh_per_year": ("Our kWh a year", "whole"),
    "promised_kwh_per_year": ("Promised kWh", "whole"),
    "products": ("Products", "indent wrap"),
    MEETS: ("Meets every need", "right"),
}


def add_quotes(book: Book, result: SizingResult) -> None:
    table = result.quotes.reset_index().replace({"paid_by": {"ppa": "PPA"}})
    if table.empty:
        return
    # Columns that are empty, or say nothing, are left out so that the rest fit a page.
    shown = [name for name in HEADINGS if table[name].any() or name in ("net_value", MEETS)]
    says_nothing = {
        MEETS: table[MEETS].all(),
        "last_year": (table["last_year"] == result.scenario.finance.years).all(),
        "pv_kwh_per_year": "promised_kwh_per_year" not in shown,
    }
    shown = [name for name in shown if not says_nothing.get(name)]
    widths = tuple(WIDTHS.get(name, 10.5) for name in shown)
    sheet = book.sheet("Quotes", widths, one_page=True)
    sheet.heading(
        "Quotes",
        "Net value is the NPV against doing nothing, under real control and as each is paid for, "
        "with any outage losses and damage that the design is sized for. Quotes that miss a "
        f"requirement come last. {result.estimate_label()}",
    )
    book.define(
        "quotes_verdict", sheet.put(2, 0, quotes_verdict(result.quoted), "lead", len(widths))
    )
    columns = [Column(HEADINGS[name][0], table[name], HEADINGS[name][1]) for name in shown]
    sheet.table(4, 0, columns)
    sheet.at_least(4, 42)
    top, years = 6 + len(table), result.scenario.finance.years
    sheet.print_to = top + CHART_ROWS, len(widths) - 1
    cash = [
        Column(
            quote.name, quote.real.financing.cash_flows[quote.real.financing.kind].cumsum(), "money"
        )
        for quote in result.quoted
    ]
    x, *ys = sheet.table(
        top + CHART_ROWS + 2, 1, [Column("Year", range(years + 1), "whole"), *cash]
    )
    chart = Chart(
        "line", "Owner's cash so far, as each is paid for", "Year", MONEY,
        [Plot(column.heading, x, y) for column, y in zip(cash, ys, strict=True)],
        (round(7.3 * sum(widths)), 20 * CHART_ROWS), {"min": 0, "max": years}, IN_DOLLARS,
    )  # fmt: skip
    sheet.charts.append((top, 0, chart))
