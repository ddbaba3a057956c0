"""A dated record of outages, as one year that comes again."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.errors import InputError, Problem
from paywatt.inputs.text import MONTHS
from paywatt.notes import Note, info, warning
from paywatt.readers.dated.clock import as_minutes, as_times
from paywatt.readers.grid import read_grid
from paywatt.readers.outages.table import Options, PastOutages, each_once, read_outages
from paywatt.readers.source import FilePath
from paywatt.timeline import CLOCK_RULES, zone_named

MOST_OF_A_YEAR_DAYS = 300
_AS_A_LOG = "for lengths alone, give the file as resilience.log_file"


def read_outage_record(
    path: FilePath, date_order: str | None, area: str | None, time_zone: str | None
) -> tuple[list[dict[str, Any]], list[Note]]:
    """Rows for `Schedule.dated`, on the site's wall clock, and what was assumed."""
    options = Options("schedule.", date_order, area, needs_starts=True)
    outages = read_outages(read_grid(path), options)
    _check_starts(outages)
    outages = each_once(outages, one_site=True)
    outages = outages.without(
        outages.minutes == 0, "momentary_outages", "a momentary outage has no hours to schedule"
    )
    if not outages.rows.size:
        raise InputError.at(path, "has no outage longer than 0 minutes")
    outages = _on_the_sites_clock(outages, time_zone)
    starts = _times(outages.starts)
    notes, last = list(outages.notes), starts.max()
    if (outages.customers > 1).any():
        notes.append(
            info(
                "outages_taken_to_reach_site",
                "The record counts customers; each outage in it is taken to reach this site.",
            )
        )
    if outages.either_half:
        notes.append(
            warning(
                "outage_clock_assumed",
                "No time in the outage record has am or pm, or is past 12:59. They were read on a "
                "24-hour clock.",
            )
        )
    kept = starts > last - pd.DateOffset(years=1)
    if not kept.all():
        notes.append(
            info(
                "outage_record_cut_to_a_year",
                f"The outage record spans more than a year. The twelve months to {_day(last)} "
                f"{last.year} were kept, with {kept.sum():,} of its {kept.size:,} outages.",
            )
        )
    ends = starts + pd.to_timedelta(outages.minutes, unit="m")
    if (ends.max() - starts.min()).days < MOST_OF_A_YEAR_DAYS:
        notes.append(
            warning(
                "outage_record_part_year",
                f"The outage record runs only from {_day(starts.min())} to {_day(ends.max())}; the "
                "rest of the year is taken to have no outages.",
            )
        )
    dated = sorted(zip(starts[kept], outages.minutes[kept].tolist(), strict=True))
    return [
        {"start": f"{_day(start)} {start:%H:%M}", "hours": minutes / 60} for start, minutes in dated
    ], notes


def _times(minutes: Floats) -> pd.DatetimeIndex:
    return as_times(np.rint(minutes).astype(np.intp))


def _day(moment: pd.Timestamp) -> str:
    return f"{MONTHS[moment.month - 1]} {moment.day}"


def _check_starts(outages: PastOutages) -> None:
    grid = outages.grid
    if np.isnan(outages.days).all():
        raise InputError.at(grid.name, f"has no dates on which its outages start; {_AS_A_LOG}")
    if np.isnan(outages.starts).all():
        raise InputError.at(grid.name, f"has no times of day for its outages' starts; {_AS_A_LOG}")
    if np.isnan(outages.starts).any():
        raise InputError(
            Problem(grid.place(row), "lacks the date or the time at which its outage starts")
            for row in outages.rows[np.isnan(outages.starts)].tolist()
        )


def _on_the_sites_clock(outages: PastOutages, time_zone: str | None) -> PastOutages:
    """Move starts that state their offset from UTC to the site's wall clock.

    That needs a real zone. "US" and "EU" give only the dates of clock changes, and no offset.
    """
    stated = np.isfinite(outages.offsets)
    if not stated.any():
        return outages
    if time_zone and time_zone.upper() not in CLOCK_RULES:
        utc = _times((outages.starts - outages.offsets)[stated]).tz_localize("UTC")
        local = utc.tz_convert(zone_named(time_zone)).tz_localize(None)
        starts = outages.starts.copy()
        starts[stated] = as_minutes(local)
        return replace(outages, starts=starts, either_half=False).noted(
            info(
                "times_moved_to_site_zone",
                f"The outage record's times were converted to the clock of {time_zone}.",
                "load.time_zone",
            )
        )
    if not outages.offsets[stated].any():
        raise InputError.at(
            outages.grid.place(int(outages.rows[stated][0])),
            "is in UTC; set load.time_zone to the site's zone, such as America/Chicago, or write "
            "local times",
        )
    return outages.noted(
        info(
            "site_taken_to_share_zone",
            "The outage record's times have offsets from UTC, which were taken to be the site's "
            "own. If they are not, set load.time_zone, such as America/Chicago, to convert them.",
            "load.time_zone",
        )
    )
