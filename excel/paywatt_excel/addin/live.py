"""A self-contained .xlsm in which changing an input re-sizes the system."""

from pathlib import Path
from typing import Any

from paywatt import Scenario, SizingResult
from paywatt.reporting import MAX_YEARS, replacing
from paywatt_excel.addin import launch, vba
from paywatt_excel.functions import cells
from paywatt_excel.functions.cells import Rows
from paywatt_excel.functions.handles import HANDLE, figures_of
from paywatt_excel.functions.labels import figure_label
from paywatt_excel.functions.optimizer import SHOWN
from paywatt_excel.workbooks.book import Book, Column, Formula, Sheet, cell
from paywatt_excel.workbooks.charts import DOLLARS, MONEY, Chart, Plot
from paywatt_excel.workbooks.input_sheets import add_inputs, add_series

RECOMMENDED = (
    "new_sizes.pv_kw", "new_sizes.battery_kw", "new_sizes.battery_kwh", "new_sizes.generator_kw",
    "first_cost", "paid_by", "npv", "owner_cash_npv", "payback_years", "bill_before", "bill_after",
)  # fmt: skip
STYLES = {
    ("_kw", "_kwh"): "one",
    ("irr",): "percent",
    ("payback_years",): "years",
    ("paid_by", "estimates"): "right",
    ("warning_count",): "whole",
    ("recommendation.npv",): "money bold",
}
"""By how a figure's name ends. The rest are money."""
STORED_HANDLE = f"{HANDLE}stored"
MOST_STEPS = 35_136
"""The quarter hours of a leap year."""
WARNING_ROWS = 40
SPARE_COLUMNS = 3
TWO_LINES = 30
CASH_FLOW_ROWS = MAX_YEARS + 2
"""A header, and years 0 to the longest life."""
FIGURES_TOP = 4
OPTIMUM_TOP = FIGURES_TOP + len(RECOMMENDED) + 3
NO_ANSWER = '"No answer: "&PW_ERROR(first_cell,"PW_OPTIMIZE")'
"""When PW_OPTIMIZE fails, only its first cell holds the error, and the handle's is blank."""
MACROS_ARE_OFF = (
    "No answer: macros are off. Enable them. If this file was downloaded, first close it and tick "
    "Unblock in its Properties."
)


def live_book(scenario: Scenario, result: SizingResult) -> Book:
    """Build the live workbook.

    It stores `result` as its formulas' values, so that it reads well before macros are enabled.
    """
    figures = figures_of(result)
    book = Book(scenario.currency)
    sheet = book.sheet("Result", (38, 28, 24, 3, 70), one_page=True)
    add_inputs(
        book, scenario, "Any change sizes the system again, unless Run on the first sheet is no."
    )
    series = add_series(book, scenario)
    assert series is not None
    book.define("all_series", series.ref(4, 0, MOST_STEPS + 1, len(series.widths)))
    _add_headline(sheet, figures["headline"])
    _add_run_switch(book, sheet)
    _add_figures(book, sheet, figures)
    _add_cash_flows(book, result)
    _add_warnings(book, result)
    sheet.charts.append((FIGURES_TOP, 4, _add_cash_chart(book, result)))
    return book


def _add_headline(sheet: Sheet, stored: str) -> None:
    sheet.heading("Live sizing")
    answer = f'IF(ISERROR(first_cell),{NO_ANSWER},PW_RESULT(handle,"headline"))'
    # With macros off, PW_ERROR fails too, which is how that case is told apart.
    headline = f'IFERROR({answer},"{MACROS_ARE_OFF}")'
    sheet.put(1, 0, Formula(headline, stored), "lead", 5)
    sheet.at_least(1, 68)


def _add_run_switch(book: Book, sheet: Sheet) -> None:
    sheet.put(2, 0, "Run (no holds off solving while you edit)", "row")
    book.define("run_now", sheet.put(2, 2, "yes", "input right"))
    sheet.extras.append(
        lambda _, worksheet: worksheet.data_validation(
            2, 2, 2, 2, {"validate": "list", "source": ["yes", "no"]}
        )
    )


def _add_figures(book: Book, sheet: Sheet, figures: dict[str, Any]) -> None:
    """The recommendation, and under it PW_OPTIMIZE, which spills its handle and the optimum."""
    sheet.put(FIGURES_TOP, 0, "The recommendation", "header", 3)
    for row, name in enumerate(RECOMMENDED, FIGURES_TOP + 1):
        key = f"recommendation.{name}"
        figure = Formula(f'IFERROR(PW_RESULT(handle,"{key}"),"")', cells.to_cell(figures[key]))
        _add_row(sheet, row, key, figure)
    bound = "An upper bound: the optimum with perfect foresight (unfold it with the +)"
    sheet.put(OPTIMUM_TOP - 1, 0, bound, "section", 3)
    call = Formula(
        'PW_OPTIMIZE(all_inputs,,,,run_now,"",all_tables,all_series)',
        stored="handle",
        spill=(1 + len(SHOWN), 2),
    )
    book.define("first_cell", sheet.put(OPTIMUM_TOP, 1, call, "key"))
    # The rest of the spill is written as plain values, which the formula overwrites.
    book.define("handle", sheet.put(OPTIMUM_TOP, 2, STORED_HANDLE, "key right"))
    for row, name in enumerate(SHOWN, start=OPTIMUM_TOP + 1):
        _add_row(sheet, row, name, cells.to_cell(figures[name]))
        sheet.outline[row] = True


def _add_row(sheet: Sheet, row: int, name: str, value: Any) -> None:
    style = next((style for endings, style in STYLES.items() if name.endswith(endings)), "money")
    sheet.put(row, 0, figure_label(name), "row")
    sheet.put(row, 1, name, "row key")
    sheet.put(row, 2, value, f"row {style}")


def _if_answered(sheet: Sheet, call: str, rows: Rows, span: int) -> Formula:
    """A table that gives way to the reason when there is no answer.

    It is as long as it can ever be, since some spreadsheet programs do not let an array grow.
    """
    sheet.put(1, 0, Formula(f'IF(ISERROR(first_cell),{NO_ANSWER},"")', ""), "alert", span)
    return Formula(f'IF(ISERROR(first_cell),"",{call})', rows[0][0], (len(rows), len(rows[0])))


def _add_cash_flows(book: Book, result: SizingResult) -> None:
    table = [
        list(map(cells.to_cell, row)) for row in cells.table_rows(result.recommendation.cash_flows)
    ]
    rows = cells.padded(table, CASH_FLOW_ROWS)
    sheet = book.sheet("Cash flow", [14] * (len(rows[0]) + SPARE_COLUMNS), freeze=(3, 1))
    sheet.heading("Cash flow against doing nothing", span=8)
    for row, values in enumerate(rows):
        for column, value in enumerate([*values, *[None] * SPARE_COLUMNS]):
            style = "money" if column else "whole"
            if row == 0:
                style = "header right"
            sheet.put(2 + row, column, value, style)
    call = _if_answered(sheet, f"PW_CASHFLOWS(handle,{len(rows)},TRUE)", rows, 8)
    sheet.put(2, 0, call, "header right")
    book.define("cash_years", sheet.ref(3, 0, len(rows) - 1))
    book.define("owner_cash", sheet.ref(3, rows[0].index("owner"), len(rows) - 1))


def _add_warnings(book: Book, result: SizingResult) -> None:
    sheet = book.sheet("Notes", (150,))
    sheet.heading("Assumed or noted")
    notes = [[cells.to_cell(text)] for text in result.warnings or [""]]
    rows = cells.padded(notes, WARNING_ROWS)
    for row, (note,) in enumerate(rows, start=2):
        sheet.put(row, 0, note, "wrap")
        sheet.at_least(row, TWO_LINES)
    sheet.put(2, 0, _if_answered(sheet, f"PW_WARNINGS(handle,{len(rows)})", rows, 1), "wrap")


def _add_cash_chart(book: Book, result: SizingResult) -> Chart:
    """Points past the life repeat its last year, so the curve follows any life."""
    sheet = book.sheet("Chart", (10, 22))
    sheet.heading("Points of the chart")
    so_far = result.recommendation.cash_flows["owner"].cumsum().tolist()
    years = [min(year, len(so_far) - 1) for year in range(MAX_YEARS + 1)]
    x, y = sheet.table(
        2,
        0,
        [
            Column(
                "Year",
                (Formula(f"MIN({n},MAX(cash_years))", year) for n, year in enumerate(years)),
                "whole",
            ),
            Column(
                "Owner's cash so far",
                (
                    Formula(f'SUMIF(cash_years,"<="&{cell(row, 0)},owner_cash)', so_far[year])
                    for row, year in enumerate(years, start=3)
                ),
                "money",
            ),
        ],
    )
    return Chart(
        kind="line",
        title="Owner's cash so far, not discounted",
        x_title="Year",
        y_title=MONEY,
        plots=[Plot("Owner's cash", x, y)],
        # A row is 20 pixels. The rows below these are folded, so the printed page ends with them.
        size=(490, 20 * (OPTIMUM_TOP - FIGURES_TOP)),
        y_axis={"num_format": DOLLARS},
    )


def save_live_workbook(scenario: Scenario, result: SizingResult, path: Path) -> None:
    content = live_book(scenario, result).to_bytes()
    with replacing(path) as temporary:
        vba.build_workbook(temporary, content, launch.interpreter())
