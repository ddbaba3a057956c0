"""Tell when a result no longer follows from the inputs beside it.

The sheet "As run" keeps each input as it was, and formulas compare the two.
"""

import math
import re
from collections.abc import Collection, Iterable

from paywatt_excel.workbooks.book import Book, Column, Formula, InputCells, Sheet, cell
from paywatt_excel.workbooks.formulas import literal

OUT_OF_DATE = "Out of date: run again"
LEGEND = "Blue cells are live: the money follows them at once. Yellow cells need a run."
MOST_SERIES_ROWS = 110_000
INPUT, NEEDS_RUN, IS_LIVE, AS_RUN = range(4)
TOP = 5


def add_as_run(book: Book, live_keys: Collection[str] = ()) -> None:
    """Add the sheet "As run", and colour the live inputs: those that the formulas follow exactly.

    It defines `changed_live`, the number of live inputs that have changed, and `needs_run`, the
    number of the others.
    """
    # A table's inputs are tracked by column, so the row's number is dropped.
    live = {re.sub(r"\.\d+\.", ".", key) for key in live_keys}
    sheet = book.sheet("As run", (46, 14, 14, 30), freeze=(TOP, 0), is_printed=False)
    sheet.heading("The inputs as they were run", "Leave this sheet as it is. A change counts as 1.")
    headings = "Input", "Needs a run", "Is live", "Was"
    sheet.table(TOP - 1, 0, [Column(text, [], "left") for text in headings])
    row = TOP
    for source in book.inputs:
        if source.sheet.name == "Study" or source.key in ("name", "notes", "notes_kinds"):
            continue
        # Without its dots, or this sheet would be read back as inputs.
        sheet.put(row, INPUT, source.key.replace(".", " "), "key")
        differs = (
            _series_differs(sheet, row, source)
            if source.is_series
            else _differs(sheet, row, source)
        )
        column = IS_LIVE if source.key in live else NEEDS_RUN
        # An error in an input counts as a change.
        sheet.put(row, column, Formula(f"IFERROR(1*({differs}),1)", stored=0), "whole left")
        row += 3 if source.is_series else source.rows
        if source.key in live:
            _mark_live(source)
    sheet.put(2, INPUT, "Changed in all", "bold")
    for name, column in ("needs_run", NEEDS_RUN), ("changed_live", IS_LIVE):
        total = Formula(f"SUM({cell(TOP, column)}:{cell(row, column)})", stored=0)
        book.define(name, sheet.put(2, column, total, "whole bold left"))


def _mark_live(source: InputCells) -> None:
    for place in ((source.row + offset, source.column) for offset in range(source.rows)):
        if place in source.sheet.cells:
            value, style, span = source.sheet.cells[place]
            source.sheet.cells[place] = value, f"{style} live", span


def _differs(sheet: Sheet, row: int, source: InputCells) -> str:
    """Copy an input to the sheet, and return a formula that is true once the two differ."""
    for offset in range(source.rows):
        value, style, _ = source.sheet.cells.get(
            (source.row + offset, source.column), (None, "", 1)
        )
        if value is not None and value != "":
            sheet.put(row + offset, AS_RUN, value, "date left" if "date" in style else "left")
    now, then = (
        source.sheet.ref(source.row, source.column, source.rows),
        sheet.ref(row, AS_RUN, source.rows),
    )
    # As text, a blank differs from 0.
    return f'{now}&""<>{then}&""' if source.rows == 1 else f'SUMPRODUCT(1*({now}&""<>{then}&""))>0'


def _series_differs(sheet: Sheet, row: int, source: InputCells) -> str:
    """The same for a series, which is too long to copy.

    It is compared by its count, its sum, and a sum weighted by row, which shows a change of order.
    """
    values = [
        source.sheet.cells[source.row + offset, source.column][0] for offset in range(source.rows)
    ]
    column = source.sheet.ref(source.row, source.column, MOST_SERIES_ROWS)
    sheet.put(row, AS_RUN, len(values), "left")
    tests = [f"COUNTA({column})<>{cell(row, AS_RUN)}"]
    if values:
        now = source.sheet.ref(source.row, source.column, source.rows)
        # The slack allows for a spreadsheet's rounding as it adds.
        slack = 1e-11 * sum(map(abs, values))
        by_row = math.fsum(number * value for number, value in enumerate(values, source.row + 1))
        for offset, (formula, total, within) in enumerate(
            (
                (f"SUM({now})", math.fsum(values), slack),
                (f"SUMPRODUCT({now}*ROW({now}))", by_row, slack * source.rows),
            ),
            start=1,
        ):
            sheet.put(row + offset, AS_RUN, total, "left")
            tests.append(f"ABS({formula}-{cell(row + offset, AS_RUN)})>{within:.1E}")
    return f"OR({','.join(tests)})"


def warn_in_titles(book: Book, names: Iterable[str], changes: str = "needs_run") -> None:
    """Make the titles of these sheets say when they are out of date.

    `changes` is a formula for the number of changed inputs that bear on them. A sheet that the book
    lacks is skipped.
    """
    for sheet in filter(None, map(book.named, names)):
        title, style, span = sheet.cells[0, 0]
        text, stored = (title.text, None) if isinstance(title, Formula) else (literal(title), title)
        warning = f'IF({changes}>0,"{OUT_OF_DATE}. ","")'
        sheet.cells[0, 0] = Formula(f"{warning}&{text}", stored), style, span
