"""Outages at known times: the required one, and scheduled ones. Both are part of the dispatch."""

from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.errors import InputError
from paywatt.inputs.clock_hours import MINUTES_PER_DAY
from paywatt.inputs.outages import Outage
from paywatt.inputs.schedule import Schedule
from paywatt.inputs.text import parse_time_of_year
from paywatt.notes import Note, info
from paywatt.outages.events import Events
from paywatt.timeline import Timeline


@dataclass(frozen=True, eq=False)
class KnownOutages:
    """The required and scheduled outages, laid on the year's steps.

    `hours` is each step's length. A step that an outage covers only in part is cut to that part,
    and the nearest step with power is lengthened by the rest. `spells` are the unbroken outages.
    `spell_of_step` gives each step's spell, or -1 if it has power.
    """

    required_steps: Ints
    scheduled: Bools
    hours: Floats
    spells: Events | None
    spell_of_step: Ints


def known_outages(
    outage: Outage, schedule: Schedule, timeline: Timeline, load_kw: Floats
) -> tuple[KnownOutages, list[Note]]:
    """The outages on the year's steps, and what was assumed."""
    notes: list[Note] = []
    required_steps, required = _required(outage, timeline, load_kw)
    scheduled = (
        _scheduled_minutes(schedule, timeline, notes).reshape(timeline.steps, -1).mean(axis=1)
    )
    share = np.maximum(required, scheduled)
    down = share > 0
    lengths = np.where(down, share, 1)
    if (cut := np.flatnonzero(down & (share < 1))).size:
        if down.all():
            raise InputError.at(
                "schedule", "leaves no whole time step with power; set load.step_minutes to 15"
            )
        np.add.at(lengths, _nearest(np.flatnonzero(~down), cut), 1 - share[cut])
    if ((scheduled > 0) & (scheduled < 1)).any():
        notes.append(
            info(
                "outage_inside_step",
                "Some scheduled outages begin or end inside a time step. Their length is exact, "
                "and the rest of that step takes the load, sun and price of the nearest step with "
                "power.",
                "schedule",
            )
        )
    hours = lengths * timeline.hours_per_step
    only_scheduled = (scheduled > 0) & (required == 0)
    return KnownOutages(
        required_steps, only_scheduled, hours, *_spells(down, hours, timeline)
    ), notes


def _nearest(among: Ints, steps: Ints) -> Ints:
    after = np.minimum(np.searchsorted(among, steps), among.size - 1)
    earlier, later = among[np.maximum(after - 1, 0)], among[after]
    return np.where(np.abs(steps - earlier) < np.abs(later - steps), earlier, later)


def _spells(down: Bools, hours: Floats, timeline: Timeline) -> tuple[Events | None, Ints]:
    """The unbroken runs of steps without power, and the number of each step's run.

    With no grid at all, each day is a spell, so equipment that fails is mended by the next day.
    """
    if not down.any():
        return None, np.full(down.size, -1)
    begins = down & ~np.roll(down, 1)
    if down.all():
        begins[:: 24 * timeline.steps_per_hour] = True
    starts = np.flatnonzero(begins)
    # Steps before the first start belong to the last spell, which wraps past the year's end.
    number = np.where(down, (begins.cumsum() - 1) % starts.size, -1)
    lengths = np.asarray(np.bincount(number[down], hours[down]), float)
    return Events.one_each(timeline, starts, lengths), number


def _required(outage: Outage, timeline: Timeline, load_kw: Floats) -> tuple[Ints, Floats]:
    """Its steps in order, and the share of each step of the year that it covers."""
    # Unless a start is given, the outage begins at the year's peak load.
    start: float | None = load_kw.argmax() * timeline.hours_per_step
    if outage.start is not None:
        start = timeline.hours_until(*parse_time_of_year(outage.start))
    elif outage.start_hour is not None:
        timeline.steps_at(outage.start_hour, "outage.start_hour")
        start = outage.start_hour
    if start is None:
        raise InputError.at("outage.start", f"is {outage.start!r}, not a day of the load's year")
    # Rounded, so that an error in the last digit does not add a sliver of one more step.
    first, last = (
        round(hours * timeline.steps_per_hour, 9) for hours in (start, start + outage.hours)
    )
    steps = np.arange(int(first), int(np.ceil(last)) if outage.hours else 0)
    covered = np.minimum(steps + 1, last) - np.maximum(steps, first)
    steps %= timeline.steps
    return steps[: timeline.steps], np.minimum(np.bincount(steps, covered, timeline.steps), 1.0)


def _scheduled_minutes(schedule: Schedule, timeline: Timeline, notes: list[Note]) -> Bools:
    """For each minute of the year, whether the grid is off."""
    if not (schedule.periods or schedule.dated):
        return np.full(timeline.steps, schedule.no_grid)
    off = np.zeros(timeline.days * MINUTES_PER_DAY, dtype=bool)
    for period in schedule.periods:
        off |= period.minutes(timeline).ravel()
    for row in schedule.dated:
        if (start := timeline.hours_until(*parse_time_of_year(row.start))) is None:
            notes.append(
                info(
                    "outage_day_not_in_year",
                    f"The outage of {row.start} is left out: the load's year has no such day.",
                    "schedule.dated",
                )
            )
        else:
            off[(round(60 * start) + np.arange(max(round(60 * row.hours), 1))) % off.size] = True
    return off
