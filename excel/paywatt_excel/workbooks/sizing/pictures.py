"""The sheets that show a design: its charts, its cash by year, and the fit to the bills."""

from collections import defaultdict

from paywatt import BillFit, SizingResult
from paywatt.reporting import (
    COLOURS,
    GROUPS,
    LOAD,
    TOTALS,
    UNSERVED,
    Appraisal,
    Picture,
    days_to_show,
    design_to_show,
    fit_text,
    group_of,
    value_sources,
)
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.charts import MONEY, Chart, Plot
from paywatt_excel.workbooks.formulas import YEARS, fade_after, formulas
from paywatt_excel.workbooks.sizing.cash_flow import MERGED
from paywatt_excel.workbooks.tables import IN_DOLLARS

CHART = (635, 290)
CHART_ROWS = 15
DATA_LEFT = 8


def _names_by_group(design: Appraisal) -> dict[str, list[str]]:
    """The cash-flow columns in each group that is counted, or is of outages."""
    names: dict[str, list[str]] = defaultdict(list)
    for column in design.ledger.columns:
        if column.account in (*design.case.counted, "outages"):
            names[group_of(column)].append(
                column.account if column.account in MERGED else column.name
            )
    return {group: [*dict.fromkeys(names[group])] for group in GROUPS if group in names}


def add_charts(book: Book, result: SizingResult) -> None:
    """Add the charts of the best quote, or else of the optimum.

    Their numbers lie to the right of the printed page.
    """
    quote, design = design_to_show(result)
    if not design.after.buys_anything:
        return
    purchase, days = days_to_show(result)
    sheet = book.sheet("Charts", (*[12.6] * 7, 3, 26, *[11] * 8), one_page=True, portrait=True)
    how = "under real control" if result.realistic else "with foresight"
    sheet.heading(
        f"How it works: {quote}" if quote else "How it works",
        f"For {purchase}. The days are {how}. {result.estimate_label()}",
        7,
    )
    top = _add_value(sheet, design, is_live=quote is None)
    for number, picture in enumerate(days, start=1):
        sheet.charts.append((2 + CHART_ROWS * number, 0, _day_chart(sheet, top, picture)))
        top += len(picture.kw) + 2
    sheet.print_to = 2 + CHART_ROWS * (1 + len(days)), 6


def _add_value(sheet: Sheet, design: Appraisal, is_live: bool) -> int:
    """Chart where the value comes from. Returns the next free row of the numbers.

    The workbook's formulas are the optimum's, so a quote's values cannot be live.
    """
    sources, names = value_sources(design), _names_by_group(design)
    values: list[Formula] | list[float]
    if is_live:
        counted = {
            group_of(column) for column in design.table if column.account in design.case.counted
        }
        groups = [group for group in names if group in sources]
        values = formulas("+".join(f"npv_{name}" for name in names[group]) for group in groups)
    else:
        groups, values = list(sources.index), sources.tolist()
    rows = range(3, 3 + len(groups) + 1)
    value_cells = [cell(row, DATA_LEFT + 1) for row in rows]
    net = Formula(f"SUM({value_cells[0]}:{value_cells[-2]})")
    if is_live:
        # Groups that are empty today may not stay so.
        rest = [name for group in names.keys() & counted - set(groups) for name in names[group]]
        net = Formula("+".join([net.text, *(f"npv_{name}" for name in sorted(rest))]))
    labels, _, gains, losses = sheet.table(
        2,
        DATA_LEFT,
        [
            Column("Present value", [*groups, "NPV"]),
            Column("In all", [*values, net], "money"),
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
        "bar", "Where the value comes from, if bought for cash", "", f"{MONEY}, present value",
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


def add_cash_by_year(book: Book, result: SizingResult) -> None:
    """Add the cash flow grouped into a few columns, so that it prints large."""
    design = result.workings
    names = _names_by_group(design)
    in_use = {
        group_of(column)
        for column, flows in design.table.items()
        if column.account == "owner" and flows.any()
    }
    owners = {group_of(column) for column in design.table if column.account == "owner"}
    lines = {group: parts for group, parts in names.items() if group in in_use}
    # Groups that are empty today share a column, in case an edit fills them.
    lines["Other"] = [name for group in names if group in owners - in_use for name in names[group]]
    lines |= {TOTALS["owner"][0]: ["owner"], "Cumulative": ["owner_balance"]}
    if "with_outages" in design.leading_totals:
        lines["Avoided outage losses"] = names["Avoided outage losses"]
    lines = {label: parts for label, parts in lines.items() if parts}
    sheet = book.sheet("Cash flow", (6, *[13] * len(lines)), freeze=(4, 1), one_page=True)
    sheet.is_printed = design.after.buys_anything
    sheet.heading(
        "Cash flow of the optimum" if result.quoted else "Cash flow",
        "If bought for cash, against doing nothing, in each year's prices. Money in is positive. "
        f"Cash detail has the formulas. {result.estimate_label()}",
    )
    columns = [
        Column(
            label,
            formulas("+".join(f"INDEX({name},{year + 1})" for name in parts) for year in YEARS),
            "money bold band" if parts == ["owner"] else "money",
        )
        for label, parts in lines.items()
    ]
    sheet.table(3, 0, [Column("Year", YEARS, "whole"), *columns])
    sheet.at_least(3, 28)
    sheet.put(2, 0, "NPV", "bold band")
    for column, (label, parts) in enumerate(lines.items(), start=1):
        present = (
            None if label == "Cumulative" else Formula("+".join(f"npv_{name}" for name in parts))
        )
        sheet.put(2, column, present, "bold band money")
    fade_after(sheet, 3, len(lines) + 1, "finance_years")
    sheet.print_to = 4 + result.scenario.finance.years, len(lines)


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
