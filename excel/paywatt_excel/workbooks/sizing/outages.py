"""What outages cost a year, by their length and their kind, before and after."""

import math

import pandas as pd

from paywatt import Proposal
from paywatt.reporting import KIND_LABELS
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, Chart, Plot
from paywatt_excel.workbooks.sizing.operation import VALUES_NOTE

TOP = 21
WHEN = {"before": "Doing nothing", "after": "With the system"}
KIND_STYLES = {
    "kwh": "whole", "loss": "money", "chance": "percent", "unit": "right", "fuel": "one", "": "two",
}  # fmt: skip
"""By the first of these words that a figure's name holds."""


def add_outages(book: Book, chosen: Proposal, estimate: str) -> None:
    table = chosen.loss_by_length
    if table.empty:
        return
    sheet = book.sheet("Outages", (30, *[18] * 5), one_page=True)
    sheet.is_printed = chosen.workings.after.buys_anything and len(table) > 1
    sheet.heading(
        "Loss by outage length",
        f"A mean year at today's prices, equipment failures included. {VALUES_NOTE} {estimate}",
    )
    columns = [
        Column("Outage length", list(map(_band, table["from_hours"], table["to_hours"]))),
        Column("Outages a year", table["outages_per_year"], "two"),
        *(
            Column(f"{what}, {label.lower()}", table[f"{name}_{when}"], style)
            for name, what, style in (("lost_kwh", "kWh lost", "whole"), ("loss", "Loss", "money"))
            for when, label in WHEN.items()
        ),
    ]
    lengths, _, *amounts = sheet.table(TOP, 0, columns)
    last = TOP + len(table)
    sheet.put(last + 1, 0, "Year", "bold band")
    for index, column in enumerate(columns[1:], start=1):
        total = Formula(f"SUM({cell(TOP + 1, index)}:{cell(last, index)})")
        sheet.put(last + 1, index, total, f"{column.style} bold band")
    _add_net_benefit(sheet, last + 3)
    if not chosen.outage_kinds.empty:
        _add_kinds(book, chosen, estimate)

    is_priced = chosen.workings.case.prices_lost_load
    shown = amounts[2:] if is_priced else amounts[:2]
    chart = Chart(
        "column",
        "Loss by outage length",
        "Outage length",
        f"{MONEY} a year" if is_priced else "Critical kWh lost a year",
        [Plot(label, lengths, cells) for label, cells in zip(WHEN.values(), shown, strict=True)],
        (865, 360),
        y_axis={"num_format": DOLLARS if is_priced else "#,##0", "min": 0},
    )
    sheet.charts.append((2, 0, chart))


def _add_kinds(book: Book, chosen: Proposal, estimate: str) -> None:
    """A column for each kind, since there are few."""
    table = chosen.outage_kinds
    sheet = book.sheet("Kinds", (34, *[18] * max(len(table), 4)), one_page=True, is_printed=False)
    sheet.heading(
        "Each kind of outage",
        "Losses are a mean year's, at today's prices. They and the chances allow for equipment "
        "that fails. The fuel to store lasts through a long one, or until fuel comes. "
        f"{VALUES_NOTE} {estimate}",
    )
    sheet.put(3, 0, KIND_LABELS["name"], "header")
    for column, name in enumerate(table.index, start=1):
        heading = sheet.put(3, column, name, "header right wrap")
        if name == chosen.backup.kind:
            book.define("outage_kind", heading)
    for row, (key, values) in enumerate(table.items(), start=4):
        sheet.put(row, 0, KIND_LABELS[str(key)], "row")
        style = next(style for word, style in KIND_STYLES.items() if word in str(key))
        for column, value in enumerate(values, start=1):
            sheet.put(row, column, "" if pd.isna(value) else value, f"row {style}")


def _band(from_hours: float, to_hours: float) -> str:
    if math.isinf(to_hours):
        return f"Over {from_hours:g} h"
    return f"{from_hours:g} to {to_hours:g} h" if from_hours else f"Up to {to_hours:g} h"


def _add_net_benefit(sheet: Sheet, top: int) -> None:
    """Avoided losses less the cost of islanding: Farthing (2021), eq. 12."""
    rows = {
        "Avoided outage losses": "npv_with_outages-npv_owner",
        "Less the islanding upgrade": "npv_islanding_upgrade",
        "Net outage benefit": f"{cell(top + 1, 1)}+{cell(top + 2, 1)}",
    }
    sheet.put(top, 0, "Present value, live", "header", 2)
    for row, (label, formula) in enumerate(rows.items(), start=top + 1):
        bold = " bold" if row == top + len(rows) else ""
        sheet.put(row, 0, label, f"row{bold}")
        sheet.put(row, 1, Formula(formula), f"row money{bold}")
