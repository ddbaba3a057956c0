"""The sheets that show a design: its charts, its cash by year, and the fit to the bills."""

from paywatt import BillFit, Proposal
from paywatt.reporting import (
    COLOURS,
    LOAD,
    PART_LABELS,
    SUMS,
    UNSERVED,
    Appraisal,
    Picture,
    days_to_show,
    fit_text,
    money_parts,
    value_sources,
)
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.charts import MONEY, Chart, Plot
from paywatt_excel.workbooks.formulas import YEARS, fade_after, formulas
from paywatt_excel.workbooks.tables import IN_DOLLARS

CHART = (635, 290)
CHART_ROWS = 15
DATA_LEFT = 8


def add_charts(book: Book, chosen: Proposal, estimate: str) -> None:
    """Add the charts of the recommendation. Their numbers lie to the right of the printed page."""
    design = chosen.workings
    if not design.after.buys_anything:
        return
    days = days_to_show(design)
    sheet = book.sheet("Charts", (*[12.6] * 7, 3, 34, *[11] * 8), one_page=True, portrait=True)
    how = "under real control" if chosen.realistic else "with foresight"
    sheet.heading("How it works", f"For {design.after.purchase}. The days are {how}. {estimate}", 7)
    top = _add_value(sheet, design)
    for number, picture in enumerate(days, start=1):
        sheet.charts.append((2 + CHART_ROWS * number, 0, _day_chart(sheet, top, picture)))
        top += len(picture.kw) + 2
    sheet.print_to = 2 + CHART_ROWS * (1 + len(days)), 6


def _add_value(sheet: Sheet, design: Appraisal) -> int:
    """Chart where the value comes from. Returns the next free row of the numbers."""
    keys = [*value_sources(design).index]
    groups = [PART_LABELS[key] for key in keys]
    values = formulas(f"paid_{key}_today" for key in [*keys, "total"])
    rows = range(3, 3 + len(groups) + 1)
    value_cells = [cell(row, DATA_LEFT + 1) for row in rows]
    labels, _, gains, losses = sheet.table(
        2,
        DATA_LEFT,
        [
            Column("Present value", [*groups, "NPV"]),
            Column("In all", values, "money"),
            # Two series, so that gains and costs can differ in colour.
            Column("Gain", formulas(f"MAX({place},0)" for place in value_cells), "money"),
            Column("Cost", formulas(f"MIN({place},0)" for place in value_cells), "money"),
        ],
    )
    plots = [
        Plot("Gain", labels, gains, COLOURS["Battery"]),
        Plot("Cost", labels, losses, COLOURS[UNSERVED]),
    ]
    chart = Chart(
        "bar", "Where the value comes from", "", f"{MONEY}, present value",
        plots, CHART, {"reverse": True}, IN_DOLLARS | {"label_position": "high"}, overlap=True,
    )  # fmt: skip
    sheet.charts.append((2, 0, chart))
    return rows.stop + 1


def _day_chart(sheet: Sheet, top: int, picture: Picture) -> Chart:
    columns = [Column(f"{name} (kW)", kw, "one") for name, kw in picture.kw.items()]
    hours, *ranges = sheet.table(top, DATA_LEFT, [Column("Hour", picture.kw.index), *columns])
    plots = {
        name: Plot(name, hours, cells, COLOURS[name])
        for name, cells in zip(picture.kw.columns, ranges, strict=True)
    }
    load, every = plots.pop(LOAD), 3 if len(picture.kw) < 40 else 6
    return Chart(
        "stacked", picture.title, "Hour", "kW", [*plots.values()] or [load], CHART,
        {"interval_unit": every, "interval_tick": every}, {"num_format": "General"}, line=load,
    )  # fmt: skip


def add_cash_by_year(book: Book, design: Appraisal, estimate: str) -> None:
    """Add the paper's money, with a row for each year."""
    names = {PART_LABELS[key]: f"paid_{key}" for key in money_parts(design)}
    names["Owner's cash so far"] = "paid_cash_so_far"
    sheet = book.sheet("Cash flow", (6, *[14] * len(names)), freeze=(4, 1), one_page=True)
    sheet.is_printed = design.after.buys_anything
    sheet.heading(
        "Cash flow",
        "As it is paid for, against doing nothing, in each year's prices. Money in is positive. "
        f"Cash detail has the formulas. {estimate}",
    )
    columns = [
        Column(
            label,
            formulas(f"INDEX({name},{year + 1})" for year in YEARS),
            "money bold band" if name.removeprefix("paid_") in SUMS else "money",
        )
        for label, name in names.items()
    ]
    sheet.table(3, 0, [Column("Year", YEARS, "whole"), *columns])
    sheet.put(2, 0, "NPV", "bold band")
    for column, name in enumerate(names.values(), start=1):
        present = None if name.endswith("so_far") else Formula(f"{name}_today")
        sheet.put(2, column, present, "bold band money")
    fade_after(sheet, 3, len(names) + 1, "finance_years")
    sheet.print_to = 4 + design.case.scenario.finance.years, len(names)


def add_bill_fit(book: Book, fit: BillFit | None) -> None:
    if fit is None:
        return
    sheet = book.sheet("Bill fit", (9, 12, 11, 12, 12, 9, 2, 60), one_page=True)
    sheet.heading("Rates fitted to your bills")
    sheet.put(1, 0, fit_text(fit, book.currency), "lead", len(sheet.widths))
    table = fit.months
    months, _, _, paid, fitted, _ = sheet.table(
        3,
        0,
        [
            Column("Month", table.index),
            Column("Use (kWh)", table["kwh"], "whole"),
            Column("Peak (kW)", table["peak_kw"], "size"),
            Column("Paid", table["cost"], "money"),
            Column("Fitted", table["fitted"], "money"),
            Column("Off by", fit.misses, "percent"),
        ],
    )
    plots = [Plot("Paid", months, paid), Plot("Fitted", months, fitted)]
    chart = Chart(
        "column", "Each month's bill", "Month", MONEY, plots, (420, 290), y_axis=IN_DOLLARS
    )
    sheet.charts.append((3, len(sheet.widths) - 1, chart))
