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

from paywatt import __version__
from paywatt.reporting import USD, in_currency, replacing
from paywatt_excel.workbooks.calculation import Place, calculated
from paywatt_excel.workbooks.charts import Chart
from paywatt_excel.workbooks.long_tables import Cells, Tail, rows_left_out, tail_of, with_tails
from paywatt_excel.workbooks.styles import RULE, properties

NEVER, NONE = "Never", "None"
LINE_POINTS = 13
TALLEST_ROW_POINTS = 400
WRAPPING_STYLES = {"wrap", "note", "lead", "alert", "header"}
LONGEST_FORMULA = 8192
EMPTY_COLUMN = 700
LETTER, A4 = 1, 9
"""Excel's codes for sizes of paper."""
CREATED = datetime(2026, 1, 1)
"""Fixed, so that the same content gives the same file."""


@dataclass(frozen=True)
class Formula:
    """A cell's formula, without its equals sign.

    Attributes
    ----------
    stored : the value to save with it. If None, the value is calculated on saving, which cannot be
        done for a formula that needs the add-in.
    spill : the rows and columns that its answer fills, if it is an array.
    """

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
    """A sheet's cells, charts and page layout. Rows and columns count from 0.

    Attributes
    ----------
    widths : of the columns, in characters; 0 hides one.
    bulk : whether it holds long tables of values. These are kept out of the calculation on saving,
        so a formula that reads them needs a `stored` value.
    freeze : how many rows and columns stay in view.
    print_to : the last row and column to print; by default, the whole sheet.
    cells : the value, the style and the number of columns spanned, by row and column.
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
        """The absolute address of a cell or a block, with the sheet's name."""
        cells = xl_range_abs(row, column, row + max(rows, 1) - 1, column + columns - 1)
        return f"{quote_sheetname(self.name)}!{cells}"

    def put(self, row: int, column: int, value: Any, style: str = "plain", span: int = 1) -> str:
        """Set a cell, which may span columns. Returns its address."""
        self.cells[row, column] = value, style, span
        # Excel does not fit a row's height to merged cells, so the height is estimated here.
        if isinstance(value, str) and WRAPPING_STYLES & set(style.split()):
            self.at_least(row, self._height_of(value, style, column, span))
        return self.ref(row, column)

    def _height_of(self, text: str, style: str, column: int, span: int) -> float:
        """The points that wrapped text needs, roughly."""
        if "lead" in style:
            font_scale = 1.25
        elif "note" in style:
            font_scale = 0.92
        else:
            font_scale = 1.12
        last = len(self.widths) - 1
        width = sum(self.widths[min(index, last)] for index in range(column, column + span))
        letters = max(int(width / font_scale * 1.12), 4)
        lines = sum(len(textwrap.wrap(part, letters)) for part in text.splitlines())
        return min(lines * LINE_POINTS * font_scale + 2, TALLEST_ROW_POINTS)

    def at_least(self, row: int, height: float) -> None:
        """Make a row at least so many points high."""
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
            if properties(column.style).get("align") == "right":
                align = "right"
            elif "indent" in column.style:
                align = "indent"
            else:
                align = "left"
            self.put(top, index, column.heading, f"header {align}")
            values = list(column.values)
            style = column.style if self.bulk else f"row {column.style}"
            for row, value in enumerate(values, start=top + 1):
                if "wrap" in style or "note" in style:
                    self.put(row, index, value, style)
                else:
                    # Quicker than `put`, which tells over a year of hours.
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
    """Sheets in their order, the names that formulas use, and where each input lies."""

    def __init__(self, currency: str = USD) -> None:
        self.currency = currency
        self.is_letter: bool | None = None
        """Whether it prints on US Letter or on A4; None leaves that to the printer."""
        self.sheets: list[Sheet] = []
        self.names: dict[str, str] = {}
        self.inputs: list[InputCells] = []

    def sheet(self, name: str, widths: Sequence[float], **options: Any) -> Sheet:
        self.sheets.append(Sheet(name, widths, **options))
        return self.sheets[-1]

    def named(self, name: str) -> Sheet | None:
        return next((sheet for sheet in self.sheets if sheet.name == name), None)

    def in_currency(self, text: str) -> str:
        """A unit or label with the book's currency in place of $. Never give it a user's text."""
        return in_currency(text, self.currency)

    def define(self, name: str, reference: str) -> None:
        """Give a cell or a range a name for formulas."""
        if self.names.setdefault(name, reference) != reference:
            raise ValueError(f"{name} is defined twice")

    def save(self, path: Path) -> None:
        content = self.to_bytes()
        with replacing(path) as temporary:
            temporary.write_bytes(content)

    def _calculated(self) -> dict[Place, Any]:
        """The value of each formula that has none stored."""
        values, formulas = dict[Place, Any](), dict[Place, str]()
        for sheet in (sheet for sheet in self.sheets if not sheet.bulk):
            for (row, column), (value, _, _) in sheet.cells.items():
                if isinstance(value, Formula) and value.stored is None:
                    formulas[sheet.name, row, column] = value.text
                elif (content := _plain(getattr(value, "stored", value))) is not None:
                    values[sheet.name, row, column] = content
        return calculated([sheet.name for sheet in self.sheets], values, formulas, self.names)

    def to_bytes(self) -> bytes:
        """The .xlsx file. Its first sheet says which version of paywatt made it."""
        values = self._calculated()
        stream = io.BytesIO()
        workbook = xlsxwriter.Workbook(
            stream, {"in_memory": True, "default_format_properties": properties("plain")}
        )
        workbook.set_properties({"author": "paywatt", "created": CREATED})
        formats: Any = cache(lambda style: workbook.add_format(properties(style, self.currency)))
        tails: dict[int, Tail] = {}
        # XlsxWriter copies a chart's numbers from the cells, so it must be given those rows.
        shown = [
            cells for sheet in self.sheets for *_, chart in sheet.charts for cells in chart.ranges
        ]
        for number, sheet in enumerate(self.sheets, start=1):
            worksheet = workbook.add_worksheet(sheet.name)
            left_out = set[int]()
            if sheet.bulk and (tail := tail_of(sheet.cells)):
                tails[number], left_out = tail, rows_left_out(tail, sheet.name, shown)
            cells = _with_version(sheet.cells) if number == 1 else sheet.cells
            for (row, column), (value, style, span) in cells.items():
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
            if self.is_letter is not None:
                worksheet.set_paper(LETTER if self.is_letter else A4)
        for name, reference in self.names.items():
            workbook.define_name(name, f"={reference}")
        workbook.close()
        return with_tails(stream.getvalue(), tails) if tails else stream.getvalue()


def _with_version(cells: Cells) -> Cells:
    """A sheet's cells, with the last column of its title given over to paywatt's version."""
    title, style, span = cells.get((0, 0), (None, "", 1))
    if span == 1:
        return cells
    version = f"paywatt {__version__}", "key right", 1
    return {**cells, (0, 0): (title, style, span - 1), (0, span - 1): version}


def _plain(value: Any) -> Any:
    """What a cell holds for this value, or None if it is blank."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if math.isnan(value):
            return None
        return NEVER if math.isinf(value) else value
    if value is None or isinstance(value, date):
        return value
    text = str(value)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes text wrapped in <r> tags for rich-text XML; a trailing space stops that.
        return f"{text} "
    return text or None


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
    elif (content := _plain(value)) is None:
        worksheet.write_blank(row, column, None, look)
    elif isinstance(content, str):
        worksheet.write_string(row, column, content, look)
    elif isinstance(content, date):
        worksheet.write_datetime(row, column, content, look)
    else:
        worksheet.write_number(row, column, content, look)


def _lay_out(sheet: Sheet, workbook: Any, worksheet: Any, currency: str) -> None:
    for column, width in enumerate(sheet.widths):
        worksheet.set_column(column, column, width or 30, None, {"hidden": not width})
    for row in sheet.heights.keys() | sheet.outline.keys():
        folded = {"level": 1, "hidden": sheet.outline[row]} if row in sheet.outline else {}
        worksheet.set_row(row, sheet.heights.get(row), None, folded)
    # The + sign goes above the rows that it unfolds, beside their heading.
    worksheet.outline_settings(True, False)
    worksheet.hide_gridlines(2)
    last_row = max(row for row, _ in sheet.cells)
    for row, column, chart in sheet.charts:
        worksheet.insert_chart(
            row, column, chart.draw(workbook, currency), {"y_offset": 4, "description": chart.title}
        )
        # A row is 20 pixels high by default.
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
