"""A CSV file or a sheet as rows of cells, however it was saved."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import InputError, Problem
from paywatt.inputs.coercion import shown
from paywatt.inputs.text import parse_number, tidy
from paywatt.notes import Note
from paywatt.readers import xlsx
from paywatt.readers.source import FilePath, decode, read_bytes

MISSING = frozenset(
    {"", "-", "--", ".", "n/a", "n/e", "na", "nan", "nat", "null", "none", "#n/a", "missing",
     "no data"}
)  # fmt: skip
_EITHER_COMMA = re.compile(r"[1-9]\d{0,2},\d{3}")
_EITHER_POINT = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_COMMA_IS_DECIMAL = re.compile(
    r"(\d*|\d{1,3}([. ']\d{3})+),\d+([eE][+-]?\d+)?|\d{1,3}(\.\d{3}){2,}"
)
_IN_MILLIONS = re.compile(r"[1-9]\d{0,2}(\.\d{3}){2,}")
_JOINED = "delivery|interval|hour|ending|start|end|date|time|day|spot|price|utc|gmt"
_RUN_TOGETHER = re.compile(
    rf"(?<![^\W_])(?!datetime)(?:{_JOINED}){{2,}}(?:eur|dkk|nok|sek)?(?![^\W_])"
)
"""Words that are run together in one case of letters, as in HOURENDING."""
_WORD = re.compile(r"[^\W\d_]{3}")
_SYMBOLS = "€£ "
_AROUND_DIGITS = re.compile(r"^[\s$€£(+-]+|[\s$€£)%]+$")


@dataclass(frozen=True, eq=False)
class Grid:
    """Text is trimmed, and an empty cell is "". A sheet's numbers and dates keep their types.

    `options` are those that the user can set for this kind of file, and so that a message may name.
    """

    name: str
    rows: list[list[Any]]
    lines: Sequence[int]
    sheet: str | None = None
    delimiter: str = ","
    notes: list[Note] = field(default_factory=list)
    options: Collection[str] = ()

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def column(self, column: int, rows: Sequence[int]) -> list[Any]:
        return [self.cell(row, column) for row in rows]

    def place(self, row: int, column: int | None = None) -> str:
        if self.sheet is None:
            return f"{self.name}, line {self.lines[row]}" + (
                "" if column is None else f", column {column + 1}"
            )
        from openpyxl.utils import get_column_letter

        cell = (
            f"row {row + 1}" if column is None else f"cell {get_column_letter(column + 1)}{row + 1}"
        )
        return f"{self.name}, sheet {self.sheet}, {cell}"

    def find_header(self, *needed: str, within: int = 100) -> tuple[int, dict[str, int]] | None:
        """The first row with a heading for each pattern, and its columns by plain heading."""
        for row, cells in enumerate(self.rows[:within]):
            headings = [heading(cell) for cell in cells]
            if all(any(re.fullmatch(pattern, name) for name in headings) for pattern in needed):
                # Reversed, so that of two equal headings the first is kept.
                return row, {name: column for column, name in reversed(list(enumerate(headings)))}
        return None

    def filled_rows(self, after: int) -> list[int]:
        """The rows below a header, without empty ones and repeats of the header."""
        header = self.rows[after] if after >= 0 else None
        return [
            row
            for row in range(after + 1, len(self.rows))
            if any(cell != "" for cell in self.rows[row]) and self.rows[row] != header
        ]

    def numbers(
        self,
        column: int,
        rows: Sequence[int],
        decimal_mark: str | None = None,
        gaps: bool = False,
        cells: list[Any] | None = None,
    ) -> Floats:
        """A column as floats, or these `cells` in its place. A missing value is NaN if `gaps` are
        allowed, and else an error."""
        cells = self.column(column, rows) if cells is None else cells
        # Each distinct cell is parsed only once.
        distinct = dict.fromkeys(cells)
        comma = (decimal_mark or self._decimal_mark(column, rows, cells)) == "comma"
        values: dict[Any, float] = {}
        for cell in distinct:
            if gaps and isinstance(cell, str) and cell.lower() in MISSING:
                values[cell] = np.nan
            elif (number := as_number(cell, comma)) is not None:
                values[cell] = number
        if len(values) < len(distinct):
            raise InputError(
                Problem(self.place(row, column), f"is {shown(cell)}; expected a number")
                for row, cell in zip(rows, cells, strict=True)
                if cell not in values
            )
        return np.array([values[cell] for cell in cells], dtype=float)

    def _decimal_mark(self, column: int, rows: Sequence[int], cells: list[Any]) -> str:
        """Whether a column's decimal mark is a "comma" or a "point".

        A number such as 1,234 could be either. The column's other numbers decide, or else those of
        the other columns, or else the delimiter. If none does, the user is asked.
        """
        texts = (cell for cell in dict.fromkeys(cells) if isinstance(cell, str))
        digits = {cell: _AROUND_DIGITS.sub("", cell) for cell in texts}
        marks = {mark: cell for cell, text in digits.items() if (mark := _mark_shown_by(text))}

        def place_of(cell: str) -> str:
            return self.place(rows[cells.index(cell)], column)

        if len(marks) > 1:
            raise InputError.at(
                place_of(marks["comma"]),
                f"is {marks['comma']!r}, but the column also has {marks['point']!r}; "
                "use one decimal mark throughout",
            )
        if marks:
            return next(iter(marks))
        sample = [cell for row in rows[:: len(rows) // 200 + 1] for cell in self.rows[row]]
        elsewhere = {_mark_shown_by(cell) for cell in sample if isinstance(cell, str)} - {None}
        doubtful = [cell for cell, text in digits.items() if _EITHER_COMMA.fullmatch(text)]
        # Semicolons come from locales with a decimal comma, where 1.234 may be a whole number.
        if self.delimiter == ";" and not doubtful:
            doubtful = [cell for cell, text in digits.items() if _EITHER_POINT.fullmatch(text)]
        if len(elsewhere) == 1 or not doubtful:
            return "comma" if elsewhere == {"comma"} else "point"
        if self.delimiter == ";" and len(doubtful) == sum(map(bool, digits.values())):
            return "comma" if "," in doubtful[0] else "point"
        advice = "save the numbers without grouping"
        if "decimal_mark" in self.options:
            advice = f"set decimal_mark to comma or point, or {advice}"
        raise InputError.at(
            place_of(doubtful[0]),
            f"is {doubtful[0]!r}, in which the mark could be a decimal one or group thousands; "
            + advice,
        )


def _mark_shown_by(cell: str) -> str | None:
    digits = _AROUND_DIGITS.sub("", cell)
    if _EITHER_COMMA.fullmatch(digits) or _EITHER_POINT.fullmatch(digits):
        return None
    if _COMMA_IS_DECIMAL.fullmatch(digits):
        return "comma"
    return "point" if ("." in digits or "," in digits) and as_number(digits) is not None else None


def as_number(cell: Any, decimal_comma: bool = False) -> float | None:
    """A cell's number, or None if it holds something else."""
    if isinstance(cell, str):
        # A spreadsheet marks a number that is kept as text with an apostrophe.
        cell = cell.removeprefix("'").strip(_SYMBOLS)
        if decimal_comma or _IN_MILLIONS.fullmatch(cell):
            cell = cell.replace(".", "").replace(",", ".")
    try:
        return parse_number(cell)
    except ValueError:
        return None


def heading(cell: Any) -> str:
    """A heading as lower-case words.

    >>> heading("Usage_kWh (Delivered)"), heading("IntervalStart"), heading("HOURUTC")
    ('usage kwh delivered', 'interval start', 'hour utc')
    """
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][A-Za-z]|k[Ww])(?!WH)", " ", str(cell))
    parted = _RUN_TOGETHER.sub(lambda run: re.sub(_JOINED, r" \g<0> ", run[0]), parted.lower())
    return " ".join(re.findall(r"[^\W_]+|[$%]", parted))


def read_grid(
    path: FilePath,
    sheet: str | None = None,
    data: bytes | None = None,
    options: Collection[str] = (),
) -> Grid:
    """The rows of a text table, or of a workbook's named sheet or else its only long one."""
    data = read_bytes(path) if data is None else data
    if xlsx.is_zip(data, path):
        grid = _from_workbook(xlsx.WorkbookReader(data, path), str(path), sheet, "sheet" in options)
    else:
        text, notes = decode(data, path)
        grid = text_grid(text, str(path), notes)
    return replace(grid, options=options)


def read_every_grid(path: FilePath, data: bytes | None = None) -> list[Grid]:
    """Each sheet of a workbook, or the one table of a text file."""
    data = read_bytes(path) if data is None else data
    if xlsx.is_zip(data, path):
        book = xlsx.WorkbookReader(data, path)
        return [_sheet_grid(str(path), name, book.rows(name)) for name in book.names]
    return [read_grid(path, data=data)]


def _sheet_grid(name: str, sheet: str, rows: list[list[Any]]) -> Grid:
    cells = [[_trimmed(cell) for cell in row] for row in rows]
    return Grid(name, cells, range(1, len(rows) + 1), sheet)


def _trimmed(cell: Any) -> Any:
    if isinstance(cell, str):
        # In numbers and times, odd spaces and minus signs become plain. Words stay as they are.
        return cell.strip() if cell.isascii() or _WORD.search(cell) else tidy(cell)
    return "" if cell is None else cell


def _from_workbook(
    book: xlsx.WorkbookReader, name: str, sheet: str | None, can_choose: bool
) -> Grid:
    titles = [title for title in book.names if sheet is None or heading(title) == heading(sheet)]
    if not titles:
        raise InputError.at(name, f"has no sheet {sheet!r}; it has {', '.join(book.names)}")
    lengths = {
        title: sum(any(cell is not None for cell in row) for row in book.rows(title, 100))
        for title in titles
    }
    long = [title for title in titles if lengths[title] > 0.8 * max(lengths.values())] or titles
    if len(long) > 1:
        advice = f"{'set sheet to' if can_choose else 'keep only'} {' or '.join(long)}"
        raise InputError.at(name, f"has data on several sheets; {advice}")
    return _sheet_grid(name, long[0], book.rows(long[0]))


def text_grid(text: str, name: str, notes: list[Note]) -> Grid:
    """Split delimited text into rows of cells."""
    # Excel reads a first line such as "sep=;" as naming the delimiter.
    declared = re.match(r'"?sep=(.)"?[^\w\n]*(?=\n)', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text)
    if text.count("\n") > xlsx.MAX_ROWS or text.count(delimiter) > xlsx.MAX_CELLS:
        raise xlsx.too_large(name)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, lines = [], []
    trimmed = str.strip if text.isascii() else _trimmed
    try:
        for row in reader:
            rows.append(list(map(trimmed, row)))
            lines.append(reader.line_num)
            # An unclosed quotation mark would swallow the rows below it without an error.
            if len(lines) > 1 and lines[-1] - lines[-2] > 20:
                raise csv.Error
    except csv.Error:
        line = lines[-2 if lines and lines[-1] == reader.line_num else -1] + 1 if lines else 1
        raise InputError.at(
            f"{name}, line {line}", "opens a quotation mark that is not closed"
        ) from None
    return Grid(name, rows, lines, None, delimiter, notes)


def _delimiter(text: str) -> str:
    lines = [line for line in text[:200_000].split("\n") if line.strip()]
    # Marks inside quoted cells say nothing of the delimiter.
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    # A bar is also found within labels, such as BZN|NL.
    has_few_bars = sum(2 * line.count("|") - line.count(",") for line in bare) < 0
    # The comma is tried last, since it is also found inside the cells of other tables.
    for mark in "\t;" if has_few_bars else "\t;|":
        if sum(mark in line for line in bare) > len(bare) / 2:
            return mark
    # One column of numbers with commas in them: its heading, if it has one, holds no comma.
    numeric = [
        bool(re.fullmatch(r"\s*-?[\d.]+(,\d+)?\s*|\s*-?\d+(,\d{3})+(\.\d*)?\s*", line))
        for line in lines
    ]
    first = numeric.index(True) if True in numeric else 0
    if Counter(numeric)[True] > 0.9 * len(lines) and (first == 0 or "," not in bare[first - 1]):
        wholes = [line.partition(",")[0].strip() for line in lines[first : first + 10]]
        # Lines such as "1,250" and "2,310" are two columns if the first counts the rows.
        counts_up = wholes in ([str(n) for n in range(10)], [str(n) for n in range(1, 11)])
        if not counts_up and not any(
            re.match(r"\s*-?\d*\.(\d{1,2}|\d{4,}),", line) for line in lines
        ):
            # There is no tab, so each line stays one cell.
            return "\t"
    return ","
