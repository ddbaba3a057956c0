"""The load on the model's timeline, metered or estimated."""

from dataclasses import dataclass, replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.inputs.load import Load
from paywatt.inputs.site import Site, Weather
from paywatt.notes import Note, info, warning
from paywatt.profiles.estimate import Billed, estimate_load
from paywatt.timeline import DEFAULT_START, LEAP_START, Timeline, resample, year_shape

STEPS_PER_HOUR = {1: 1, 2: 2, 3: 4, 4: 4, 6: 4, 12: 4}
"""The model's step for each step of data."""
UNDATED = info(
    "load_undated",
    "The load has no dates, so it is taken to start on Sunday 1 January; "
    "set start_date to line its weekdays up with the tariff.",
    "load.start_date",
)


@dataclass(frozen=True, eq=False)
class LoadYear:
    timeline: Timeline
    kw: Floats
    estimated: bool
    notes: tuple[Note, ...]


def load_timeline(load: Load) -> Timeline:
    """The model's steps: on the load's own calendar, and by default at its own step."""
    days, given_per_hour = year_shape(len(load.kw or ())) or (365, 1)
    per_hour = 60 // load.step_minutes if load.step_minutes else STEPS_PER_HOUR[given_per_hour]
    start = load.start_date or (LEAP_START if days == 366 else DEFAULT_START)
    return Timeline(start, days, per_hour, load.time_zone)


def load_year(load: Load, site: Site, weather: Weather, billed: Billed | None = None) -> LoadYear:
    """Without `billed`, the kWh of an estimate cover every step."""
    timeline = load_timeline(load)
    notes: list[Note] = []
    if load.kw is None:
        hours, period = billed or Billed.throughout(timeline)
        per_hour = timeline.steps_per_hour
        hourly = Billed(hours.reshape(-1, per_hour).sum(axis=1), period[::per_hour])
        kw, notes = estimate_load(load, site, weather, replace(timeline, steps_per_hour=1), hourly)
    else:
        kw = np.array(load.kw)
        if load.start_date is None:
            notes.append(UNDATED)
    given_per_hour = kw.size // (timeline.days * 24)
    if timeline.steps_per_hour < given_per_hour:
        notes.append(
            warning(
                "load_averaged",
                f"{60 // given_per_hour}-minute load was averaged to "
                f"{60 // timeline.steps_per_hour} minutes, which can lower its peaks.",
                "load.step_minutes",
            )
        )
    kw = resample(kw * load.multiplier, given_per_hour, timeline.steps_per_hour)
    return LoadYear(timeline, kw, load.kw is None or load.estimated, tuple(notes))
