"""The first sheet of a result: the decision, its figures, and the defaults that it rests on."""

import re
from typing import Any

from paywatt import SizingResult
from paywatt.reporting import (
    TOTALS,
    BySign,
    Money,
    Part,
    PaysBack,
    Purchase,
    defaults_that_matter,
    under_control,
    verdict,
)
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, Chart, Plot
from paywatt_excel.workbooks.formulas import formulas, literal, pays_back_text, rounded_text
from paywatt_excel.workbooks.input_sheets import blank_check
from paywatt_excel.workbooks.sizing.cash_flow import TOP
from paywatt_excel.workbooks.staleness import OUT_OF_DATE

WIDTHS = (28, 14, 11, 13, 2, 36, 14)
LETTERS_IN_A_LINE = 108
CHART_TOP, CHART_ROWS = 9, 14
SAME_DESIGN = (
    "Prices have changed, and the figures are for the same design; a run may size it anew."
)


def fill_summary(book: Book, sheet: Sheet, result: SizingResult) -> None:
    _add_verdict(book, sheet, result)
    _add_totals(sheet, "The optimum" if result.quoted else "Against doing nothing")
    below = _add_key_figures(sheet, result, _add_sizes(book, sheet, result))
    if result.workings.after.buys_anything:
        _add_cumulative_cash(book, sheet, result)
    _add_assumptions(sheet, result, max(below, CHART_TOP + CHART_ROWS) + 1)


def _formula(book: Book, part: Part) -> str:
    """One part of the verdict as a formula, so that its figure follows the live inputs."""
    match part:
        case Money(name, _):
            return rounded_text(book, name)
        case PaysBack(name, _):
            return pays_back_text(name)
        case BySign(money, otherwise, if_loss):
            return f"IF({money.name}<0,{literal(if_loss)},{literal(otherwise)})"
        case Purchase():
            return "purchase"
    return literal(part)


def _add_verdict(book: Book, sheet: Sheet, result: SizingResult) -> None:
    """Write the title, the decision in words, and a line of alerts under it."""
    width = len(sheet.widths)
    # Joined to empty text, so that a blank name does not show as 0.
    sheet.heading(Formula('""&site_name'))
    parts = verdict(result.workings, result.realistic, bool(result.quoted))
    sentences = ['quotes_verdict&" "'] if result.quoted else []
    sentences += [
        *(_formula(book, part) for part in parts),
        *(literal(f" {sentence}") for sentence in result.to_pay),
        'IF(deal_verdict="",""," "&deal_verdict)',
    ]
    sheet.put(1, 0, Formula("&".join(sentences)), "lead", width)
    # The cell is a formula, so its height is judged from today's headline.
    sheet.at_least(1, 16.5 * (1.5 + len(result.headline()) // LETTERS_IN_A_LINE))
    doubts = [note.text for note in result.notes if note.severity == "check"]
    notice = " ".join([result.estimate_label(), *doubts[:2]]).strip()
    check = blank_check(result.scenario, sorted(result.workings.ledger.keys))
    alerts = (
        f'IF(needs_run>0,"{OUT_OF_DATE}. ",IF(changed_live>0,"{SAME_DESIGN} ",""))'
        f"&{check.text}&{literal(notice)}"
    )
    book.define("alerts", sheet.put(2, 0, Formula(alerts), "alert", width))
    sheet.at_least(2, 14 * (2 + len(notice) // LETTERS_IN_A_LINE))
    rule = {"type": "formula", "criteria": '=LEFT($A$3,11)="Out of date"'}
    look = {"bg_color": "#A3261C", "font_color": "#FFFFFF"}
    sheet.extras.append(
        lambda workbook, worksheet: worksheet.conditional_format(
            2, 0, 2, width - 1, rule | {"format": workbook.add_format(look)}
        )
    )


def _add_totals(sheet: Sheet, title: str) -> None:
    sheet.table(
        4,
        0,
        [
            Column(title, [label for label, _ in TOTALS.values()]),
            Column("NPV", formulas(f"npv_{key}" for key in TOTALS), "money bold"),
            Column("IRR", formulas(f"irr_{key}" for key in TOTALS), "percent"),
            Column("Payback", formulas(f"payback_{key}" for key in TOTALS), "years"),
        ],
    )


def _add_sizes(book: Book, sheet: Sheet, result: SizingResult) -> int:
    """Returns the next free row."""
    sizes, total = result.workings.case.sizes, result.design.capacity.total
    columns = [
        Column("System, existing parts included", [size.label for size in sizes]),
        Column("Size", [total[size.name] for size in sizes], "size bold"),
    ]
    sheet.table(4, 5, columns)
    for row, size in enumerate(sizes, start=5):
        book.define(f"size_{size.name}", sheet.ref(row, 6))
    return 5 + len(sizes)


def _add_key_figures(sheet: Sheet, result: SizingResult, top: int) -> int:
    """Returns the next free row."""
    hours, co2 = result.survival.hours_survived, result.emissions.loc["co2"]
    avoided = co2["tonnes_per_year_before"] - co2["tonnes_per_year_after"]
    figures = [
        ("First cost", Formula("first_cost"), "money"),
        ("Bill a year, doing nothing", Formula("bill_before"), "money"),
        ("Bill a year, with the system", Formula("bill_after"), "money"),
        *_of_tariff_switch(result),
    ]
    if result.workings.burns_fuel:
        figures.append(("Fuel saved a year", Formula("fuel_saved"), "money"))
    figures += [
        *_of_control(result),
        ("Life-cycle cost, doing nothing", Formula("bau_lifecycle_cost"), "money"),
        ("Life-cycle cost, with the system", Formula("lifecycle_cost"), "money"),
        ("Discounted payback, owner's cash", Formula("payback_owner_present"), "years"),
        ("Discount rate", Formula("finance_discount_rate"), "fine_percent"),
        ("Hours of outage survived, typical", hours.median(), "whole"),
        ("The same, at the worst time", hours.min(), "whole"),
        ("CO2 avoided (tonnes a year)", avoided, "size"),
        ("Jobs: gross output, in no total", Formula("npv_economic_output"), "money"),
    ]
    sheet.put(top, 5, "Key figures", "header", 2)
    for row, (label, value, style) in enumerate(figures, start=top + 1):
        sheet.put(row, 5, label, "row")
        sheet.put(row, 6, value, f"row {style}")
    return top + 1 + len(figures)


def _of_tariff_switch(result: SizingResult) -> list[tuple[str, Any, str]]:
    if not (switched := result.bill_of_switch):
        return []
    return [
        ("Of its change, the new tariff alone", switched.total - result.bill_before.total, "money")
    ]


def _of_control(result: SizingResult) -> list[tuple[str, Any, str]]:
    if not under_control(result):
        return []
    return [
        ("Bill a year, under real control", Formula("bill_real"), "money"),
        ("NPV under real control", Formula("npv_realistic"), "money"),
    ]


def _add_assumptions(sheet: Sheet, result: SizingResult, top: int) -> None:
    texts = defaults_that_matter(result)
    if not texts:
        return
    title = '"The defaults that matter most"&IF(needs_run+changed_live>0,", as last run","")'
    sheet.put(top, 0, Formula(title), "header", len(WIDTHS))
    for row, text in enumerate(texts, start=top + 1):
        sheet.put(row, 0, text, "row small", len(WIDTHS))


def _add_cumulative_cash(book: Book, sheet: Sheet, result: SizingResult) -> None:
    years, case = result.scenario.finance.years, result.workings.case

    def within_life(name: str) -> str:
        # The named range runs to year 50, so its last row is replaced.
        return re.sub(r"\d+$", str(TOP + 2 + years), book.names[name])

    shown = ["owner"]
    if "with_outages" in result.workings.leading_totals:
        shown.append("with_outages")
    if {"climate", "health"} & set(case.counted):
        shown.append("with_society")
    plots = [
        Plot(TOTALS[key][0], within_life("year"), within_life(f"{key}_balance")) for key in shown
    ]
    title = "Cumulative cash of the optimum" if result.quoted else "Cumulative cash"
    chart = Chart(
        "line", title, "Year", MONEY, plots, (475, 20 * CHART_ROWS),
        {"min": 0, "max": years}, {"num_format": DOLLARS},
    )  # fmt: skip
    sheet.charts.append((CHART_TOP, 0, chart))
