"""Workbooks of sweeps and ladders. They hold values."""

import math
from collections.abc import Iterable
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from paywatt import Ladder, Scenario, StudyResult
from paywatt.forms import FRACTION, Spec, spec_at
from paywatt.reporting import LADDER_LETTERS, heading_of, with_labels
from paywatt_excel.workbooks.book import Book, Column, Sheet
from paywatt_excel.workbooks.charts import MONEY, PERCENT, Chart, Plot
from paywatt_excel.workbooks.formulas import add_notes
from paywatt_excel.workbooks.given import add_given
from paywatt_excel.workbooks.input_sheets import add_inputs, add_series, add_study
from paywatt_excel.workbooks.staleness import add_as_run, warn_in_titles
from paywatt_excel.workbooks.tables import IN_DOLLARS, columns_of, first_sheet

MOST_LINES = 6
PRINTED_ROWS, PRINTED_COLUMNS = 16, 10


def study_report(result: StudyResult) -> Book:
    book = Book(result.currency)
    summary = first_sheet(book, result.inputs.name, result, (44, *[14] * 5), one_page=True)
    row = 3
    if drawn := result.monte_carlo:
        cells = [
            Column("NPV", drawn["npv"].values(), "money"),
            Column("Payback", drawn["payback_years"].values(), "years"),
        ]
        summary.table(
            row,
            0,
            [Column(f"{drawn['draws']:,} draws", [key.upper() for key in drawn["npv"]]), *cells],
        )
        row += len(drawn["npv"]) + 2
    if len(result.break_even):
        summary.table(row, 0, columns_of(with_labels(result, result.break_even)))
        row += len(result.break_even) + 2
    parts = (
        (_add_tornado, result.tornado),
        (_add_sweep, result.sweep),
        (_add_draws, result.draws),
        (_add_survival_cost, result.survival_cost),
    )
    charts = [add(book, result) for add, table in parts if len(table)]
    summary.charts += [(row, 0, chart) for chart in charts[:1]]
    add_inputs(
        book, result.inputs, "These are the inputs that the study varied from."
    ).is_printed = False
    if isinstance(result.inputs, Scenario):
        add_series(book, result.inputs, only_given=True)
    add_study(book, result.inputs)
    notes = add_notes(
        book,
        result.notes,
        {
            "Figures": "NPV and payback count avoided outage losses, and for a site all the "
            "values that it is sized for. A tenth of the draws lie below P10, for both."
        },
    )
    add_given(book, notes, result.inputs)
    add_as_run(book)
    warn_in_titles(book, [sheet.name for sheet in book.sheets if sheet.is_printed])
    book.sheets.sort(key=lambda sheet: not sheet.is_printed)
    return book


def _chart_sheet(
    book: Book, title: str, note: str, table: pd.DataFrame
) -> tuple[Sheet, dict[str, str]]:
    """A table under the room for a chart, and the range of each of its columns."""
    first = 40 if "input" in table else 18
    sheet = book.sheet(title, (first, *[14] * max(table.shape[1] - 1, 7)), one_page=True)
    if len(table) > PRINTED_ROWS:
        note += f" The first {PRINTED_ROWS} rows are printed."
    sheet.heading(title, note, min(len(sheet.widths), PRINTED_COLUMNS))
    sheet.print_to = 20 + min(len(table), PRINTED_ROWS), min(len(sheet.widths), PRINTED_COLUMNS) - 1
    return sheet, dict(zip(table.columns, sheet.table(20, 0, columns_of(table)), strict=True))


def _placed(sheet: Sheet, chart: Chart) -> Chart:
    sheet.charts.append((2, 0, chart))
    return chart


def _show_as_input(sheet: Sheet, cells: Iterable[tuple[int, int]], spec: Spec, style: str) -> None:
    """Give cells the number format of the input that they hold.

    `cells` are rows and columns within the table under a chart.
    """
    for row, column in cells:
        value, _, span = sheet.cells[21 + row, column]
        number_style = "fine_percent" if spec.unit == FRACTION else style
        sheet.cells[21 + row, column] = value, f"row {number_style}", span


def _add_tornado(book: Book, result: StudyResult) -> Chart:
    table = with_labels(result, result.tornado)
    changes = {
        f"change_at_{end}": table[f"npv_at_{end}"] - result.base["npv"] for end in ("low", "high")
    }
    sheet, cells = _chart_sheet(
        book,
        "Tornado",
        "One input moves at a time, and the design stays as it is.",
        table.assign(**changes),
    )
    for row, key in enumerate(result.tornado["input"]):
        _show_as_input(sheet, [(row, 1), (row, 2)], spec_at(type(result.inputs), key), "number")
    plots = [
        Plot(f"Input at its {end}", cells["input"], cells[f"change_at_{end}"])
        for end in ("low", "high")
    ]
    return _placed(
        sheet,
        Chart(
            "bar",
            "What moves the NPV most",
            "",
            "Change in NPV",
            plots,
            (820, 330),
            x_axis={"reverse": True},
            y_axis=IN_DOLLARS | {"label_position": "high"},
            overlap=True,
        ),
    )


def _add_sweep(book: Book, result: StudyResult) -> Chart:
    table = with_labels(result, result.sweep)
    keys = [str(name) for name in table.columns[: len(result.inputs.study.sweep)]]
    table = table.sort_values(keys[1:], kind="stable", ignore_index=True)
    sheet, _ = _chart_sheet(
        book, "Sweep", "A blank row is a point at which no design meets the requirements.", table
    )
    # The first swept input runs along the axis, and a second gives a line for each of its values.
    groups = [("NPV", table)]
    if len(keys) > 1:
        groups = [
            (f"{keys[1]}: {value:g}" if isinstance(value, float) else str(value), part)
            for value, part in table.groupby(keys[1], sort=False)
        ]
    plots = [
        Plot(
            name,
            sheet.ref(21 + part.index[0], 0, len(part)),
            sheet.ref(21 + part.index[0], len(keys), len(part)),
        )
        for name, part in groups[:: math.ceil(len(groups) / MOST_LINES)]
    ]
    spec = spec_at(type(result.inputs), str(result.sweep.columns[0]))
    kind = "line" if spec.kind in ("number", "integer") else "column"
    x_axis: dict[str, Any] = {"num_format": "0.0%"} if spec.unit == FRACTION else {}
    if kind == "line" and len(table) > 1:
        x_axis |= {"min": table[keys[0]].min(), "max": table[keys[0]].max()}
    return _placed(
        sheet,
        Chart(kind, "NPV at each value", keys[0], "NPV", plots, x_axis=x_axis, y_axis=IN_DOLLARS),
    )


def _add_draws(book: Book, result: StudyResult) -> Chart:
    table = with_labels(result, result.draws).sort_values("npv", ignore_index=True)
    table.insert(0, "share_of_draws", np.arange(1, len(table) + 1) / len(table))
    sheet, cells = _chart_sheet(
        book,
        "Monte Carlo",
        "Each draw takes new values of the uncertain inputs, and new outages in each year.",
        table,
    )
    # The columns before the NPV are the inputs that were drawn.
    for column, key in enumerate(takewhile("npv".__ne__, result.draws.columns), start=1):
        drawn = [(row, column) for row in range(len(table))]
        style = "four" if table.iloc[:, column].abs().max() < 10 else "one"
        _show_as_input(sheet, drawn, spec_at(type(result.inputs), key), style)
    plots = [Plot("NPV", cells["npv"], cells["share_of_draws"])]
    return _placed(
        sheet,
        Chart(
            "line",
            "Chance that the NPV is below a value",
            "NPV",
            "Chance",
            plots,
            x_axis=IN_DOLLARS,
            y_axis={"num_format": PERCENT, "min": 0, "max": 1},
        ),
    )


def _add_survival_cost(book: Book, result: StudyResult) -> Chart:
    sheet, cells = _chart_sheet(
        book,
        "Cost of surviving",
        "The best design that survives an outage of each length, whenever it starts.",
        result.survival_cost,
    )
    plots = [Plot("Extra cost", cells["hours"], cells["extra_cost"])]
    return _placed(
        sheet,
        Chart(
            "line",
            "What each further hour costs",
            "Hours survived",
            "Extra life-cycle cost",
            plots,
            x_axis={"min": 0},
            y_axis=IN_DOLLARS,
        ),
    )


def ladder_report(result: Ladder) -> Book:
    book = Book(result.currency)
    first = [
        "design",
        "values",
        "pv_kw",
        "battery_kw",
        "battery_kwh",
        "generator_kw",
        "npv",
        *LADDER_LETTERS.values(),
    ]
    table = result.table[[*first, *(name for name in result.table if name not in first)]]
    summary = first_sheet(
        book, result.name, result, (11, 9, *[12] * (len(first) - 2)), one_page=True
    )
    summary.put(
        2,
        0,
        "B is bills, R resilience, C climate, H health and J jobs. The NPV adds up the values "
        "that a row's letters count.",
        "note",
        len(first),
    )
    summary.widths = (*summary.widths, *[12] * (table.shape[1] - len(first)))
    summary.table(21, 0, columns_of(table))
    summary.print_to = 21 + len(table), len(first) - 1
    counted = {
        name: table[name].where(table["values"].str.contains(letter), 0)
        for letter, name in LADDER_LETTERS.items()
    }
    sheet = book.sheet("Chart data", (22, *[15] * len(LADDER_LETTERS)), is_printed=False)
    sheet.heading("The values that each rung counts")
    rungs, *parts = sheet.table(
        2, 0, columns_of(pd.DataFrame({"rung": table["design"] + " " + table["values"], **counted}))
    )
    plots = [
        Plot(heading_of(name), rungs, cells) for name, cells in zip(counted, parts, strict=True)
    ]
    summary.charts.append(
        (
            3,
            0,
            Chart(
                "stacked",
                "NPV as each value is added",
                "Design and values",
                MONEY,
                plots,
                (1030, 340),
                y_axis=IN_DOLLARS,
            ),
        )
    )
    add_notes(
        book, result.notes, {"Jobs": "Gross output at screening multipliers, not a net benefit."}
    )
    return book
