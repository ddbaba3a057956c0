"""A table of past outages: their lengths, and when they started if it says."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paywatt.arrays import Floats
from paywatt.errors import InputError, Problem
from paywatt.notes import Note, check, info
from paywatt.readers.grid import Grid
from paywatt.readers.outages.areas import Areas
from paywatt.readers.outages.columns import Columns, find_columns
from paywatt.readers.outages.durations import read_lengths
from paywatt.readers.outages.guesses import with_guessed_times
from paywatt.readers.outages.times import Moments, minutes_between, read_moments
from paywatt.readers.stamps import MINUTES_PER_DAY

MINUTES_PER_YEAR = 365 * MINUTES_PER_DAY
_ROUNDING_MINUTES = 3
"""By which a length in hours to one decimal place may differ from its start and end."""


@dataclass(frozen=True)
class Options:
    """`key_prefix` starts the keys that give `date_order` and `area`, for messages."""

    key_prefix: str
    date_order: str | None
    area: str | None
    needs_starts: bool = False
    is_one_site: bool = True


@dataclass(frozen=True, eq=False)
class PastOutages:
    """An entry for each outage. What the table does not say is NaN.

    `days` count from 1970, `starts` are minutes since then on the table's own clock, and `offsets`
    are that clock's minutes east of UTC. `days_elsewhere` are those of other areas' outages.
    """

    grid: Grid
    rows: NDArray[np.intp]
    minutes: Floats
    customers: Floats
    days: Floats
    starts: Floats
    offsets: Floats
    either_half: bool
    notes: tuple[Note, ...]
    days_elsewhere: Floats = field(default_factory=lambda: np.empty(0))

    def noted(self, note: Note) -> "PastOutages":
        return replace(self, notes=(*self.notes, note))

    def only(self, kept: NDArray[np.bool_]) -> "PastOutages":
        names = ("rows", "minutes", "customers", "days", "starts", "offsets")
        entries: dict[str, Any] = {name: getattr(self, name)[kept] for name in names}
        return replace(self, **entries)

    def without(self, dropped: NDArray[np.bool_], code: str, reason: str) -> "PastOutages":
        """Drop some outages, with a note of this `code` if there are any."""
        if not dropped.any():
            return self
        return self.only(~dropped).noted(info(code, f"{self.counted(dropped)} left out: {reason}."))

    def counted(self, marked: NDArray[np.bool_]) -> str:
        """The subject of a note on some rows."""
        first = self.grid.place(int(self.rows[marked][0]))
        if marked.sum() == 1:
            return f"The row at {first} was"
        return f"{marked.sum():,} rows, the first at {first}, were"


def read_outages(grid: Grid, options: Options) -> PastOutages:
    """Read a table of outages. If it covers several areas, keep those of the site's."""
    columns, notes = find_columns(grid)
    # With a column of lengths, a start that cannot be read loses nothing but its date.
    strict = options.needs_starts or not columns.lengths
    try:
        columns, guessed = with_guessed_times(grid, columns, options.date_order)
        starts, ends = read_moments(
            grid, columns.top, columns.rows, (columns.starts, columns.ends), columns.zones,
            options.date_order, strict,
        )  # fmt: skip
    except InputError as error:
        advice = f"set {options.key_prefix}date_order"
        raise InputError(
            Problem(fault.place, fault.cause.replace("set date_order", advice))
            for fault in error.problems
        ) from None
    minutes, assumed = _lengths(grid, columns, starts, ends)
    customers = np.full(len(columns.rows), np.nan)
    for column in columns.customers:
        customers = grid.numbers(column, columns.rows)
    # An outage with only an end began one length before it.
    begun = np.where(np.isnan(starts.days), ends.wall_clock - minutes, starts.wall_clock)
    outages = PastOutages(
        grid,
        np.array(columns.rows),
        minutes,
        customers,
        np.where(np.isnan(starts.days), begun // MINUTES_PER_DAY, starts.days),
        begun,
        np.where(np.isnan(starts.minutes), ends.offsets, starts.offsets),
        bool((starts.either_half == 1).all()) and not ends.shows_24_hours,
        (*grid.notes, *notes, *guessed, *assumed),
    )
    areas = Areas(grid, columns, begun - np.nan_to_num(outages.offsets), minutes)
    is_here, on_areas = areas.rows_of(
        options.area, f"{options.key_prefix}area", options.is_one_site
    )
    _check(outages, columns, starts, is_here)
    outages = replace(
        outages.only(is_here),
        notes=(*outages.notes, *on_areas),
        days_elsewhere=outages.days[~is_here],
    )
    return _without_bare_total(outages, columns)


def _lengths(
    grid: Grid, columns: Columns, starts: Moments, ends: Moments
) -> tuple[Floats, list[Note]]:
    """A column of lengths wins over the start and end, which fill its blanks."""
    top, rows = columns.top, columns.rows
    if not columns.lengths:
        if columns.starts and columns.ends:
            return minutes_between(grid, rows, starts, ends)
        names = " and ".join(repr(grid.cell(top, column)) for column in columns.other_lengths)
        return read_lengths(grid, top, rows, columns.other_lengths), [
            info(
                "outage_columns_guessed",
                f"The outages' lengths were taken from {names} in {grid.name}.",
            )
        ]
    minutes, notes = read_lengths(grid, top, rows, columns.lengths), list[Note]()
    if np.isnan(minutes).any():
        between, notes = minutes_between(grid, rows, starts, ends)
        minutes = np.where(np.isnan(minutes), between, minutes)
    apart = ends.wall_clock - starts.wall_clock - np.nan_to_num(ends.offsets - starts.offsets)
    # Without dates or am and pm, the clock fixes a length only to within half days.
    half_day = MINUTES_PER_DAY / 2
    by_clock = (ends.minutes - starts.minutes - minutes + half_day / 2) % half_day - half_day / 2
    differs = abs(np.where(np.isnan(apart), by_clock, apart - minutes)) > _ROUNDING_MINUTES
    if differs.any():
        notes.append(
            check(
                "outage_length_disagrees",
                f"A stated length differs from its start and end, first at "
                f"{grid.place(rows[int(differs.argmax())])}; the stated lengths were used.",
            )
        )
    return minutes, notes


def _check(
    outages: PastOutages, columns: Columns, starts: Moments, wanted_rows: NDArray[np.bool_]
) -> None:
    grid, problems = outages.grid, []
    for index in np.flatnonzero(wanted_rows).tolist():
        row, minutes = columns.rows[index], outages.minutes[index]
        if np.isnan(minutes):
            timed = not columns.lengths and columns.starts and columns.ends
            side = columns.starts if np.isnan(starts.minutes[index]) else columns.ends
            wanted = side if timed else columns.lengths or columns.other_lengths
            blank = [column for column in wanted if grid.cell(row, column) == ""]
            what = "a time of day" if timed else "the outage's length"
            cause = f"is blank; expected {what}" if blank else f"lacks {what}"
            problems.append(Problem(grid.place(row, (blank or wanted)[0]), cause))
        elif minutes < 0:
            problems.append(Problem(grid.place(row), "has an outage that ends before it starts"))
        elif minutes > MINUTES_PER_YEAR:
            problems.append(Problem(grid.place(row), "has an outage of more than a year"))
        if outages.customers[index] < 0:
            problems.append(Problem(grid.place(row, columns.customers[0]), "is negative"))
    if problems:
        raise InputError(problems)


def _without_bare_total(outages: PastOutages, columns: Columns) -> PastOutages:
    """Drop a last row that is the sum of the others, though nothing labels it a total.

    It is known by having no start, where the table has a column of them.
    """
    last = np.arange(outages.rows.size) == outages.rows.size - 1
    is_sum = outages.rows.size > 2 and np.isclose(outages.minutes[-1], outages.minutes[:-1].sum())
    is_bare = bool(columns.starts) and not any(
        outages.grid.cell(int(outages.rows[-1]), column) for column in columns.starts
    )
    return outages.without(
        last & is_sum & is_bare, "row_taken_as_total", "it is the total of those above"
    )


def each_once(outages: PastOutages, one_site: bool) -> PastOutages:
    """Repeats are dropped. One site cannot be in two outages at once, so overlaps are joined."""
    seen: dict[tuple[Any, ...], int] = {}
    repeated = np.array(
        [seen.setdefault(tuple(outages.grid.rows[row]), row) != row for row in outages.rows]
    )
    if (in_doubt := repeated & np.isnan(outages.starts) & ~np.isnan(outages.days)).any():
        outages = outages.noted(
            info(
                "outage_may_be_repeated",
                f"{outages.counted(in_doubt)} counted, though the same as an earlier row: without "
                "a time of day, a second outage cannot be told from a repeat.",
            )
        )
    outages = outages.without(
        repeated & ~np.isnan(outages.starts), "repeated_outages", "the same as an earlier row"
    )
    if not one_site:
        return outages
    starts, minutes = outages.starts - np.nan_to_num(outages.offsets), outages.minutes.copy()
    inside, current = np.zeros(starts.size, dtype=bool), None
    # NaN sorts last, so outages with no start are left as they are.
    for index in np.argsort(starts, kind="stable")[: np.isfinite(starts).sum()]:
        if current is None or starts[index] >= starts[current] + minutes[current]:
            current = index
        else:
            inside[index] = True
            minutes[current] = max(
                minutes[current], starts[index] + minutes[index] - starts[current]
            )
    return replace(outages, minutes=minutes).without(
        inside, "overlapping_outages", "outages that overlap were joined into one"
    )
