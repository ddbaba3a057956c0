"""Every quote, ranked."""

from paywatt import SizingResult
from paywatt_excel.workbooks.book import Book, Column
from paywatt_excel.workbooks.charts import MONEY, Chart, Plot
from paywatt_excel.workbooks.tables import IN_DOLLARS

CHART_ROWS = 16
MEETS = "meets_requirements"
WIDTHS = {"rank": 5, "name": 24, "products": 26}
HEADINGS = {
    "rank": ("Rank", "whole"),
    "name": ("Quote", "indent wrap"),
    "net_value": ("NPV", "money bold"),
    "pv_kw": ("PV (kW)", "size"),
    "battery_kw": ("Battery (kW)", "size"),
    "battery_kwh": ("Battery (kWh)", "size"),
    "generator_kw": ("Generator (kW)", "size"),
    "first_cost": ("Price", "money"),
    "paid_by": ("Paid by", "indent"),
    "money_down": ("Money down", "money"),
    "monthly_payment": ("Monthly payment", "money"),
    "bill": ("Bill a year", "money"),
    "payback_years": ("Cash payback", "years"),
    "last_year": ("Kept until year", "whole"),
    "pv_kwh_per_year": ("Our kWh a year", "whole"),
    "promised_kwh_per_year": ("Promised kWh", "whole"),
    "products": ("Products", "indent wrap"),
    MEETS: ("Meets every need", "right"),
}


def add_quotes(book: Book, result: SizingResult) -> None:
    if not result.quoted:
        return
    by_name = {quote.name: quote for quote in result.quoted if quote.quote}
    table = result.quotes.replace({"paid_by": {"ppa": "PPA"}})
    table = table[table["name"].isin(by_name)]
    paybacks = [by_name[name].payback_years for name in table["name"]]
    table = table.assign(rank=range(1, len(table) + 1), payback_years=paybacks)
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
        "The NPV is against doing nothing, under real control and as each is paid for, "
        "with any outage losses and damage that the design is sized for. Quotes that miss a "
        f"requirement come last. {result.estimate_label()}",
    )
    columns = [Column(HEADINGS[name][0], table[name], HEADINGS[name][1]) for name in shown]
    sheet.table(3, 0, columns)
    sheet.at_least(3, 42)
    top, years = 5 + len(table), result.scenario.finance.years
    sheet.print_to = top + CHART_ROWS, len(widths) - 1
    cash = [
        Column(quote.name, quote.cash_flows["owner"].cumsum(), "money")
        for quote in by_name.values()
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
