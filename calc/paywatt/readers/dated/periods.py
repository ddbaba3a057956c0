"""Times from numbered hours or periods of the day, such as Britain's settlement periods."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError
from paywatt.inputs.load import MeterOptions
from paywatt.readers.dated.clock import Clock
from paywatt.readers.dated.readings import Times
from paywatt.readers.headings import mentions
from paywatt.readers.stamps import MINUTES_PER_DAY

LONGEST_DAY_MINUTES = MINUTES_PER_DAY + 60
_RULES = ("US", "EU", "Pacific/Auckland", "Australia/Sydney")


def counted(days: Ints, numbers: Floats, place: str, words: str, options: MeterOptions) -> Times:
    """Make times from dates and a column that numbers the parts of each day.

    Parameters
    ----------
    days : each row's date, in days since 1970.
    numbers : hours (0 to 23, or 1 to 24), periods, fractions of a day, or times such as 1430.
    place : where the highest number stands, for a message.
    words : the heading of the numbers.
    """
    highest, step = numbers.max(), None
    # Only a time written without its colon, such as 2330, is this high.
    if 2300 <= highest <= 2400:
        minutes = numbers // 100 * 60 + numbers % 100
    elif highest < 1:
        minutes = numbers * MINUTES_PER_DAY
    else:
        # The count of periods in a day gives their length: 48, or 50 in autumn, are half hours.
        step = next(
            (length for length in (60, 30, 15, 10, 5) if highest * length <= LONGEST_DAY_MINUTES), 0
        )
        if not step or numbers.min() < 0:
            raise InputError.at(place, "is not an hour of the day")
        minutes = numbers * step
    # "HE" is the markets' "hour ending". Numbers from 1 to the day's end mark ends too.
    ends = mentions("end|ending|he", words) or (
        numbers.min() > 0 and minutes.max() >= MINUTES_PER_DAY
    )
    stamps: Literal["start", "end"] = "end" if ends else "start"
    in_day = np.rint(minutes).astype(np.intp)
    if step and ends and (zone := _zone_of_uneven_days(days, in_day, step, words, options)):
        return _elapsed(days, in_day, step, zone)
    return Times(days * MINUTES_PER_DAY + in_day, stamps)


def within_hours(hours: Times, numbers: Floats) -> Times:
    """`numbers` count the intervals of each hour, from 1."""
    step = 60 // int(numbers.max())
    starts = hours.minutes - 60 if hours.stamps == "end" else hours.minutes
    return replace(hours, minutes=starts + step * (numbers.astype(np.intp) - 1), stamps="start")


def _zone_of_uneven_days(
    days: Ints, ends: Ints, step: int, words: str, options: MeterOptions
) -> str | None:
    """The zone whose clock changes explain the days with extra or missing periods, if any.

    Such days show that the periods count time elapsed since midnight, and not the wall clock.
    """
    is_british = mentions("settlement", words) and step == 30
    last = pd.Series(ends).groupby(days).max()
    long, short = (set(last.index[last == MINUTES_PER_DAY + change]) for change in (60, -60))
    if options.time_zone:
        zones = [options.time_zone]
    elif is_british:
        zones = ["Europe/London"]
    else:
        zones = list(_RULES)
    for zone in zones:
        clock = Clock.of(zone, days * MINUTES_PER_DAY)
        springs, autumns = (
            {change // MINUTES_PER_DAY for change in changes}
            for changes in (clock.springs, clock.autumns)
        )
        if is_british or long & autumns or short & springs:
            return zone
    return None


def _elapsed(days: Ints, ends: Ints, step: int, zone: str) -> Times:
    midnights, ends = days * MINUTES_PER_DAY, ends.copy()
    clock = Clock.of(zone, midnights)
    for spring in clock.springs:
        # Some markets count on in autumn, but skip a number in spring.
        on_day = days == spring // MINUTES_PER_DAY
        numbers, rank = np.unique(ends[on_day], return_inverse=True)
        if numbers.size * step == MINUTES_PER_DAY - 60:
            ends[on_day] = (rank + 1) * step
    standard = midnights - 60 * clock.is_summer(midnights)
    return Times(standard + ends, "end", is_standard=True, time_zone=zone)
