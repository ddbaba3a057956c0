"""Open a workbook, after checking that it cannot expand out of bounds."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from paywatt.errors import InputError

MAX_UNZIPPED_BYTES = 128 * 2**20
MAX_CELL_ELEMENTS = 3_000_000
"""XML elements in sheets and shared strings. A cell takes about two."""
MAX_OTHER_ELEMENTS = 300_000
MAX_ROWS = 600_000
MAX_CELLS = 6_000_000
OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"


def is_zip(data: bytes, place: object) -> bool:
    if data.startswith(OLD_OR_LOCKED):
        raise InputError.at(place, "is an old .xls file or has a password; save it as plain .xlsx")
    return data.startswith(b"PK\x03\x04")


@contextmanager
def _as_input_error(place: object) -> Iterator[None]:
    # openpyxl reports a damaged file through whatever exception its parsing happens to meet.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0][:120]
        raise InputError.at(place, f"is not a readable .xlsx workbook ({cause})") from None


def check_archive(data: bytes, place: object) -> None:
    """Refuse a workbook that would take too much memory to parse, or that declares entities."""
    with _as_input_error(place), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if len(parts) > 10_000 or sum(part.file_size for part in parts) > MAX_UNZIPPED_BYTES:
            raise InputError.at(
                place, f"unzips to more than the limit of {MAX_UNZIPPED_BYTES // 2**20} MB"
            )
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError.at(place, "is not an .xlsx workbook; unzip it, or save it as .xlsx")
        in_cells = in_all = 0
        for part in parts:
            if (
                "/media/" in part.filename
                or "/charts/" in part.filename
                or part.filename.endswith(".bin")
            ):
                continue
            content = archive.read(part)
            if b"<!ENTITY" in content:
                raise InputError.at(place, "declares XML entities, which are not expanded")
            # Opening tags are counted without parsing, which is the cost to be avoided.
            elements = content.count(b"<") - content.count(b"</")
            in_all += elements
            if any(
                word in part.filename for word in ("/worksheets/", "sharedStrings", "calcChain")
            ):
                in_cells += elements
        if in_cells > MAX_CELL_ELEMENTS or in_all - in_cells > MAX_OTHER_ELEMENTS:
            raise InputError.at(
                place, f"is past the limit of about {MAX_CELL_ELEMENTS // 2:,} cells in a workbook"
            )


class WorkbookReader:
    """The cells of a workbook: their stored values, or else their formulas."""

    def __init__(self, data: bytes, place: object, formulas: bool = False) -> None:
        from openpyxl import load_workbook

        self._place = place
        check_archive(data, place)
        with _as_input_error(place):
            self._book = load_workbook(
                io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False
            )
            self.names = [sheet.title for sheet in self._book.worksheets]

    def cells(self, name: str, most_rows: int | None = None) -> list[tuple[Any, ...]]:
        """openpyxl's cells, a tuple a row."""
        rows, count = [], 0
        with _as_input_error(self._place):
            sheet: Any = self._book[name]
            # The size that a sheet states may be wrong, and openpyxl would stop reading there.
            sheet.reset_dimensions()
            for row in sheet.iter_rows(max_row=most_rows):
                rows.append(row)
                count += len(row)
                if count > MAX_CELLS or (
                    len(rows) > MAX_ROWS and any(cell.value is not None for cell in row)
                ):
                    raise too_large(f"{self._place}, sheet {name}")
                if len(rows) > 2**20:
                    break
        return rows

    def rows(self, name: str, most_rows: int | None = None) -> list[list[Any]]:
        return [[cell.value for cell in row] for row in self.cells(name, most_rows)]


class TooLarge(InputError):
    """A table has too many rows or cells."""


def too_large(place: object) -> InputError:
    return TooLarge.at(place, f"is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")
