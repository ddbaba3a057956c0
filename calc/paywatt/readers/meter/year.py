"""One whole year from meter data: trimmed, or filled, with a note on each."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.errors import InputError
from paywatt.notes import Note, info, warning
from paywatt.readers.dated.calendar import Dated
from paywatt.readers.dated.clock import as_minutes, hours_text
from paywatt.readers.dated.gaps import LONGEST_BRIDGE_HOURS, filled
from paywatt.readers.meter.data import MeterData
from paywatt.timeline import DEFAULT_START, LEAP_START, Timeline

FEWEST_DAYS = 7
ESTIMATE_IF_FILLED = 0.05


@dataclass(frozen=True, eq=False)
class MeterYear:
    timeline: Timeline
    import_kw: Floats
    export_kw: Floats
    estimated: bool
    notes: list[Note]


def whole_year(data: MeterData, name: object, start_date: date | None = None) -> MeterYear:
    """The latest twelve months, or those from `start_date`."""
    table, notes = data.readings, list(data.notes)
    per_hour = 60 // data.interval_minutes
    if data.has_dates:
        timeline = Timeline(
            *window(table.index[0], table.index[-1], start_date), per_hour, data.time_zone
        )
        table = table.reindex(timeline.standard_time)
    else:
        days = round(data.days)
        start = start_date or (LEAP_START if days == 366 else DEFAULT_START)
        timeline = Timeline(start, days, per_hour, data.time_zone)
    flows = table.to_numpy(copy=True).T
    known = ~np.isnan(flows[0])
    known_days = known.sum() / (24 * per_hour)
    if known_days < FEWEST_DAYS - 0.1:
        raise InputError.at(
            name,
            f"has {known_days:.1f} days of readings in the year; at least {FEWEST_DAYS} are needed",
        )
    if np.isnan(flows[1]).all():
        flows[1] = 0  # Exports stopped before this year, so there is nothing to fill them from.
    if data.has_dates:
        span = f"{timeline.clock[0]:%d %b %Y} to {timeline.clock[-1]:%d %b %Y}"
        if data.readings["import_kw"].count() > known.sum():
            notes.append(
                info(
                    "readings_outside_year",
                    f"The file has readings outside the year used, {span}.",
                    "load.start_date",
                )
            )
        if timeline.start.day != 1:
            notes.append(
                info(
                    "year_starts_mid_month",
                    f"The year runs {span}; its two parts of {timeline.start:%B} are billed as one "
                    "month.",
                    "load.start_date",
                )
            )
    is_whole = ~np.isnan(flows).any(axis=0)
    is_estimate = 1 - is_whole.mean() > ESTIMATE_IF_FILLED
    if not is_whole.all():
        flows = np.vstack([filled(flow[None], timeline) for flow in flows])
        missing_days = (~is_whole).sum() / (24 * per_hour)
        gap = f"{missing_days:.0f} days" if missing_days >= 2 else hours_text(missing_days * 1440)
        text = (
            f"{gap} of the year had no readings. Gaps of up to {LONGEST_BRIDGE_HOURS} hours were "
            "bridged by a straight line; longer ones copy the same weekday and time from the "
            "nearest metered week"
            + (", so seasons that were not metered are a guess." if missing_days > 28 else ".")
        )
        notes.append(
            warning("load_gaps_filled", text) if is_estimate else info("load_gaps_filled", text)
        )
    return MeterYear(timeline, flows[0], flows[1], is_estimate, notes)


def with_the_load(data: MeterData, name: str, timeline: Timeline) -> tuple[Floats, list[Note]]:
    """The imports of another meter in each step of the load's year, and what was assumed."""
    kw, notes = data.readings["import_kw"].dropna(), list(data.notes)
    if not data.has_dates:
        year = whole_year(data, name, timeline.start)
        return year.import_kw, year.notes
    starts = as_minutes(pd.DatetimeIndex(kw.index))
    dated = Dated(Path(name).name, starts, kw.to_numpy(), data.interval_minutes)
    values, assumed = dated.on(timeline, most_missing=1 - (FEWEST_DAYS - 0.1) / timeline.days)
    return values, notes + assumed


def window(earliest: pd.Timestamp, last: pd.Timestamp, start_date: date | None) -> tuple[date, int]:
    """The first day and the length of the year to use, from the span of the readings."""
    half_day = pd.Timedelta(hours=12)
    # Rounded to the nearest midnight, so that a few odd hours do not count as a day.
    first: date = (earliest + half_day).date()
    end: date = (last + half_day).date()

    def length(start: date) -> int:
        days = int(((pd.Timestamp(start) + pd.DateOffset(years=1)).date() - start).days)
        # A leap year cut to 365 days, as REopt's is, counts as whole.
        return 365 if (end - start).days == 365 else days

    if start_date:
        return start_date, length(start_date)
    latest: date = (pd.Timestamp(end) - pd.DateOffset(years=1)).date()
    # A year from the first of a month is preferred, so that no month's bill is split.
    for start in (latest.replace(day=1), first.replace(day=1), latest):
        if first <= start <= latest or (start <= first and start + timedelta(length(start)) >= end):
            return start, length(start)
    return first, length(first)
