"""Write the long run of plain numbers that ends a sheet straight into its XML, for speed.

XlsxWriter takes about a second over a year of hours. So it is given only the rows that it needs:
the first and last, which fix the styles and the sheet's extent, and any that a chart shows.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import quote_sheetname

FEWEST_ROWS = 1000
Cells = Mapping[tuple[int, int], tuple[Any, str, int]]


@dataclass(frozen=True)
class Tail:
    """The rows that end a sheet. `values` has a list for each filled column, from left to right."""

    rows: range
    values: list[list[float | bool]]

    def put_into(self, xml: str) -> str:
        """The sheet's XML, with these rows in place of the few that it has."""
        first, end = xml.index(f'<row r="{self.rows[0] + 1}"'), xml.index("</sheetData>")
        last_row = xml[xml.rindex("<row ", first, end) : end]
        # Each column's letters and style number are copied from the last row.
        cells = re.findall(r'<c r="([A-Z]+)\d+"( s="\d+")?', last_row)
        numbers = range(self.rows.start + 1, self.rows.stop + 1)
        columns = [
            [
                f'<c r="{letters}{number}"{style} t="inlineStr">'
                f"<is><t>{'yes' if value else 'no'}</t></is></c>"
                if isinstance(value, bool)
                else f'<c r="{letters}{number}"{style}><v>{value:.16G}</v></c>'
                for number, value in zip(numbers, values, strict=True)
            ]
            for (letters, style), values in zip(cells, self.values, strict=True)
        ]
        rows = (
            f'<row r="{number}">{"".join(row_cells)}</row>'
            for number, *row_cells in zip(numbers, *columns, strict=True)
        )
        return xml[:first] + "".join(rows) + xml[end:]


def tail_of(cells: Cells) -> Tail | None:
    """The last rows, if many hold only numbers or flags, in the same columns and styles."""
    last = max(row for row, _ in cells)
    styles = {column: cell[1] for (row, column), cell in cells.items() if row == last}
    first = 1 + max((row for row, column in cells if column not in styles), default=-1)
    columns = []
    for column, style in sorted(styles.items()):
        values = []
        # Upwards, as far as the first cell that breaks the pattern.
        for row in range(last, first - 1, -1):
            value, cell_style, span = cells.get((row, column), (None, "", 0))
            is_plain = isinstance(value, int | float) and math.isfinite(value)
            if not (is_plain and cell_style == style and span == 1):
                break
            values.append(value)
        first = last + 1 - len(values)
        columns.append(values)
    rows = range(first, last + 1)
    if len(rows) < FEWEST_ROWS:
        return None
    return Tail(rows, [values[: len(rows)][::-1] for values in columns])


def rows_left_out(tail: Tail, sheet_name: str, shown: Iterable[str]) -> set[int]:
    """The rows that XlsxWriter need not write, given the ranges that charts show."""
    rows = set(tail.rows[1:-1])
    for reference in shown:
        name, _, cells = reference.rpartition("!")
        if name == quote_sheetname(sheet_name):
            numbers = [int(digits) for digits in re.findall(r"\d+", cells)]
            rows -= set(range(numbers[0] - 1, numbers[-1]))
    return rows


def with_tails(workbook: bytes, tails: Mapping[int, Tail]) -> bytes:
    """The .xlsx file with its long rows put in. `tails` go by the number of their sheet, from 1."""
    by_part = {f"xl/worksheets/sheet{number}.xml": tail for number, tail in tails.items()}
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as short, zipfile.ZipFile(stream, "w") as whole:
        for part in short.infolist():
            content = short.read(part)
            if tail := by_part.get(part.filename):
                content = tail.put_into(content.decode()).encode()
            whole.writestr(part, content, compresslevel=3)
    return stream.getvalue()
