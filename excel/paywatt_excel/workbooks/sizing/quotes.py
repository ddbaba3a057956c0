"""Quotes, ranked against the optimum."""

from paywatt.sizing.quotes import quotes_verdict
from paywatt.sizing.result import SizingResult
from paywatt_excel.workbooks.book import Book, Column
from paywatt_excel.workbooks.charts import MONEY, Chart, Plot
from paywatt_excel.workbooks.sizing.operation import VALUES_NOTE
from paywatt_excel.workbooks.tables import IN_DOLLARS

MEETS = "meets_requirements"
HEADINGS = {
    "rank": ("Rank", "whole"),
    "name": ("Quote", "indent"),
    "net_value": ("Net value", "money bold"),
    "pv_kw": ("PV (kW)", "one"),
    "battery_kw": ("Battery (kW)", "one"),
    "battery_kwh": ("Battery (kWh)", "one"),
    "generator_kw": ("Generator (kW)", "one"),
    "first_cost": ("Price", "money"),
    "paid_by": ("Paid by", "indent"),
    "money_down": ("Money down", "money"),
    "monthly_payment": ("Monthly payment", "money"),
    "bill": ("Bill a year", "money"),
    "npv": ("NPV in cash, with foresight", "money"),
    "realistic_npv": ("NPV in cash, real control", "money"),
    "payback_years": ("Payback in cash", "years"),
    MEETS: ("Meets every need", "right"),
}


def add_quotes(book: Book, result: SizingResult) -> None:
    table = result.quotes.reset_index().replace({"paid_by": {"ppa": "PPA"}})
    if table.empty:
        return
    shown = [name for name in HEADINGS if table[name].any() or name in ("net_value", MEETS)]
    shown = shown[: -1 if table[MEETS].all() else None]
    widths = (6, 24, *[12] * (len(shown) - 2))
    sheet = book.sheet("Quotes", widths, one_page=True)
    sheet.heading(
        "Quotes",
        "Net value is the NPV against doing nothing, under real control and as each is paid for, "
        "with any outage losses and damage that the design is sized for. Quotes that miss a "
        f"requirement come last. {VALUES_NOTE} {result.estimate_label()}",
    )
    sheet.put(2, 0, quotes_verdict(result.quotes, result.currency), "lead", len(widths))
    columns = [Column(HEADINGS[name][0], table[name], HEADINGS[name][1]) for name in shown]
    _, names, values, *_ = sheet.table(4, 0, columns)
    plots = [Plot("Net value", names, values)]
    chart = Chart("column", "Net value", "Quote", MONEY, plots, (900, 320), y_axis=IN_DOLLARS)
    sheet.charts.append((6 + len(table), 0, chart))
