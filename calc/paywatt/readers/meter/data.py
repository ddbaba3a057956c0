"""Readings put in order on an even grid of standard time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError
from paywatt.inputs.load import MeterOptions
from paywatt.readers import xlsx
from paywatt.readers.grid import read_grid
from paywatt.readers.meter.clock import Clock, as_times, detect_rules
from paywatt.readers.meter.readings import KILO, Readings
from paywatt.readers.meter.table import read_table
from paywatt.readers.source import FilePath, decode, read_bytes
from paywatt.readers.stamps import EPOCH, MINUTES_PER_DAY
from paywatt.results import Result, jsonable
from paywatt.timeline import CLOCK_RULES, DEFAULT_START, year_shape

INTERVALS = (5, 10, 15, 20, 30, 60)
MAX_YEARS = 20
CONFLICTS_ALLOWED = 0.02
"""Past this share, readings that disagree are more likely two meters than corrections."""


@dataclass(frozen=True, eq=False, repr=False)
class MeterData(Result):
    """A meter file as it was understood.

    Attributes
    ----------
    readings : `import_kw` and `export_kw` by the start of each interval in standard time.
        `import_kw` is NaN in the gaps.
    interval_minutes : the length of an interval.
    time_zone : the zone or the rules for clock changes, as given or found; None if there are none.
    has_dates : whether the file gave dates. If not, those of `readings` are assumed.
    description : what was read from the file, and in which unit.
    warnings : what was assumed, or deserves a second look.
    """

    readings: pd.DataFrame
    interval_minutes: int
    time_zone: str | None
    has_dates: bool
    description: str
    warnings: tuple[str, ...]

    @property
    def import_kwh(self) -> float:
        """Energy taken from the grid over all the readings, in kWh. Gaps are not filled."""
        return float(self.readings["import_kw"].sum()) * self.interval_minutes / 60

    @property
    def export_kwh(self) -> float:
        """Energy sent to the grid over all the readings, in kWh. Gaps are not filled."""
        return float(self.readings["export_kw"].sum()) * self.interval_minutes / 60

    @property
    def peak_kw(self) -> float:
        """The highest import in any interval, in kW."""
        return float(self.readings["import_kw"].max())

    @property
    def days(self) -> float:
        """Days that the readings span, gaps included."""
        return len(self.readings) * self.interval_minutes / MINUTES_PER_DAY

    def headline(self) -> str:
        return (
            f"{self.days:,.0f} days of {self.interval_minutes}-minute readings: "
            f"{self.import_kwh:,.1f} kWh, with a peak of {self.peak_kw:,.2f} kW."
        )

    def summary(self) -> list[list[list[str]]]:
        first, last = self.readings.index[[0, -1]]
        span = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, standard time"
        return [
            [
                ["Understood as", ""],
                ["Read from", self.description],
                ["Intervals starting", span if self.has_dates else "no dates in the file"],
                ["Clock changes", self.time_zone or "none"],
                ["Imports", f"{self.import_kwh:,.2f} kWh"],
                ["Exports", f"{self.export_kwh:,.2f} kWh"],
                ["Missing intervals", f"{self.readings['import_kw'].isna().sum():,}"],
            ]
        ]

    def to_dict(self) -> dict[str, Any]:
        names = (
            "interval_minutes",
            "import_kwh",
            "export_kwh",
            "peak_kw",
            "days",
            "time_zone",
            "warnings",
        )
        return dict(
            jsonable(
                {name: getattr(self, name) for name in names}
                | {
                    "start": self.readings.index[0].isoformat() if self.has_dates else None,
                    "missing_intervals": self.readings["import_kw"].isna().sum(),
                }
            )
        )


def read_meter(path: FilePath, options: MeterOptions) -> MeterData:
    data = read_bytes(path)
    if not xlsx.is_zip(data, path) and (text := decode(data, path)[0]).lstrip().startswith("<"):
        from paywatt.readers.meter.green_button import read_green_button

        return regularise(read_green_button(text, str(path), options), str(path), options)
    return regularise(read_table(read_grid(path, options.sheet, data), options), str(path), options)


def regularise(readings: Readings, name: str, options: MeterOptions) -> MeterData:
    notes = list(readings.notes)
    present = ~np.isnan(readings.values)
    if not (present & ~readings.is_export).any():
        raise InputError.at(name, "has no readings of use")
    if readings.minutes is None:
        minutes, zone = _undated_minutes(readings, name, options), options.time_zone
    else:
        minutes, zone = readings.minutes, options.time_zone or readings.time_zone
    step, durations = intervals_of(readings, minutes, name)
    if readings.minutes is not None:
        minutes = interval_starts(readings, minutes, durations, options, notes)
    unit = unit_of(readings, step, name, notes)
    kw = readings.values * KILO[unit] * (60 / durations if unit.endswith("h") else 1)

    channels = []
    for exports in (False, True):
        index = np.flatnonzero(present & (readings.is_export == exports))
        if index.size and np.median(np.diff(minutes[index], prepend=minutes[index[0]])) < 0:
            index = index[::-1]
        parts = durations[index] // step
        index = np.repeat(index, parts)
        starts = minutes[index] + step * (
            np.arange(index.size) - np.repeat(parts.cumsum() - parts, parts)
        )
        if not exports and zone is None and readings.clock == "local":
            zone = detect_rules(starts, step)
        index, starts = in_standard_time(readings, index, starts, step, zone, name)
        channels.append(_without_repeats(readings, index, starts, kw, notes))

    first = min(starts.min() for starts, _ in channels if starts.size)
    last = max(starts.max() for starts, _ in channels if starts.size)
    grid = np.full((2, (last - first) // step + 1), np.nan)
    for row, (starts, values) in zip(grid, channels, strict=True):
        row[(starts - first) // step] = values
    _refuse_running_totals(grid[0], name)
    import_kw = np.maximum(grid[0], 0)
    export_kw = np.where(np.isnan(grid[1]), np.maximum(-grid[0], 0), np.abs(grid[1]))
    times = as_times(np.arange(first, last + 1, step))
    if (missing := np.isnan(import_kw)).any():
        notes.append(
            f"{missing.sum():,} intervals have no reading, the first at "
            f"{times[missing.argmax()]:%Y-%m-%d %H:%M}."
        )
    table = pd.DataFrame(
        {"import_kw": import_kw, "export_kw": export_kw}, times.rename("standard_time")
    )
    description = f"{readings.description}, in {unit}"
    return MeterData(table, step, zone, readings.minutes is not None, description, tuple(notes))


def _undated_minutes(readings: Readings, name: str, options: MeterOptions) -> Ints:
    count = int((~readings.is_export).sum())
    shape = year_shape(count)
    if shape is None:
        raise InputError.at(
            name,
            f"has {count:,} readings and no dates; expected a column of dates, or a whole year "
            "(8,760 hourly, 17,520 half-hourly or 35,040 quarter-hourly readings)",
        )
    first = ((options.start_date or DEFAULT_START) - EPOCH).days * MINUTES_PER_DAY
    return first + (np.cumsum(~readings.is_export) - 1) * (60 // shape[1])


def intervals_of(readings: Readings, minutes: Ints, name: str) -> tuple[int, Ints]:
    """The shortest interval, and each reading's. A meter may change its interval between days."""
    distinct = np.unique(minutes)
    if np.ptp(distinct) > MAX_YEARS * 366 * MINUTES_PER_DAY:
        odd = int(np.abs(minutes - np.median(minutes)).argmax())
        raise InputError.at(readings.place(odd), f"makes the readings span over {MAX_YEARS} years")
    durations = readings.durations
    if durations is None:
        if distinct.size < 2:
            raise InputError.at(name, "has readings for only one time")
        gaps = np.diff(distinct)
        usual = int(pd.Series(gaps).mode().iloc[0])
        days = (
            pd.Series(gaps).groupby(distinct[:-1] // MINUTES_PER_DAY).agg(["median", "min", "size"])
        )
        whole = (days["median"] == days["min"]) & (days["median"] * days["size"] >= 22 * 60)
        by_day = days["median"][whole & days["median"].isin(INTERVALS)]
        durations = np.full(minutes.size, usual)
        if by_day.nunique() > 1:
            day = (minutes - (readings.stamps == "end")) // MINUTES_PER_DAY
            durations = by_day.reindex(day, method="nearest").to_numpy().astype(np.intp)
    step = int(np.gcd.reduce(durations))
    if step not in INTERVALS or durations.min() <= 0 or durations.max() > 60:
        advice = (
            "; with daily or monthly totals, give load.monthly_kwh" if durations.max() > 60 else ""
        )
        raise InputError.at(
            name, f"has readings every {durations.max():,} minutes; expected 5 to 60{advice}"
        )
    return step, durations


def interval_starts(
    readings: Readings, minutes: Ints, durations: Ints, options: MeterOptions, notes: list[str]
) -> Ints:
    stamps = options.stamps or readings.stamps
    if ((minutes + 1) % durations == 0).all():
        minutes, stamps = minutes + 1, "end"
    if stamps is None:
        first, last = minutes.argmin(), minutes.max()
        if minutes[first] % MINUTES_PER_DAY == durations[first] and last % MINUTES_PER_DAY == 0:
            stamps = "end"
            notes.append("Times were taken to mark the end of each interval; set stamps if not.")
    phase = minutes % durations
    if readings.clock != "utc" and (off := np.flatnonzero(phase != 0)).size:
        if off.size < phase.size or phase.min() != phase.max():
            raise InputError.at(
                readings.place(int(off[0])),
                f"is off the {durations[off[0]]}-minute grid of the other readings",
            )
        notes.append(
            f"Times were moved {phase[0]} minutes earlier, to the start of their interval."
        )
        return minutes - phase
    return minutes - durations * (stamps == "end")


def unit_of(readings: Readings, step: int, name: str, notes: list[str]) -> str:
    if readings.unit:
        return readings.unit
    if step != 60:
        raise InputError.at(
            name,
            f"does not name its unit, and at {step} minutes kW and kWh differ {60 // step}-fold; "
            "set unit to kW, kWh or Wh",
        )
    notes.append("The file names no unit; its hourly readings were taken as kW. Set unit if not.")
    return "kW"


def in_standard_time(
    readings: Readings, index: Ints, starts: Ints, step: int, zone: str | None, name: str
) -> tuple[Ints, Ints]:
    if readings.clock == "utc" and (zone is None or zone.upper() in CLOCK_RULES):
        raise InputError.at(
            name, "has times in UTC; set time_zone to the site's, such as America/Chicago"
        )
    if zone is None or not starts.size or readings.clock == "standard" or readings.minutes is None:
        return index, starts
    clock = Clock.of(zone, starts)
    if readings.clock == "utc":
        return index, (starts + clock.standard_offset) // step * step
    # Placeholder rows for the hour that spring skips.
    skipped = np.isin(starts // 60 * 60, clock.springs) & np.isin(starts + 60, starts)
    keep = ~(skipped & (readings.values[index] == 0))
    return index[keep], clock.to_standard(starts[keep], step)


def _without_repeats(
    readings: Readings, index: Ints, starts: Ints, kw: Floats, notes: list[str]
) -> tuple[Ints, Floats]:
    """Of readings for the same interval, the last stands."""
    order = np.argsort(starts, kind="stable")
    index, starts, values = index[order], starts[order], kw[index[order]]
    repeated = np.flatnonzero(np.diff(starts) == 0)
    conflicts = repeated[values[repeated] != values[repeated + 1]]
    if conflicts.size:
        both = [readings.place(int(index[conflicts[0] + k])) for k in (0, 1)]
        if conflicts.size > max(CONFLICTS_ALLOWED * starts.size, 4):
            raise InputError.at(
                both[1],
                f"disagrees with {both[0]} for the same time, as do {conflicts.size - 1:,} more "
                "readings. If the file holds several meters or channels, keep one",
            )
        notes.append(
            f"{conflicts.size:,} intervals have two different readings; the later one was kept, "
            f"such as {both[1]}."
        )
    if exact := repeated.size - conflicts.size:
        notes.append(f"{exact:,} repeated readings were counted once.")
    return np.delete(starts, repeated), np.delete(values, repeated)


def _refuse_running_totals(values: Floats, name: str) -> None:
    rises = np.diff(values[~np.isnan(values)])
    if rises.size > 48 and (rises >= 0).all() and (rises > 0).mean() > 0.5:
        raise InputError.at(
            name,
            "has readings that only ever rise, like a meter's running total; expected use in each "
            "interval",
        )
