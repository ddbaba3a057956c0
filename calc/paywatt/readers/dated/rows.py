"""The rows of a table that hold dated data, in blocks that each have their own headings."""

from collections.abc import Collection
from dataclasses import dataclass

from paywatt.errors import InputError, Problem
from paywatt.inputs.coercion import shown
from paywatt.notes import Note, info
from paywatt.readers.dated.body import Body, is_summary, line_of, split_unit
from paywatt.readers.dated.times import TimeColumns, stamp_in
from paywatt.readers.grid import MISSING, as_number

MOST_WITHOUT_A_TIME = 0.005
"""Of the rows. A file that dates only the first row of each day has far more."""


@dataclass(frozen=True, eq=False)
class Block:
    """`first` counts among the table's rows of data, and `titles` are the lines above it."""

    first: int
    headings: dict[int, str]
    titles: list[str]


def dated_rows(
    body: Body, found: TimeColumns, columns: Collection[int]
) -> tuple[list[int], list[Block], list[Note]]:
    """Find the rows of data, the blocks that they form, and notes on any rows left out.

    A row with a number in one of `columns` and no date is an error, unless it is a total, or one of
    a few whose time is marked as missing.
    """
    grid, key = body.grid, found.key or 0
    words = found.headings[key]
    cells = grid.column(key, range(body.first, len(grid.rows)))
    # Each distinct cell is parsed once, since a column of dates repeats each for a whole day.
    is_dated = {
        cell: bool(stamp_in(cell, words)) if found.day is not None else as_number(cell) is not None
        for cell in dict.fromkeys(cells)
    }
    clock = found.time if found.time is not None else found.hour
    rows: list[int] = []
    blocks, between, strays = [Block(0, body.headings, body.titles)], list[int](), list[int]()

    def with_numbers(among: list[int]) -> list[int]:
        return [
            row
            for row in among
            if not is_summary(grid.rows[row])
            and any(
                as_number(split_unit(grid.cell(row, column))[0]) is not None for column in columns
            )
        ]

    for row, cell in enumerate(cells, body.first):
        if not is_dated[cell] or (clock is not None and _is_missing(grid.cell(row, clock))):
            between.append(row)
            continue
        if between:
            block = _block_under(body, between, columns, len(rows))
            if block:
                blocks.append(block)
            # Above a new block, a line such as "Account, 12345" is a title.
            strays += with_numbers(
                [
                    passed
                    for passed in between
                    if not block or str(grid.cell(passed, key))[:1].isdigit()
                ]
            )
            between = []
        rows.append(row)
    # An unlabelled total may follow the data.
    strays += with_numbers([row for row in between if grid.cell(row, key) != "" or not rows])
    if not strays:
        return rows, blocks, []
    cells_at_fault = [
        (row, clock if clock is not None and is_dated[grid.cell(row, key)] else key)
        for row in strays
    ]
    are_few = len(strays) <= max(1, MOST_WITHOUT_A_TIME * len(rows))
    if not (rows and are_few and all(_is_missing(grid.cell(*cell)) for cell in cells_at_fault)):
        raise InputError(
            Problem(
                grid.place(row, column),
                f"is {shown(grid.cell(row, column))}; expected a "
                + ("date" if column == key else "time"),
            )
            for row, column in cells_at_fault
        )
    text = f"The row at {grid.place(strays[0])} has no time, and was left out."
    if len(strays) > 1:
        text += f" So were {len(strays) - 1:,} more."
    return rows, blocks, [info("rows_without_time", text)]


def _is_missing(cell: object) -> bool:
    return str(cell).lower() in MISSING


def _block_under(
    body: Body, above: list[int], columns: Collection[int], first: int
) -> Block | None:
    grid = body.grid

    def is_heading(cell: object) -> bool:
        return not _is_missing(cell) and as_number(split_unit(cell)[0]) is None

    headed = [
        row
        for row in above
        if not is_summary(grid.rows[row])
        and any(is_heading(grid.cell(row, column)) for column in columns)
    ]
    titles = [line_of(grid.rows[row]) for row in above if not is_summary(grid.rows[row])]
    if not headed:
        has_title = any(title[:1].isalpha() for title in titles)
        is_bare = all(grid.cell(row, column) == "" for row in above for column in columns)
        return Block(first, body.headings, titles) if has_title and is_bare else None
    headings = {}
    for column, name in body.headings.items():
        cell = grid.cell(headed[-1], column)
        # A later block may repeat only part of the first one's heading, such as its unit.
        headings[column] = name if cell and str(cell) in name else str(cell)
    return Block(first, headings, titles)
