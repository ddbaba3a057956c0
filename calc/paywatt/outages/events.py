"""When outages start and how long they last."""

import math
from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError
from paywatt.inputs.outages import Outage, Resilience
from paywatt.inputs.text import parse_time_of_year
from paywatt.timeline import Timeline

WORST_STARTS_FRACTION = 0.05


@dataclass(frozen=True, eq=False)
class Events:
    """Outages of one length, one from each of `starts`. They wrap past the year's end."""

    starts: Ints
    hours: float
    timeline: Timeline

    @property
    def step_hours(self) -> Floats:
        """The length of each step of the outage; the last may be cut short."""
        step = self.timeline.hours_per_step
        count = max(math.ceil(self.hours / step - 1e-9), 1)
        return np.minimum(step, self.hours - step * np.arange(count))

    def energy_kwh(self, power_kw: Floats) -> Floats:
        """The energy of a year-long series within each outage."""
        hours = self.step_hours
        wrapped = np.concatenate([power_kw, power_kw[: hours.size]])
        return np.asarray(np.correlate(wrapped, hours)[self.starts])


def required_steps(outage: Outage, timeline: Timeline, load_kw: Floats) -> Ints:
    """The steps of the outage that must be ridden through, in order."""
    if outage.start is not None:
        month, day, minute = parse_time_of_year(outage.start)
        clock = timeline.clock
        ends = clock.hour * 60 + clock.minute + 60 * timeline.hours_per_step
        candidates = np.flatnonzero((clock.month == month) & (clock.day == day) & (ends > minute))
        if not candidates.size:
            raise InputError.at(
                "outage.start", f"is {outage.start!r}, not a day of the load's year"
            )
        first = candidates[0]
    elif outage.start_hour is not None:
        first = timeline.steps_at(outage.start_hour, "outage.start_hour")
    else:
        first = load_kw.argmax()
    count = math.ceil(outage.hours * timeline.steps_per_hour - 1e-9)
    return np.asarray((first + np.arange(count)) % timeline.steps)


def uncertain_events(
    resilience: Resilience, timeline: Timeline, critical_kw: Floats
) -> list[tuple[Events, float]]:
    """Each length of outage, and how many of them come in a year."""
    if resilience.saifi and resilience.saidi_minutes:
        lengths = [(resilience.saidi_minutes / resilience.saifi / 60, resilience.saifi)]
    else:
        count = len(resilience.durations_hours)
        chances = resilience.probabilities or [1 / count for _ in range(count)]
        lengths = [
            (hours, chance * resilience.events_per_year)
            for hours, chance in zip(resilience.durations_hours, chances, strict=True)
        ]
    return [
        (Events(_starts(resilience, hours, timeline, critical_kw), hours, timeline), per_year)
        for hours, per_year in lengths
    ]


def _starts(resilience: Resilience, hours: float, timeline: Timeline, critical_kw: Floats) -> Ints:
    if resilience.start_hours:
        return timeline.steps_at(resilience.start_hours, "resilience.start_hours")
    on_the_hour = np.arange(0, timeline.steps, timeline.steps_per_hour)
    share = resilience.worst_starts_fraction or (1 if resilience.saifi else WORST_STARTS_FRACTION)
    at_risk = Events(on_the_hour, hours, timeline).energy_kwh(critical_kw)
    count = max(round(share * on_the_hour.size), 1)
    return on_the_hour[np.sort(np.argsort(-at_risk, kind="stable")[:count])]
