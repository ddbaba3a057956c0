"""A factory's load shape, from its shifts. It is set by judgement, not fitted."""

import numpy as np

from paywatt.arrays import Floats
from paywatt.timeline import Timeline

WORKING_HOURS = {1: (8, 9), 2: (6, 16), 3: (6, 24)}
"""By the number of shifts: the hour on the clock at which work starts, and the hours it lasts."""
IDLE_LOAD = 0.2
"""Work adds 1 to this."""
DAY_SHIFT_ENDS_AFTER_HOURS, LATER_SHIFTS_LOAD = 11, 0.85
"""Offices and dispatch close in the evening, while production goes on."""
COOLING_ABOVE_C, COOLING_PER_C = 18, 0.01


def factory_load(
    timeline: Timeline, temperature_c: Floats, shifts: int, working_days: frozenset[int]
) -> Floats:
    """Relative load in each step. `working_days` count from 0 for Monday."""
    starts_at, lasts_hours = WORKING_HOURS[shifts]
    # A night shift belongs to the day on which that day's work started.
    since_start = timeline.clock - np.timedelta64(starts_at, "h")
    hours_in = np.asarray(since_start.hour)
    is_working = since_start.day_of_week.isin(working_days) & (hours_in < lasts_hours)
    work = is_working * np.where(hours_in < DAY_SHIFT_ENDS_AFTER_HOURS, 1, LATER_SHIFTS_LOAD)
    cooling = COOLING_PER_C * np.maximum(temperature_c - COOLING_ABOVE_C, 0)
    return np.asarray((IDLE_LOAD + work) * (1 + cooling))
