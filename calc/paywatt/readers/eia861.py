"""SAIDI and SAIFI by utility, from the reliability workbook of form EIA-861."""

from dataclasses import dataclass
from typing import NamedTuple

from paywatt.errors import InputError
from paywatt.inputs.outage_kinds import MAX_OUTAGE_HOURS
from paywatt.readers.grid import Grid, as_number, heading, read_every_grid
from paywatt.readers.outages.utility_names import Utility, did_you_mean, named, which_of
from paywatt.readers.source import FilePath


class Indices(NamedTuple):
    saidi_minutes: float
    saifi: float


@dataclass(frozen=True)
class _Utility(Utility):
    """`ordinary` is `indices` without major events, by the same standard, if that is reported."""

    indices: Indices | None
    ordinary: Indices | None


def read_reliability(
    path: FilePath, utility: str, state: str | None, major_events: bool
) -> tuple[Indices, Indices | None, str]:
    """SAIDI and SAIFI; the same without major events, if reported; and a note on whose they are."""
    grids = read_every_grid(path)
    listed = [row for grid in grids for row in _utilities(grid, major_events)]
    if not listed:
        raise InputError.at(path, "has no table with Utility Number, Utility Name, State and SAIDI")
    in_state = [row for row in listed if state is None or row.state == state.strip().upper()]
    if not (found := named(utility, in_state)):
        cause = f"has no utility {utility!r}. {did_you_mean(utility, in_state)}"
        raise InputError.at(path, cause.removesuffix(". "))
    if len(found) > 1:
        raise InputError.at(path, which_of(utility, found))
    events = f"{'with' if major_events else 'without'} major events"
    if found[0].indices is None:
        raise InputError.at(path, f"{found[0]} reported no SAIDI and SAIFI {events}")
    saidi, saifi = found[0].indices
    return (
        found[0].indices,
        found[0].ordinary,
        f"SAIDI of {saidi:g} minutes and SAIFI of {saifi:g} are those of {found[0]}, {events}, "
        "from EIA-861.",
    )


def major_event_shares(whole: Indices, ordinary: Indices | None) -> tuple[dict[str, float], str]:
    """The inputs that make major events a population of their own, if any, and a note."""
    single = "so all outages are taken as one population."
    if ordinary is None:
        return {}, f"It reported no figures without major events by the same standard, {single}"
    if ordinary == whole:
        return {}, f"Its figures are the same without major events, {single}"
    minutes, count = whole.saidi_minutes - ordinary.saidi_minutes, whole.saifi - ordinary.saifi
    without = (
        f"Without major events they are {ordinary.saidi_minutes:g} minutes and {ordinary.saifi:g}"
    )
    if min(minutes, count, *ordinary) <= 0 or minutes / count > 60 * MAX_OUTAGE_HOURS:
        return {}, f"{without}, which gives one kind of outage no believable length, {single}"
    shares = {
        "major_saidi_fraction": minutes / whole.saidi_minutes,
        "major_saifi_fraction": count / whole.saifi,
    }
    return shares, (
        f"{without}, so major events are a population of their own: {count:.3g} a year, with a "
        f"mean length of {minutes / count / 60:.3g} hours."
    )


def _saidi_columns(grid: Grid, top: int) -> list[dict[bool, int]]:
    """For each standard, SAIDI's column with (True) and without major events. SAIFI's is next."""
    # Some years name the events in the heading, and others in a merged cell above it.
    standards: list[dict[bool, int]] = []
    group = ""
    for column, cell in enumerate(grid.rows[top]):
        group = (heading(grid.cell(top - 1, column)) if top else "") or group
        words = f"{heading(cell)} {group}"
        if (
            words.startswith("saidi")
            and heading(grid.cell(top, column + 1)).startswith("saifi")
            # The columns that leave out loss of supply (LOS) are passed over.
            and "los" not in words
        ):
            with_events = "without" not in words
            if not standards or with_events in standards[-1]:
                standards.append({})
            standards[-1][with_events] = column
    return standards


def _numbers(grid: Grid, rows: list[int], column: int) -> dict[int, float]:
    """By row, where reported. Only a whole column shows whether 1,707 has a decimal comma."""
    reported = [row for row in rows if as_number(grid.cell(row, column)) is not None]
    return dict(zip(reported, grid.numbers(column, reported).tolist(), strict=True))


def _indices(grid: Grid, rows: list[int], column: int | None) -> dict[int, Indices]:
    if column is None:
        return {}
    saidi, saifi = _numbers(grid, rows, column), _numbers(grid, rows, column + 1)
    return {row: Indices(saidi[row], saifi[row]) for row in saidi if saifi.get(row)}


def _utilities(grid: Grid, major_events: bool) -> list[_Utility]:
    header = grid.find_header("utility number", "utility name", "state", "saidi.*", within=10)
    if header is None:
        return []
    top, columns = header
    numbers = _numbers(grid, grid.filled_rows(top), columns["utility number"])
    rows, utilities = list(numbers), []
    standards = [
        (_indices(grid, rows, saidi.get(major_events)), _indices(grid, rows, saidi.get(False)))
        for saidi in _saidi_columns(grid, top)
    ]
    for row, number in numbers.items():
        reported = (
            (wanted[row], ordinary.get(row)) for wanted, ordinary in standards if row in wanted
        )
        name, state = (str(grid.cell(row, columns[key])) for key in ("utility name", "state"))
        utilities.append(_Utility(f"{number:.0f}", name, state, *next(reported, (None, None))))
    return utilities
