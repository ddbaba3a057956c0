"""What the sizing workbook adds to the decision paper: its alerts, and the three totals."""

from typing import Any

from paywatt import Proposal, SizingResult
from paywatt.reporting import PART_LABELS, SUMS, TOTALS, money_parts, terms_of_quote
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet
from paywatt_excel.workbooks.formulas import formulas
from paywatt_excel.workbooks.input_sheets import blank_check
from paywatt_excel.workbooks.paper_pages import ALERTS_ROW
from paywatt_excel.workbooks.staleness import OUT_OF_DATE

SAME_DESIGN = (
    "Prices have changed, and the figures are for the same design; a run may size it anew."
)
NO_ROW = "The totals now hold money that has no row."


def add_alerts(book: Book, sheet: Sheet, result: SizingResult) -> None:
    """A line under the headline, which is empty until an input is changed."""
    width, design = len(sheet.widths), result.recommendation.workings
    check = blank_check(result.scenario, sorted(design.ledger.keys - terms_of_quote(result).keys()))
    alerts = f'IF(needs_run>0,"{OUT_OF_DATE}. ",IF(changed_live>0,"{SAME_DESIGN} ",""))'
    alerts += f"&{check.text}"
    # The paper leaves out the rows that are nil, which an edit may fill.
    if nil := sorted(PART_LABELS.keys() - {*money_parts(design), *SUMS}):
        hidden = "+".join(f"ABS(paid_{key}_in_all)" for key in nil)
        alerts += f'&IF({hidden}>=1,"{NO_ROW}","")'
    book.define("alerts", sheet.put(ALERTS_ROW, 0, Formula(alerts), "alert", width))
    sheet.at_least(ALERTS_ROW, 28)
    rule = {"type": "formula", "criteria": f'=LEFT($A${ALERTS_ROW + 1},11)="Out of date"'}
    look = {"bg_color": "#A3261C", "font_color": "#FFFFFF"}
    sheet.extras.append(
        lambda workbook, worksheet: worksheet.conditional_format(
            ALERTS_ROW, 0, ALERTS_ROW, width - 1, rule | {"format": workbook.add_format(look)}
        )
    )


def add_totals(book: Book, chosen: Proposal) -> None:
    """Add the sheet Totals, for a reader who wants more than the one NPV."""
    sheet = book.sheet("Totals", (44, 16, 12, 14), is_printed=False)
    sheet.heading("The three totals, the sizes and other figures")
    title = "Against doing nothing" if chosen.paid_by == "cash" else "If it were bought for cash"
    sheet.table(
        2,
        0,
        [
            Column(title, [label for label, _ in TOTALS.values()]),
            Column("NPV", formulas(f"npv_{key}" for key in TOTALS), "money bold"),
            Column("IRR", formulas(f"irr_{key}" for key in TOTALS), "percent"),
            Column("Payback", formulas(f"payback_{key}" for key in TOTALS), "years"),
        ],
    )
    top, sizes = 4 + len(TOTALS), chosen.equipment
    columns = [
        Column("System, existing parts included", sizes["label"]),
        Column("Size", sizes["total"], "size bold"),
    ]
    sheet.table(top, 0, columns)
    for row, name in enumerate(sizes.index, start=top + 1):
        book.define(f"size_{name}", sheet.ref(row, 1))
    top += len(sizes) + 2
    sheet.put(top, 0, "Other figures", "header", 2)
    for row, (label, value, style) in enumerate(_other_figures(chosen), start=top + 1):
        sheet.put(row, 0, label, "row")
        sheet.put(row, 1, value, f"row {style}")


def _other_figures(chosen: Proposal) -> list[tuple[str, Any, str]]:
    figures: list[tuple[str, Any, str]] = [
        ("Life-cycle cost, doing nothing", Formula("bau_lifecycle_cost"), "money"),
        ("Life-cycle cost, with the system", Formula("lifecycle_cost"), "money"),
        ("Discounted payback, if bought for cash", Formula("payback_owner_present"), "years"),
        ("Fuel saved a year", Formula("fuel_saved"), "money"),
        ("Jobs: gross output, in no total", Formula("npv_economic_output"), "money"),
    ]
    if switched := chosen.bill_of_switch:
        change = switched.total - chosen.bill_before.total
        figures.append(("Change in the bill from the new tariff alone", change, "money"))
    return figures
