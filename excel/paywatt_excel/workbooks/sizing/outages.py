"""What outages cost a year, by their length, before and after."""

import math

from paywatt import Proposal
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, Chart, Plot
from paywatt_excel.workbooks.sizing.operation import VALUES_NOTE

TOP = 21
WHEN = {"before": "Doing nothing", "after": "With the system"}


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

    is_priced = chosen.workings.case.outage_cost.is_priced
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
