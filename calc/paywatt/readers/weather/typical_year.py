"""One year of hourly weather, from a record that may be longer and have gaps."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.inputs.text import MONTHS
from paywatt.notes import Note, info
from paywatt.readers.dated.gaps import filled
from paywatt.readers.weather.series import DHI, DNI, GHI, LABELS, Fields
from paywatt.timeline import HOURS_PER_YEAR, Timeline

MOST_FILLED_HOURS = 14 * 24


def typical_year(
    starts: pd.DatetimeIndex, series: Mapping[str, Floats], file: str
) -> tuple[Fields, list[Note]]:
    """365 days from 1 January. `starts` are distinct hours, and a missing value is NaN.

    Each month is a real one, since a mean over the years would have no runs of dull days.
    """
    names = [GHI, *(name for name in series if name != GHI and np.isfinite(series[name]).any())]
    is_leap_day = (starts.month == 2) & (starts.day == 29)
    # 29 February is dropped, so the later days of a leap year move up by one.
    day = starts.day_of_year - 1 - (starts.is_leap_year & (starts.month > 2))
    years, year = np.unique(starts.year, return_inverse=True)
    record = np.full((years.size, HOURS_PER_YEAR, len(names)), np.nan)
    values = np.column_stack([series[name] for name in names])
    record[year[~is_leap_day], (24 * day + starts.hour)[~is_leap_day]] = values[~is_leap_day]

    month = Timeline().month
    chosen = np.concatenate([_typical_month(record[:, month == index]) for index in range(12)])
    with_sun = years[np.isfinite(record[:, :, 0]).any(axis=1)]
    if np.isfinite(record[:, :, 0]).sum() > HOURS_PER_YEAR:
        code, text = (
            "typical_year_chosen",
            (
                f"The weather file runs from {with_sun[0]} to {with_sun[-1]}. Each month is taken "
                "from the year in which its sunshine was nearest to that month's mean."
            ),
        )
    else:
        code, text = (
            "weather_of_one_year",
            (
                "The weather is of one year, which may have been sunnier or duller than most. A "
                "file of several years gives a typical one."
            ),
        )
    if is_leap_day.any():
        text += " 29 February is left out."
    notes = [info(code, text)]
    fields = dict(zip(names, chosen.T, strict=True))
    for name in names:
        # Gaps in these two are filled from the same hour's GHI, with which they must agree.
        if name not in (DNI, DHI) and (missing := np.isnan(fields[name])).any():
            lack = f"has no {LABELS[name]} for {missing.sum():,} of a year's hours"
            if missing.sum() > MOST_FILLED_HOURS:
                months = ", ".join(MONTHS[index] for index in np.unique(month[missing]))
                raise InputError.at(file, f"{lack}, in {months}; download a whole year or more")
            fields[name] = filled(fields[name][None], Timeline())[0]
            notes.append(
                info(
                    "weather_gaps_filled",
                    f"The weather file {lack}; they are filled from the nearest hours or weeks.",
                )
            )
    return fields, notes


def _typical_month(record: Floats) -> Floats:
    """`record` is by year, hour and series, with GHI first. Other years fill any gaps."""
    missing_hours = np.isnan(record[:, :, 0]).sum(axis=1)
    sunshine = np.nansum(record[:, :, 0], axis=1)
    mean = sunshine[missing_hours == missing_hours.min()].mean()
    # The most complete year wins, and of those the one nearest to the mean sunshine.
    best, *others = np.lexsort((np.abs(sunshine - mean), missing_hours))
    month = record[best].copy()
    for year in others:
        gaps = np.isnan(month[:, 0])
        month[gaps] = record[year, gaps]
    return np.asarray(month)
