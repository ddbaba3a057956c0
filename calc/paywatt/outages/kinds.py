"""The rows of `resilience.kinds` on a site's year."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError
from paywatt.inputs.clock_hours import ClockHours
from paywatt.inputs.outage_kinds import OutageKind
from paywatt.inputs.outages import Resilience
from paywatt.notes import Note, check, info
from paywatt.outages.events import Events
from paywatt.outages.lengths import DEFAULT_SPREAD, SPREAD_NOTE, Population, discretised
from paywatt.timeline import Timeline

EVERYDAY_HOURS = 8
"""Outages that last longer on average are taken for what a utility calls major events."""


@dataclass(frozen=True, eq=False)
class Kind:
    """One row, by its `key`, such as resilience.kinds.2, with the load to carry in each step."""

    key: str
    inputs: OutageKind
    events: Events
    critical_kw: Floats

    @property
    def name(self) -> str:
        """For variables and cells, such as kind_2."""
        return f"kind_{self.key.rpartition('.')[2]}"

    @property
    def has_own_price(self) -> bool:
        return self.inputs.value_of_lost_load_per_kwh is not None

    @property
    def required_chance(self) -> float:
        """0 if none is required."""
        return self.inputs.required_chance or 0.0

    @property
    def steps_of_warning(self) -> Ints:
        """The steps whose charge the battery has when it hears of one of these outages."""
        timeline = self.events.timeline
        ahead = self.inputs.warning_hours * timeline.steps_per_hour
        steps = np.subtract.outer(self.events.starts, [math.floor(ahead), math.ceil(ahead)])
        return np.unique(steps % timeline.steps)

    def out_of_reach(self, best_chance: float) -> str:
        best, required = math.floor(1000 * best_chance + 1e-6) / 10, 100 * self.required_chance
        return (
            f'{self.key}.required_chance: at best, {best:g}% of "{self.inputs.name}" outages are '
            f"carried whole, where {required:g}% is required. Failures of equipment count, so a "
            "high chance needs both a generator and a battery."
        )


def rows_of_kinds(resilience: Resilience) -> dict[str, OutageKind]:
    """By their dotted keys."""
    rows = enumerate(resilience.kinds, start=1)
    return {f"resilience.kinds.{number}": row for number, row in rows}


def events_of(key: str, row: OutageKind, timeline: Timeline) -> Events:
    """They start on the hour, and each hour has the share of the allowed minutes that it holds."""
    spread = DEFAULT_SPREAD if row.length_spread is None else row.length_spread
    lengths = (Population(row.per_year, row.hours, spread),)
    window = ClockHours(months=row.months, from_hour=row.from_hour, to_hour=row.to_hour)
    minutes = window.minutes(timeline).reshape(-1, 60).sum(axis=1)
    if not minutes.any():
        raise InputError.at(f"{key}.to_hour", "is less than a minute after from_hour")
    hours = np.flatnonzero(minutes)
    starts, shares = hours * timeline.steps_per_hour, minutes[hours] / minutes.sum()
    return Events(timeline, starts, *discretised(lengths), shares, populations=lengths)


def notes_on_kinds(resilience: Resilience) -> Iterator[Note]:
    rows = rows_of_kinds(resilience)
    if blank := [f"{key}.length_spread" for key, row in rows.items() if row.length_spread is None]:
        text = SPREAD_NOTE.format(spreads=f"a length_spread of {DEFAULT_SPREAD}")
        yield info("outage_spread_assumed", text, *blank)
    for key, row in rows.items():
        if text := _why_counted_twice(row, resilience):
            yield check("kind_counted_twice", text, key)


def _why_counted_twice(row: OutageKind, resilience: Resilience) -> str:
    """Why the SAIDI or the log probably holds these outages already; empty if it does not."""
    logged = sum(outage.minutes * outage.customers for outage in resilience.log)
    given = resilience.saidi_minutes or logged / resilience.customers_served / resilience.log_years
    if not given:
        return ""
    record = "outage log" if logged else "SAIDI"
    opening = f'"{row.name}" is probably counted twice: the {record} of {given:,.0f} minutes a year'
    if row.hours <= EVERYDAY_HOURS:
        return f"{opening} already holds outages as short as these. Take them out of one."
    if not resilience.major_events:
        return ""
    if resilience.major_saidi_fraction:
        major = given * resilience.major_saidi_fraction
        advice = "set resilience.major_events to no"
        if not resilience.utility:
            advice = "give resilience.saidi_minutes without them"
        return f"{opening} includes {major:,.0f} of major events. To leave those out, {advice}."
    own = 60 * row.per_year * row.hours
    if own > given:
        return ""
    return (
        f"{opening} has room for its {own:,.0f}. If that figure leaves such events out, set "
        "resilience.major_events to no."
    )
