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
    """Marks the live inputs. The cells `changed_live` and `needs_run` count the changed ones."""
    live = {re.sub(r"\.\d+\.", ".", key) for key in live_keys}
    sheet = book.sheet("As run", (46, 14, 14, 30), freeze=(TOP, 0), is_printed=False)
    sheet.heading("The inputs as they were run", "Leave this sheet as it is. A change counts as 1.")
    headings = "Input", "Needs a run", "Is live", "Was"
    sheet.table(TOP - 1, 0, [Column(text, [], "left") for text in headings])
    row = TOP
    for own in book.inputs:
        if own.sheet.name == "Study" or own.key in ("name", "notes", "notes_kinds"):
            continue
        sheet.put(row, INPUT, own.key.replace(".", " "), "key")
        differs = _series_differs(sheet, row, own) if own.is_series else _differs(sheet, row, own)
        column = IS_LIVE if own.key in live else NEEDS_RUN
        sheet.put(row, column, Formula(f"IFERROR(1*({differs}),1)", stored=0), "whole left")
        row += 3 if own.is_series else own.rows
        if own.key in live:
            _mark_live(own)
    sheet.put(2, INPUT, "Changed in all", "bold")
    for name, column in ("needs_run", NEEDS_RUN), ("changed_live", IS_LIVE):
        total = Formula(f"SUM({cell(TOP, column)}:{cell(row, column)})", stored=0)
        book.define(name, sheet.put(2, column, total, "whole bold left"))


def _mark_live(own: InputCells) -> None:
    for place in ((own.row + offset, own.column) for offset in range(own.rows)):
        if place in own.sheet.cells:
            value, style, span = own.sheet.cells[place]
            own.sheet.cells[place] = value, f"{style} live", span


def _differs(sheet: Sheet, row: int, own: InputCells) -> str:
    for offset in range(own.rows):
        value, style, _ = own.sheet.cells.get((own.row + offset, own.column), (None, "", 1))
        if value is not None and value != "":
            sheet.put(row + offset, AS_RUN, value, "date left" if "date" in style else "left")
    now, then = own.sheet.ref(own.row, own.column, own.rows), sheet.ref(row, AS_RUN, own.rows)
    # As text, a blank differs from 0.
    return f'{now}&""<>{then}&""' if own.rows == 1 else f'SUMPRODUCT(1*({now}&""<>{then}&""))>0'


def _series_differs(sheet: Sheet, row: int, own: InputCells) -> str:
    """By its count, its sum, and a sum that depends on its order."""
    values = [own.sheet.cells[own.row + offset, own.column][0] for offset in range(own.rows)]
    column = own.sheet.ref(own.row, own.column, MOST_SERIES_ROWS)
    sheet.put(row, AS_RUN, len(values), "left")
    tests = [f"COUNTA({column})<>{cell(row, AS_RUN)}"]
    if values:
        now, slack = own.sheet.ref(own.row, own.column, own.rows), 1e-11 * sum(map(abs, values))
        by_row = math.fsum(number * value for number, value in enumerate(values, own.row + 1))
        for offset, (formula, total, within) in enumerate(
            (
                (f"SUM({now})", math.fsum(values), slack),
                (f"SUMPRODUCT({now}*ROW({now}))", by_row, slack * own.rows),
            ),
            start=1,
        ):
            sheet.put(row + offset, AS_RUN, total, "left")
            tests.append(f"ABS({formula}-{cell(row + offset, AS_RUN)})>{within:.1E}")
    return f"OR({','.join(tests)})"


def warn_in_titles(book: Book, names: Iterable[str], changes: str = "needs_run") -> None:
    """`changes` counts those that outdate these sheets. Any that the book lacks are skipped."""
    for sheet in filter(None, map(book.named, names)):
        title, style, span = sheet.cells[0, 0]
        text, stored = (title.text, None) if isinstance(title, Formula) else (literal(title), title)
        warning = f'IF({changes}>0,"{OUT_OF_DATE}. ","")'
        sheet.cells[0, 0] = Formula(f"{warning}&{text}", stored), style, span
