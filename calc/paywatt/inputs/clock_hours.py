"""Hours that come back on some days of some months, and the minutes of a year that they cover."""

from typing import Any

import numpy as np

from paywatt.arrays import Bools
from paywatt.inputs.days import parse_days
from paywatt.inputs.fields import O_CLOCK, Days, declare
from paywatt.inputs.model import Conflicts, Inputs
from paywatt.inputs.text import parse_months
from paywatt.timeline import Timeline

MINUTES_PER_DAY = 1440


def months_input() -> Any:
    return declare("all", help="Such as Jun-Sep, or Jan, Mar, Nov-Dec.")


def unless_months(text: str) -> Conflicts:
    try:
        parse_months(text)
    except ValueError as error:
        yield "months", f"is {text!r}; {error}"


class ClockHours(Inputs):
    months: str = months_input()
    days: Days = declare("all", help="On which it starts, such as Mon-Sat or Tue, Thu.")
    from_hour: float = declare(unit=O_CLOCK, ge=0, le=24, help="Its start: 16.5, 16:30 or 4:30pm.")
    to_hour: float = declare(unit=O_CLOCK, ge=0, le=24, help="Its end, which may pass midnight.")

    def conflicts(self) -> Conflicts:
        yield from unless_months(self.months)
        if self.from_hour == self.to_hour or self.from_hour - self.to_hour == 24:
            yield "to_hour", "equals from_hour; for the whole day write 0 and 24"

    def minutes(self, timeline: Timeline) -> Bools:
        """A row for each step, and in it whether each minute is covered."""
        clock, width = timeline.clock, 60 // timeline.steps_per_hour
        minute = np.asarray(clock.hour * 60 + clock.minute)[:, None] + np.arange(width)
        first, last = round(60 * self.from_hour), round(60 * self.to_hour)
        if self.to_hour < self.from_hour:
            last += MINUTES_PER_DAY
        covered = np.zeros(minute.shape, dtype=bool)
        # Hours that pass midnight belong to the day on which they start, which may be yesterday.
        for days_ago in (0, 1):
            day = clock - np.timedelta64(days_ago, "D")
            on_day = day.month.isin(parse_months(self.months)) & day.day_of_week.isin(
                parse_days(self.days)
            )
            since_midnight = minute + days_ago * MINUTES_PER_DAY
            covered |= on_day[:, None] & (first <= since_midnight) & (since_midnight < last)
        return covered
