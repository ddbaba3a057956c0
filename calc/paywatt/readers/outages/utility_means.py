"""SAIDI and SAIFI with no file: the means of US utilities and states over several years.

They are computed from form EIA-861, for 2013 to 2020 and 2024.
"""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from paywatt.errors import InputError
from paywatt.inputs.outages import Reliability
from paywatt.inputs.text import key_name
from paywatt.notes import Note, check, warning
from paywatt.outages.lengths import key_prefix
from paywatt.profiles.places import state_named
from paywatt.readers.eia861 import Indices
from paywatt.readers.outages.utility_names import Utility, did_you_mean, named, which_of

UNKNOWN = "unknown"


class Means(NamedTuple):
    """`ordinary` is `indices` without major events, where that is known."""

    years: int
    indices: Indices
    worst_saidi_minutes: float
    ordinary: Indices | None


@dataclass(frozen=True)
class _Recorded(Utility):
    means: Means


def _rows(name: str) -> list[dict[str, str]]:
    text = files("paywatt.readers.outages").joinpath(name).read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))


def _means(row: dict[str, str]) -> Means:
    saidi, saifi = float(row["mean_saidi_minutes"]), float(row["mean_saifi"])
    ordinary = None
    if row.get("major_saidi_fraction") and row["major_saifi_fraction"]:
        ordinary = Indices(
            round(saidi * (1 - float(row["major_saidi_fraction"])), 4),
            round(saifi * (1 - float(row["major_saifi_fraction"])), 4),
        )
    worst = float(row["worst_year_saidi_minutes"])
    return Means(int(row["years"]), Indices(saidi, saifi), worst, ordinary)


@cache
def utilities() -> list[_Recorded]:
    rows = _rows("us_utility_outage_means.csv")
    return [_Recorded(row["utility_id"], row["name"], row["state"], _means(row)) for row in rows]


@cache
def _states() -> dict[str, Means]:
    return {row["state"]: _means(row) for row in _rows("us_state_outage_means.csv")}


def look_up(
    inputs: Reliability, site_state: str | None
) -> tuple[Indices, Indices | None, list[Note]]:
    """The SAIDI and SAIFI of `inputs.utility`, or else of its state; the same without major events,
    if known; and notes that say whose they are."""
    key, typed = f"{key_prefix(inputs)}utility", str(inputs.utility)
    whose, means, notes = _record_of(typed, _state_of(inputs) or site_state, key)
    mean = f"{means.indices.saidi_minutes:,.0f} minutes a year over {means.years} years"
    text = (
        f"Outages are estimated from the record of {whose}: a mean of {mean}, and "
        f"{means.worst_saidi_minutes:,.0f} in the worst year."
    )
    indices = means.indices
    if not inputs.major_events:
        if not (means.ordinary and all(means.ordinary)):
            cause = f"is no, but there are no figures without major events for {whose}"
            raise InputError.at(f"{key_prefix(inputs)}major_events", cause)
        indices = means.ordinary
        text += f" Only the {indices.saidi_minutes:,.0f} outside major events are counted."
    text += " The site's own may be quite different."
    return indices, means.ordinary, [*notes, warning("outages_estimated", text, key)]


def _state_of(inputs: Reliability) -> str | None:
    if not (typed := inputs.utility_state):
        return None
    if (state := state_named(typed) or typed.upper()) not in _states():
        raise InputError.at(f"{key_prefix(inputs)}utility_state", f"is {typed!r}, not a US state")
    return state


def _record_of(typed: str, state: str | None, key: str) -> tuple[str, Means, list[Note]]:
    """Whose it is, in words; the record; and any doubt."""
    if key_name(typed) == UNKNOWN or state_named(typed):
        return *_of_the_state(state_named(typed) or state, typed, key), []
    local = [utility for utility in utilities() if state in (None, utility.state)]
    found = named(typed, local) or named(typed, utilities(), is_strict=True)
    if len(found) > 1:
        raise InputError.at(key, which_of(typed, found))
    if not found:
        whose, means = _of_the_state(state, typed, key)
        text = f"Check {key}: there is no record of {typed!r}, so the state's stands in."
        doubt = check("utility_not_found", f"{text} {did_you_mean(typed, local)}".strip(), key)
        return whose, means, [doubt]
    [utility] = found
    notes = []
    if state not in (None, utility.state):
        text = f"Check {key}: its record is of {utility.state}, and the site is in {state}."
        notes.append(check("utility_in_another_state", text, key))
    return f"{utility.bare_name} in {utility.state}", utility.means, notes


def _of_the_state(state: str | None, typed: str, key: str) -> tuple[str, Means]:
    if state not in _states():
        near = "" if key_name(typed) == UNKNOWN else did_you_mean(typed, utilities())
        raise InputError.at(
            key,
            f"is {typed!r}, and there is no record of that or of the site's state. Give "
            f"utility_state for a US state's mean, or else saidi_minutes and saifi. {near}".strip(),
        )
    return f"all utilities in {state}", _states()[state]
