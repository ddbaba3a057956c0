"""A last guard on PV output and weather: is the sun where it should be, by hour and by season?"""

from collections.abc import Iterator

import numpy as np

from paywatt.arrays import Floats
from paywatt.notes import Note, check
from paywatt.timeline import DEFAULT_START, Timeline, year_shape

MOST_HOURS_FROM_NOON = 1.0
WIDEST_ZONE_HOURS = 0.5
"""What is allowed besides, where the longitude is unknown."""
TROPICS_DEGREES = 23.5
WINTER_OVER_SUMMER = 1.25
"""A steep array in a dry winter can make a little more then."""


def mean_hour(values: Floats, fraction: float = 0.5) -> float:
    """The middle of the day's sunshine, in hours of standard time.

    `fraction` is how far into its step each value was taken.
    """
    per_hour = values.size // 8760
    # A circular mean, since on a foreign clock the day's sunshine may straddle midnight.
    angle = np.radians(15 * ((np.arange(values.size) + fraction) / per_hour - 12))
    return 12 + float(np.degrees(np.arctan2(values @ np.sin(angle), values @ np.cos(angle))) / 15)


def solar_noon(longitude: float, utc_offset_hours: float) -> float:
    """In hours of standard time, as a mean over the year."""
    return (12 + utc_offset_hours - longitude / 15) % 24


def sun_doubts(
    what: str,
    key: str,
    values: Floats,
    noon: float | None,
    latitude: float | None,
    fraction: float = 0.5,
    unless: str = "",
) -> Iterator[Note]:
    """Notes on a series whose sunshine comes at the wrong hour or in the wrong season.

    Parameters
    ----------
    what : the series' name, to start a sentence with.
    key : the input that gave it.
    values : a year from 1 January, in standard time.
    noon : the hour of solar noon, or None if the longitude is unknown.
    fraction : how far into its step each value was taken.
    unless : words on what else could explain an early or late peak.
    """
    if not values.any():
        return
    late = (mean_hour(values, fraction) - (12 if noon is None else noon) + 12) % 24 - 12
    allowed_hours = MOST_HOURS_FROM_NOON
    if noon is None:
        allowed_hours += WIDEST_ZONE_HOURS
    if abs(late) > allowed_hours:
        yield (
            check(
                "sun_at_wrong_hour",
                f"{what} peaks {abs(late):.1f} hours {'after' if late > 0 else 'before'} solar "
                f"noon; {unless}check its time zone.",
                key,
            )
        )
    if latitude is not None and abs(latitude) > TROPICS_DEGREES:
        month = Timeline(DEFAULT_START, *(year_shape(values.size) or (365, 1))).month
        january, july = (values[np.isin(month, months)].sum() for months in ((11, 0), (5, 6)))
        winter, summer = (january, july) if latitude > 0 else (july, january)
        if winter > WINTER_OVER_SUMMER * summer:
            yield (
                check(
                    "sun_in_wrong_season",
                    f"{what} is higher in midwinter than in midsummer at latitude {latitude:.0f}; "
                    "check that it starts on 1 January, and is for this hemisphere.",
                    key,
                )
            )
