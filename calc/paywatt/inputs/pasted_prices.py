"""A table of months by hours as utilities publish it, turned into rows of `ExportPrices`.

Months may run down or across. Weekdays and weekends may lie one above the other or side by side,
named in titles or on each row. Hours may count from 0, or from 1 as the hour that ends then.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import time
from typing import Any, NamedTuple

from paywatt.inputs.export_table import HOURS
from paywatt.inputs.text import MONTHS, is_blank, parse_month, parse_number, tidy

_KINDS_OF_DAY = {
    "weekdays": r"week ?days?|mon\w*\W+(to )?fri",
    "weekends": r"week ?ends?|sat\w*\W+(and |to )?sun",
}
_LEAST_PRICES = 6
"""A line with this many numbers is meant as prices, and is never passed over as a title."""


class BadLine(ValueError):
    """A fault in the table. `index` is its line, from 0."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(f"line {index + 1} {cause}")
        self.index, self.cause = index, cause


class _Line(NamedTuple):
    """One month's 24 prices, or one hour's 12. `position` is that month or hour, if it is named."""

    row: int
    days: str
    position: int | None
    prices: list[float]


def rows_of_paste(table: Any) -> Any:
    """Pasted text, or lists of cells, as rows with their keys. Anything else is left as it is."""
    if isinstance(table, str):
        return rows_of_cells([_cells_of(line) for line in table.splitlines()])
    if hasattr(table, "tolist"):
        table = table.tolist()
    if isinstance(table, list | tuple) and table and isinstance(table[0], list | tuple):
        return rows_of_cells(table)
    return table


def _cells_of(line: str) -> list[str]:
    """A paste from a spreadsheet has tabs, and one from a PDF only spaces."""
    for separator in "\t;|":
        if separator in line:
            return line.split(separator)
    if re.search(r",\s|\.\d*,|[^\d\s],", line):
        return line.split(",")
    return re.split(r"(?i)(?<!\$)\s+(?![ap]\.?m\b)", line.strip())


def rows_of_cells(table: Sequence[Sequence[Any]]) -> list[dict[str, Any]]:
    """Raises `BadLine`, or ValueError for a fault of the whole table."""
    rows = [[cell for cell in row if not is_blank(cell)] for row in table]
    counts = [sum(_price(cell) is not None for cell in row) for row in rows]
    # Without headings, the length of a line tells: 12 prices for an hour, or 24 for a month.
    months_across = any(_names_every_month(row) for row in rows) or max(counts, default=0) < 20
    per_kwh = _scale(rows)
    by_days: dict[str, list[_Line]] = {}
    for line in _lines(rows, months_across):
        by_days.setdefault(line.days, []).append(line)
    if not by_days:
        raise ValueError("expected a table of prices for 12 months by 24 hours")
    if "all" in by_days and len(by_days) > 1:
        raise BadLine(by_days["all"][0].row, "does not say if it is for weekdays or for weekends")
    found = []
    for days, lines in by_days.items():
        prices = _by_month_and_hour(lines, months_across)
        for month, by_hour in zip(MONTHS, prices, strict=True):
            scaled = (round(price * per_kwh, 12) for price in by_hour)
            found.append({"months": month, "days": days, **dict(zip(HOURS, scaled, strict=True))})
    return found


def _scale(rows: list[list[Any]]) -> float:
    """From the unit that the table names, if any, to money for a kWh."""
    words = " ".join(cell for row in rows for cell in row if isinstance(cell, str)).lower()
    if "mwh" in words:
        return 1 / 1000
    if re.search(r"\bcents?\b|\bpence\b|¢|\b(c|ct|p)/kwh", words):
        return 1 / 100
    return 1


def _lines(rows: list[list[Any]], months_across: bool) -> Iterator[_Line]:
    width = 12 if months_across else 24
    titled_days, cell_count = ["all"], 0
    for index, row in enumerate(rows):
        count = sum(_price(cell) is not None for cell in row)
        if count < _LEAST_PRICES or _is_heading(row, width):
            if not months_across:
                _check_hours(row, index)
            elif _names_every_month(row):
                _check_months(row, index)
            titled_days = _days_named(row) or titled_days
            continue
        cell_count = cell_count or len(row)
        if len(row) != cell_count:
            raise BadLine(index, f"has {len(row)} cells, where the lines above have {cell_count}")
        blocks = len(titled_days) if count >= 2 * width else 1
        # Side by side, the second half may repeat the labels of the first.
        size = len(row) // blocks
        repeats = blocks == 2 and len(row) % 2 == 0 and row[0] == row[size] and size > width
        labels = row[: size - width] if repeats else row[: -blocks * width]
        for block in range(blocks):
            end = len(row) - (blocks - 1 - block) * (size if repeats else width)
            cells = row[max(end - width, 0) : end]
            prices = [_price(cell) for cell in cells]
            if len(prices) < width or count < width:
                raise BadLine(index, f"has {count} numbers; expected {width} prices in a row")
            if None in prices:
                word = cells[prices.index(None)]
                raise BadLine(index, f"has {word!r} in its last {width} cells, which are prices")
            days = _days_named(labels) or (titled_days if blocks == 1 else [titled_days[block]])
            if len(days) > 1:
                raise BadLine(index, "could be for weekdays or for weekends; put a title over it")
            position = _position(labels, months_across, index)
            yield _Line(index, days[0], position, [price or 0.0 for price in prices])


def _by_month_and_hour(lines: list[_Line], months_across: bool) -> list[list[float]]:
    count, what = (24, "hours") if months_across else (12, "months")
    if len(lines) != count:
        cause = f"starts {len(lines)} lines of prices; expected {count} {what}"
        if len(lines) == 2 * count:
            cause += ". If they are two tables, put the titles Weekdays and Weekends over them"
        raise BadLine(lines[0].row, cause)
    positions = [line.position for line in lines]
    if months_across:
        if positions[0] is not None and not _is_a_day(positions):
            raise BadLine(lines[0].row, "starts hours that do not run from 0 to 23, or 1 to 24")
        return [list(month) for month in zip(*(line.prices for line in lines), strict=True)]
    if positions[0] is not None:
        if set(positions) != set(range(1, 13)):
            raise BadLine(lines[0].row, "starts twelve lines that do not name each month once")
        lines = sorted(lines, key=lambda line: line.position or 0)
    return [line.prices for line in lines]


def _price(cell: Any) -> float | None:
    with suppress(ValueError):
        return parse_number(re.sub("[€£¢]", "", cell) if isinstance(cell, str) else cell)
    return None


def _month(cell: Any) -> int | None:
    with suppress(ValueError):
        return parse_month(re.sub(r"[\s-]+\d{4}$|\.0$", "", str(cell)))
    return None


def _hour(cell: Any) -> int | None:
    """The first one that a label names, as in 13, HE 13, 1 PM or 13:00-14:00."""
    if isinstance(cell, time):
        return cell.hour
    found = re.fullmatch(
        r"(?:hour|hr|he|h)?\.? ?(\d\d?)(?:[:.]0+)* ?(?:([ap])\.?m\.?)?(?: ?(?:-|to) ?\d.*)?",
        tidy(str(cell)).lower(),
    )
    if found is None:
        return None
    if found[2]:
        return int(found[1]) % 12 + (12 if found[2] == "p" else 0)
    return int(found[1])


def _is_a_day(hours: Sequence[int | None]) -> bool:
    return list(hours) in ([*range(24)], [*range(1, 25)], [*range(1, 24), 0])


def _is_heading(row: list[Any], width: int) -> bool:
    """Hours or months that are headed by their numbers."""
    last = [_price(cell) for cell in row[-width:]]
    return last in ([*range(width)], [*range(1, width + 1)], [*range(1, width), 0])


def _names_every_month(row: list[Any]) -> bool:
    return len({_month(cell) for cell in row if _price(cell) is None} - {None}) == 12


def _check_months(row: list[Any], index: int) -> None:
    months = [month for cell in row if (month := _month(cell))]
    if months[:12] != [*range(1, 13)]:
        raise BadLine(index, "has months that do not run from January to December")


def _check_hours(row: list[Any], index: int) -> None:
    hours = [hour for cell in row if (hour := _hour(cell)) is not None]
    if len(hours) >= 24 and not _is_a_day(hours[-24:]):
        raise BadLine(index, "has hours that do not run from 0 to 23, or 1 to 24")


def _days_named(cells: list[Any]) -> list[str]:
    """The kinds of day that some cells mention, in their order."""
    words = " ".join(str(cell) for cell in cells).lower()
    places = {days: re.search(pattern, words) for days, pattern in _KINDS_OF_DAY.items()}
    starts = {days: found.start() for days, found in places.items() if found}
    return sorted(starts, key=lambda days: starts[days])


def _position(labels: list[Any], months_across: bool, index: int) -> int | None:
    """The month or hour that a line's labels name. A stray number means a column too many."""
    read = _hour if months_across else _month
    position = None
    for label in labels:
        if position is None and (position := read(label)) is not None:
            continue
        number = _price(label)
        # A year beside a month is a label too.
        if number is not None and not 2000 <= number <= 2100:
            what = "12 months" if months_across else "24 hours"
            raise BadLine(index, f"has more numbers than {what}; leave out any total or mean")
    return position
