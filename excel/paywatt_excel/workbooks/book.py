"""A workbook held in memory, and saved with the value of every formula stored.

Only a `Formula` is ever written as one, so users' text stays text.
"""

import io
import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from paywatt.currency import USD, in_currency
from paywatt.saving import replacing
from paywatt_excel.workbooks.calculation import Place, calculated
from paywatt_excel.workbooks.charts import Chart
from paywatt_excel.workbooks.long_tables import Tail, rows_left_out, tail_of, with_tails
from paywatt_excel.workbooks.styles import RULE, properties

NEVER, NONE = "Never", "None"
LINE_POINTS = 13
LONGEST_FORMULA = 8192
EMPTY_COLUMN = 700
CREATED = datetime(2026, 1, 1)
"""Fixed, so that the same content gives the same file."""


@dataclass(frozen=True)
class Formula:
    """`stored` is the value of a formula that needs the add-in; `spill` its rows and columns."""

    text: str
    stored: Any = None
    spill: tuple[int, int] | None = None


@dataclass(frozen=True)
class Column:
    heading: str
    values: Iterable[Any]
    style: str = "plain"


@dataclass(eq=False)
class Sheet:
    """Rows and columns count from 0. A formula about a `bulk` sheet needs a stored value.

    One that `is_printed` prints as far as the row and column of `print_to`, or else whole.
    """

    name: str
    widths: Sequence[float]
    bulk: bool = False
    freeze: tuple[int, int] | None = None
    one_page: bool = False
    portrait: bool = False
    is_printed: bool = True
    print_to: tuple[int, int] | None = None
    cells: dict[tuple[int, int], tuple[Any, str, int]] = field(default_factory=dict)
    heights: dict[int, float] = field(default_factory=dict)
    outline: dict[int, bool] = field(default_factory=dict)
    """Rows that fold away, and whether each starts hidden."""
    charts: list[tuple[int, int, Chart]] = field(default_factory=list)
    extras: list[Callable[[Any, Any], object]] = field(default_factory=list)
    """Called with XlsxWriter's workbook and worksheet."""

    def ref(self, row: int, column: int, rows: int = 1, columns: int = 1) -> str:
        cells = xl_range_abs(row, column, row + max(rows, 1) - 1, column + columns - 1)
        return f"{quote_sheetname(self.name)}!{cells}"

    def put(self, row: int, column: int, value: Any, style: str = "plain", span: int = 1) -> str:
        """Set a cell, which may span columns. Returns its address."""
        self.cells[row, column] = value, style, span
        if isinstance(value, str) and {"wrap", "note", "lead", "alert", "header"} & set(
            style.split()
        ):
            size = 1.25 if "lead" in style else 0.92 if "note" in style else 1.12
            room = (
                sum(
                    self.widths[min(index, len(self.widths) - 1)]
                    for index in range(column, column + span)
                )
                / size
            )
            lines = sum(
                len(textwrap.wrap(part, max(int(room * 1.12), 4))) for part in value.splitlines()
            )
            self.at_least(row, min(lines * LINE_POINTS * size + 2, 400))
        return self.ref(row, column)

    def at_least(self, row: int, height: float) -> None:
        self.heights[row] = max(self.heights.get(row, 15), height)

    def heading(self, title: Any, note: str = "", span: int | None = None) -> None:
        """A title in the first row, and a line under it."""
        self.put(0, 0, title, "title left", span or len(self.widths))
        self.at_least(0, 30)
        if note:
            self.put(1, 0, note, "note", span or len(self.widths))

    def table(self, top: int, left: int, columns: Sequence[Column]) -> list[str]:
        """A header row at `top`, and the values under it. Returns each column's range."""
        ranges = []
        for index, column in enumerate(columns, start=left):
            align = (
                "right"
                if properties(column.style).get("align") == "right"
                else "indent"
                if "indent" in column.style
                else "left"
            )
            self.put(top, index, column.heading, f"header {align}")
            values, style = (
                list(column.values),
                column.style if self.bulk else f"row {column.style}",
            )
            for row, value in enumerate(values, start=top + 1):
                if "wrap" in style or "note" in style:
                    self.put(row, index, value, style)
                else:
                    self.cells[row, index] = value, style, 1
            ranges.append(self.ref(top + 1, index, len(values)))
        return ranges


class InputCells(NamedTuple):
    """Where an input is: a cell, a table's column, or a series of so many `rows`."""

    key: str
    sheet: Sheet
    row: int
    column: int
    rows: int = 1
    is_series: bool = False


def cell(row: int, column: int) -> str:
    """A relative address on the same sheet."""
    return str(xl_rowcol_to_cell(row, column))


class Book:
    def __init__(self, currency: str = USD) -> None:
        self.currency = currency
        self.sheets: list[Sheet] = []
        self.names: dict[str, str] = {}
        self.inputs: list[InputCells] = []

    def sheet(self, name: str, widths: Sequence[float], **options: Any) -> Sheet:
        self.sheets.append(Sheet(name, widths, **options))
        return self.sheets[-1]

    def named(self, name: str) -> Sheet | None:
        return next((sheet for sheet in self.sheets if sheet.name == name), None)

    def own(self, text: str) -> str:
        """One of paywatt's own units or labels, never a user's text, in the book's currency."""
        return in_currency(text, self.currency)

    def define(self, name: str, reference: str) -> None:
        if self.names.setdefault(name, reference) != reference:
            raise ValueError(f"{name} is defined twice")

    def save(self, path: Path) -> None:
        content = self.to_bytes()
        with replacing(path) as temporary:
            temporary.write_bytes(content)

    def _calculated(self) -> dict[Place, Any]:
        values, formulas = dict[Place, Any](), dict[Place, str]()
        for sheet in (sheet for sheet in self.sheets if not sheet.bulk):
            for (row, column), (value, _, _) in sheet.cells.items():
                if isinstance(value, Formula) and value.stored is None:
                    formulas[sheet.name, row, column] = value.text
                elif (own := _plain(getattr(value, "stored", value))) is not None:
                    values[sheet.name, row, column] = own
        return calculated([sheet.name for sheet in self.sheets], values, formulas, self.names)

    def to_bytes(self) -> bytes:
        values = self._calculated()
        stream = io.BytesIO()
        workbook = xlsxwriter.Workbook(
            stream, {"in_memory": True, "default_format_properties": properties("plain")}
        )
        workbook.set_properties({"author": "paywatt", "created": CREATED})
        formats: Any = cache(lambda style: workbook.add_format(properties(style, self.currency)))
        tails: dict[int, Tail] = {}
        shown = [own for sheet in self.sheets for *_, chart in sheet.charts for own in chart.ranges]
        for number, sheet in enumerate(self.sheets, start=1):
            worksheet = workbook.add_worksheet(sheet.name)
            left_out = set[int]()
            if sheet.bulk and (tail := tail_of(sheet.cells)):
                tails[number], left_out = tail, rows_left_out(tail, sheet.name, shown)
            for (row, column), (value, style, span) in sheet.cells.items():
                if row in left_out:
                    continue
                if isinstance(value, Formula) and len(value.text) >= LONGEST_FORMULA:
                    raise ValueError(f"a formula in {sheet.name} is too long for Excel")
                if span > 1:
                    worksheet.merge_range(row, column, row, column + span - 1, None, formats(style))
                if isinstance(value, Formula) and value.stored is None:
                    value = Formula(value.text, values.get((sheet.name, row, column)))
                _write(worksheet, row, column, value, formats(style))
            _lay_out(sheet, workbook, worksheet, self.currency)
        for name, reference in self.names.items():
            workbook.define_name(name, f"={reference}")
        workbook.close()
        return with_tails(stream.getvalue(), tails) if tails else stream.getvalue()


def _plain(value: Any) -> Any:
    """What a cell holds for this value, or None if it is blank."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return value if math.isfinite(value) else None if math.isnan(value) else NEVER
    if value is None or isinstance(value, date):
        return value
    # XlsxWriter takes text wrapped in <r> tags for rich-text XML; a trailing space stops that.
    text = str(value)
    return text + " " * (text.startswith("<r>") and text.endswith("</r>")) or None


def _write(worksheet: Any, row: int, column: int, value: Any, look: Any) -> None:
    if isinstance(value, Formula):
        stored = "" if value.stored is None else value.stored
        if value.spill:
            last = row + value.spill[0] - 1, column + value.spill[1] - 1
            worksheet.write_dynamic_array_formula(
                row, column, *last, f"={value.text}", look, stored
            )
        else:
            worksheet.write_formula(row, column, f"={value.text}", look, stored)
    elif (own := _plain(value)) is None:
        worksheet.write_blank(row, column, None, look)
    elif isinstance(own, str):
        worksheet.write_string(row, column, own, look)
    elif isinstance(own, date):
        worksheet.write_datetime(row, column, own, look)
    else:
        worksheet.write_number(row, column, own, look)


def _lay_out(sheet: Sheet, workbook: Any, worksheet: Any, currency: str) -> None:
    for column, width in enumerate(sheet.widths):
        worksheet.set_column(column, column, width or 30, None, {"hidden": not width})
    for row in sheet.heights.keys() | sheet.outline.keys():
        folded = {"level": 1, "hidden": sheet.outline[row]} if row in sheet.outline else {}
        worksheet.set_row(row, sheet.heights.get(row), None, folded)
    worksheet.outline_settings(True, False)
    worksheet.hide_gridlines(2)
    last_row = max(row for row, _ in sheet.cells)
    for row, column, chart in sheet.charts:
        worksheet.insert_chart(
            row, column, chart.draw(workbook, currency), {"y_offset": 4, "description": chart.title}
        )
        last_row = max(last_row, row + chart.size[1] // 20 + 1)
    if sheet.freeze:
        worksheet.freeze_panes(*sheet.freeze)
        if sheet.freeze[0] and not sheet.charts:
            worksheet.repeat_rows(sheet.freeze[0] - 1)
    last_column = max(len(sheet.widths) - 1, *(column for _, column in sheet.cells))
    _set_up_page(sheet, worksheet, sheet.print_to or (last_row, last_column))
    for extra in sheet.extras:
        extra(workbook, worksheet)


def _set_up_page(sheet: Sheet, worksheet: Any, last: tuple[int, int]) -> None:
    if not sheet.portrait:
        worksheet.set_landscape()
    worksheet.set_margins(0.5, 0.5, 0.5, 0.6)
    worksheet.fit_to_pages(1, 1 if sheet.one_page else 0)
    if sheet.is_printed:
        worksheet.set_footer("&L&8&A&R&8Page &P")
        worksheet.print_area(0, 0, *last)
    else:
        # A file cannot say that a sheet is not printed, only that an empty cell of it is.
        worksheet.set_tab_color(RULE)
        worksheet.print_area(0, EMPTY_COLUMN, 0, EMPTY_COLUMN)
