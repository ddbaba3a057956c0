"""Find the headings of a table of outages, and its rows."""

import re
from dataclasses import dataclass
from datetime import date, time, timedelta

from paywatt.errors import InputError
from paywatt.notes import Note, info
from paywatt.readers.grid import Grid, as_number, heading
from paywatt.readers.headings import mentions
from paywatt.readers.outages.durations import MINUTES_IN, spelled_minutes
from paywatt.readers.outages.times import stamp_of

HEADING_ROWS_SEARCHED = 30
_ROWS_SAMPLED = 20
_LENGTH = "duration|length|lasted|downtime|minutes|minute|mins?|hours|hrs|seconds|secs|days"
_OF_THE_OUTAGE = "|".join(
    [
        _LENGTH,
        *MINUTES_IN,
        "outages?|interruption|total|time|of|in|out|off|down|without|no|power|grid|to|restore",
        r"decimal|approx|hh|mm|ss|m|\d+",
    ]
)
START = "start|started|starts|begin|began|beginning"
END = "end|ended|ends|restored?|restoration|finish|finished|back|until|stop"
NOT_THE_OUTAGE = (
    "reported|updated|created|modified|logged|notified|estimated|expected|etr|generator|crew"
)
_CUSTOMERS = (
    r"((number|no|total) (of )?)?(affected )?(customers?|custs?|consumers)"
    r"( (affected|interrupted|impacted|out|off|count|without power))?|ci"
)
NEEDS_HEADINGS = (
    "needs rows under a column headed minutes or hours, or columns headed start and end"
)
_TOTAL = r"(grand |sub ?)?totals?( (minutes|hours|duration|outages?|time|for|\d+))*|sum|average"


@dataclass(frozen=True)
class Columns:
    """By what they hold. `other_lengths` may time something else, such as "Generator hours".

    A start or an end may be spread over a date and a time; the best named columns come first.
    `other_times` hold dates or times under a heading that names neither a start nor an end.
    """

    top: int
    rows: list[int]
    lengths: list[int]
    other_lengths: list[int]
    starts: list[int]
    ends: list[int]
    customers: list[int]
    zones: list[int]
    other_times: list[int]

    @property
    def gives_lengths(self) -> bool:
        return bool(self.lengths or self.other_lengths or (self.starts and self.ends))

    @property
    def used(self) -> list[int]:
        return [*self.lengths, *self.other_lengths, *self.starts, *self.ends, *self.customers]


def find_columns(grid: Grid) -> tuple[Columns, list[Note]]:
    """Find the row of headings, and what each column holds.

    The headings are the row that names the most columns. Of rows that name equally many, the last
    one above any values is taken.
    """
    best, has_values = None, False
    for top, cells in enumerate(grid.rows[:HEADING_ROWS_SEARCHED]):
        if any(map(_is_value, cells)):
            has_values = True
        elif (found := _columns_under(grid, top)) and (
            best is None
            or (found.gives_lengths, len(found.used))
            >= (best.gives_lengths, len(best.used) + (1 if has_values else 0))
        ):
            best, has_values = found, False
    if best is None:
        raise InputError.at(grid.name, NEEDS_HEADINGS)
    notes = []
    while _is_remark(grid, best, best.rows[-1]):
        notes.append(
            info(
                "row_taken_as_remark",
                f"{grid.place(best.rows.pop())} was taken as a remark, not an outage.",
            )
        )
    return best, notes


def _is_value(cell: object) -> bool:
    return (
        isinstance(cell, date | time | timedelta)
        or as_number(cell) is not None
        or stamp_of(cell) is not None
        or spelled_minutes(cell) is not None
    )


def _is_remark(grid: Grid, columns: Columns, row: int) -> bool:
    """A lone sentence at the foot of the table."""
    cells = [cell for cell in grid.rows[row] if cell != ""]
    is_words = all(re.match(r"\W*[^\W\d]", str(cell)) and not _is_value(cell) for cell in cells)
    is_alone = len(cells) == 1 and grid.cell(row, 0) != "" and len(str(cells[0]).split()) > 1
    return is_words and is_alone and row != columns.rows[0]


def _columns_under(grid: Grid, top: int) -> Columns | None:
    words = dict(enumerate(map(heading, grid.rows[top])))

    def headed(pattern: str, among: list[int]) -> list[int]:
        return [column for column in among if mentions(pattern, words[column])]

    # "Customer minutes" and "Days since" have a length's words, but time no outage.
    unrelated = headed("customers?|custs?|consumers|cmi|saidi|caidi|cost|since", list(words))
    related = [column for column in words if column not in unrelated]
    lengths = [
        column
        for column in headed(_LENGTH, related)
        if not re.match(rf"(outage )?({START}|{END})\b", words[column])
    ]
    times = [
        column
        for column in related
        if column not in lengths and not mentions(NOT_THE_OUTAGE, words[column])
    ]
    starts, ends = headed(START, times), headed(END, times)
    vague = [column for column in times if column not in (*starts, *ends)]
    # Weaker words count only in headings that name neither a start nor an end.
    starts += headed("from|out|off|lost", vague)
    ends += [column for column in headed("to|on", vague) if column not in starts]
    named = [*starts, *ends]
    starts += headed("date|day|time|datetime|timestamp|when", vague)
    starts = [column for column in dict.fromkeys(starts) if column not in ends]
    rows = [
        row
        for row in grid.filled_rows(top)
        if not re.fullmatch(_TOTAL, heading(next(cell for cell in grid.rows[row] if cell != "")))
    ]
    starts, ends = (
        [column for column in side if any(map(stamp_of, grid.column(column, rows)))]
        for side in (starts, ends)
    )
    lengths = [column for column in lengths if any(map(_is_value, grid.column(column, rows)))]
    other_times = [
        column
        for column in related
        if words[column] and column not in (*named, *lengths)
        if any(map(stamp_of, grid.column(column, rows[:_ROWS_SAMPLED])))
    ]
    if not (lengths or (starts and ends) or other_times):
        return None
    plain = [
        column
        for column in lengths
        if all(re.fullmatch(_OF_THE_OUTAGE, word) for word in words[column].split())
    ]
    return Columns(
        top,
        rows,
        plain,
        [column for column in lengths if column not in plain],
        starts,
        ends,
        [column for column, name in words.items() if re.fullmatch(_CUSTOMERS, name)][:1],
        headed("zone|timezone|tz|offset", related),
        other_times,
    )
