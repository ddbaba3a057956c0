"""Read back a workbook that paywatt wrote, also after it was edited and saved again.

Inputs are found by their keys, not their positions. A list has columns headed Value and Key.
Lists and a table may lie side by side.
A table or a set of series lies under a row of keys, down to a row that starts "End of table".
"""

from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from paywatt.currency import USD
from paywatt.errors import InputError, Problem
from paywatt.inputs.fields import specs, walk
from paywatt.inputs.keys import assign, split_key
from paywatt.inputs.model import Inputs
from paywatt.inputs.text import CELL_ERROR, is_blank, key_name
from paywatt.readers import xlsx
from paywatt.readers.input_format import HEADER_KEYS, Document, check_header
from paywatt.readers.source import read_bytes

END_OF_TABLE = "End of table"
MOST_ROWS_WITH_SERIES = 100
ROWS_SEARCHED = 30
"""A sheet holds inputs if a Key heading or a row of keys is this near its top."""


class Cells:
    """Values by position, with the problems met in reading them."""

    def __init__(self, rows: list[list[Any]], name: str) -> None:
        self.rows, self.name = rows, name
        self.problems: list[Problem] = []

    def place(self, row: int, column: int) -> str:
        return f"{self.name}, row {row + 1}, column {column + 1}"

    def words(self, row: int) -> list[str]:
        return _words(self.rows[row])

    def value(self, row: int, column: int) -> Any:
        """An error in a cell is a problem, not a blank."""
        value = self.rows[row][column] if column < len(self.rows[row]) else None
        if isinstance(value, str) and self.is_error(row, column):
            self.problems.append(Problem(self.place(row, column), f"holds the error {value}"))
            return None
        return value

    def is_error(self, row: int, column: int) -> bool:
        """Of a cell with text. A formula's arguments come with their errors as text."""
        return bool(CELL_ERROR.match(self.rows[row][column]))


class _Sheet(Cells):
    def __init__(
        self, path: Path, name: str, books: tuple[xlsx.WorkbookReader, xlsx.WorkbookReader]
    ) -> None:
        self._cells, self._with_formulas, self._title = books[0].cells(name), books[1], name
        super().__init__(
            [[cell.value for cell in row] for row in self._cells], f"{path}, sheet {name}"
        )

    @cached_property
    def _formulas(self) -> list[tuple[Any, ...]]:
        return self._with_formulas.cells(self._title)

    def place(self, row: int, column: int) -> str:
        from openpyxl.utils import get_column_letter

        return f"{self.name}, cell {get_column_letter(column + 1)}{row + 1}"

    def is_error(self, row: int, column: int) -> bool:
        """A file tells an error from a name such as "#N/A"."""
        return bool(self._cells[row][column].data_type == "e")

    def value(self, row: int, column: int) -> Any:
        """Nor is a formula that was never calculated a blank."""
        if column < len(self.rows[row]) and self.rows[row][column] is None:
            cell = self._cells[row][column]
            if (
                cell.data_type == "n"
                and hasattr(cell, "coordinate")
                and self._formulas[row][column].data_type == "f"
            ):
                cause = "holds a formula with no stored value; open the workbook and save it"
                self.problems.append(Problem(self.place(row, column), cause))
        return super().value(row, column)


def _words(values: list[Any]) -> list[str]:
    return [key_name(value) if isinstance(value, str) else "" for value in values]


def workbook_bytes(path: Path) -> bytes:
    """The file, if it is a workbook of a size that can be read."""
    xlsx.check_archive(data := _open(path), path)
    return data


def _open(path: Path) -> bytes:
    data = read_bytes(path)
    if not xlsx.is_zip(data, path):
        raise InputError.at(path, "is not an .xlsx workbook")
    return data


def read_header(path: Path) -> dict[str, Any]:
    """The workbook's format version and command."""
    return _header(xlsx.WorkbookReader(_open(path), path), path)


def _header(book: xlsx.WorkbookReader, path: Path) -> dict[str, Any]:
    headers = []
    for name in book.names:
        for top, row in enumerate(map(_words, book.rows(name, ROWS_SEARCHED))):
            if "key" in row and "value" in row:
                key, value = row.index("key"), row.index("value")
                pairs = (cells for cells in book.rows(name)[top:] if len(cells) > max(key, value))
                found = {
                    _words(cells)[key]: cells[value]
                    for cells in pairs
                    if not is_blank(cells[value])
                }
                headers.append({word: found[word] for word in HEADER_KEYS if word in found})
    if not headers:
        raise InputError.at(
            path, "has no sheet of inputs with Value and Key columns; start from 'paywatt template'"
        )
    return max(headers, key=len)


@cache
def _column_keys(model: type[Inputs]) -> tuple[set[str], set[str]]:
    """The keys that can head a column: those of series, and those of tables' columns."""
    series = {key for key, spec in walk(model) if spec.kind == "series"}
    tables = [(key, spec.model) for key, spec in walk(model) if spec.kind == "table" and spec.model]
    series |= {
        f"{key}.{number}.{name}"
        for key, row in tables
        for name, spec in specs(row).items()
        if spec.kind == "series"
        for number in range(1, MOST_ROWS_WITH_SERIES)
    }
    return series, {f"{key}.{column}" for key, row in tables for column in specs(row)}


def has_keys(model: type[Inputs], rows: list[list[Any]]) -> bool:
    keys = set.union(*_column_keys(model))
    return any(_is_heading(_words(row), keys) for row in rows[:ROWS_SEARCHED])


def read_workbook(model: type[Inputs], path: Path) -> Document:
    data = _open(path)
    # openpyxl gives either stored values or formulas. Both are needed to tell a blank from a
    # formula that was never calculated.
    books = xlsx.WorkbookReader(data, path), xlsx.WorkbookReader(data, path, formulas=True)
    header = _header(books[0], path)
    version = check_header(model, header, str(path))
    document = Document(str(path), {"format_version": version}, folder=path.parent)
    document.holds_dollar_defaults = header.get("written_in", USD) == USD
    sheets = [
        _Sheet(path, name, books)
        for name in books[0].names
        if has_keys(model, books[0].rows(name, ROWS_SEARCHED))
    ]
    if problems := [problem for sheet in sheets for problem in gather(model, document, sheet)]:
        raise InputError(problems)
    return document


def gather(
    model: type[Inputs], document: Document, cells: Cells, two_columns: bool = False
) -> list[Problem]:
    """Add the inputs in some cells to a document, and return the problems met.

    With `two_columns`, the cells are a column of keys and a column of values, with no headings.
    """
    problems: list[Problem] = []
    entries = (
        _list(cells, range(len(cells.rows)), 0, 1)
        if two_columns
        else _entries(cells, model, document)
    )
    for key, value, place in entries:
        try:
            if is_blank(value):
                document.blanks[key] = place
            elif key in document.places:
                raise InputError.at(key, f"is also given at {document.places[key]}")
            elif (key, key_name(str(value)[:9])) != ("key", "value"):
                assign(model, document.data, key, value)
                document.places[key] = place
        except InputError as error:
            problems += [
                Problem(f"{place}, {fault.place}", fault.cause) for fault in error.problems
            ]
    return problems + cells.problems


def _entries(
    sheet: Cells, model: type[Inputs], document: Document
) -> Iterator[tuple[str, Any, str]]:
    """Each dotted key with its value and its cell."""
    (series, tables), row = _column_keys(model), 0
    keys_of_columns = series | tables
    while row < len(sheet.rows):
        words, end = sheet.words(row), row + 1
        if _is_heading(words, keys_of_columns):
            end = _end_of_table(sheet, row, keys_of_columns)
            rows = range(row + 1, end)
            keys, values = (
                [column for column, word in enumerate(words) if word == title]
                for title in ("key", "value")
            )
            for columns in zip(keys, values, strict=False):
                yield from _list(sheet, rows, *columns)
            if set(words) & series:
                yield from _series(sheet, rows, words, document)
            elif set(words) & tables:
                yield from _table(sheet, rows, words, document)
        row = end


def _is_heading(words: list[str], keys_of_columns: set[str]) -> bool:
    return {"key", "value"} <= set(words) or not keys_of_columns.isdisjoint(words)


def _end_of_table(sheet: Cells, top: int, keys_of_columns: set[str]) -> int:
    """The row of the mark that ends a table or a list.

    A user's text may read the same. In a list that has a key beside it, and in a table the real
    mark follows.
    """
    mark, end = key_name(END_OF_TABLE), None
    key_columns = [column for column, word in enumerate(sheet.words(top)) if word == "key"]
    for row in range(top + 1, len(sheet.rows)):
        words = sheet.words(row)
        keys = [word for column, word in enumerate(words) if column in key_columns and word]
        if any(word.startswith(mark) for word in keys or words[:3]):
            end = row
        elif end and _is_heading(words, keys_of_columns):
            break
    return end or len(sheet.rows)


def _list(
    sheet: Cells, rows: range, key_column: int, value_column: int
) -> Iterator[tuple[str, Any, str]]:
    for row in rows:
        key, value = sheet.value(row, key_column), sheet.value(row, value_column)
        place = sheet.place(row, value_column)
        if is_blank(key):
            if not is_blank(value):
                sheet.problems.append(Problem(place, "has a value but no key in its row"))
        elif key_name(str(key)) not in HEADER_KEYS:
            yield ".".join(split_key(str(key))), value, place


def _series(
    sheet: Cells, rows: range, words: list[str], document: Document
) -> Iterator[tuple[str, Any, str]]:
    for column, key in enumerate(words):
        if "." not in key:
            continue
        values = [sheet.value(row, column) for row in rows]
        while values and is_blank(values[-1]):
            values.pop()
        for position, value in enumerate(values):
            # Only cells that may be at fault have their place kept, since a series is long.
            if not isinstance(value, int | float) or value < 0:
                document.places[f"{key}.{position + 1}"] = sheet.place(rows[position], column)
        yield key, values or None, sheet.place(rows.start - 1, column)


def _table(
    sheet: Cells, rows: range, words: list[str], document: Document
) -> Iterator[tuple[str, Any, str]]:
    """The cells of a table, under keys that number its rows.

    If a list above has already given the first row, the numbers start at 2.
    """
    columns = {column: key.rpartition(".") for column, key in enumerate(words) if "." in key}
    first = f"{next(iter(columns.values()))[0]}.1."
    keys = {first + name for _, _, name in columns.values()}
    number = int(not keys.isdisjoint(document.places))
    for row in rows:
        values = {column: sheet.value(row, column) for column in columns}
        if not all(map(is_blank, values.values())):
            number += 1
            for column, (table, _, name) in columns.items():
                yield f"{table}.{number}.{name}", values[column], sheet.place(row, column)
