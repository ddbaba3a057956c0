"""A meter's readings in kW, on one even grid of standard time."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.errors import InputError
from paywatt.inputs.load import MeterOptions
from paywatt.notes import Note, check, info, warning
from paywatt.readers.dated import joining, placing
from paywatt.readers.dated.clock import as_times, hours_text, time_text
from paywatt.readers.dated.joining import TimedReadings
from paywatt.readers.dated.placing import SiteZone, Steps
from paywatt.readers.dated.readings import KILO, Readings, Times
from paywatt.readers.meter import totals
from paywatt.readers.meter.data import MeterData
from paywatt.readers.meter.resampling import at_even_times
from paywatt.readers.meter.totals import OUTLIER_TIMES, usual_most
from paywatt.readers.stamps import EPOCH, MINUTES_PER_DAY
from paywatt.results import noted
from paywatt.timeline import DEFAULT_START, year_shape

_MISSING_MARK = re.compile(r"-?9{3,}(\.9*|\.0)?|-32768(\.0)?|(65535|2147483647|4294967295)(\.0)?")
IN_UTC = "has times in UTC; set time_zone to the site's, such as America/Chicago"
TAKEN_FOR_ENDS = info(
    "times_taken_as_ends",
    "Times were taken to mark the end of each interval; set stamps if not.",
    "load.stamps",
)


def history(
    files: list[Readings],
    options: MeterOptions,
    notes: list[Note],
    site_zone: SiteZone = lambda: None,
    may_stay_in_utc: bool = False,
) -> MeterData:
    """Turn the readings of one or more files into imports and exports in kW, at even intervals.

    Gaps are left as NaN. `notes` holds what was assumed so far, and is added to.
    """
    if len(files) > 1 and (undated := [file.name for file in files if file.times is None]):
        raise InputError.at(undated[0], "has no dates, so it cannot be joined to the other files")
    parts = [_part(file, options, notes) for file in files]
    zone = _zone(parts, options, site_zone, may_stay_in_utc, notes)
    step = joining.common_step(parts)
    # Imports and exports are joined apart, since each may have gaps of its own.
    bought, sold = (_flow(parts, is_export, step, zone, notes) for is_export in (False, True))
    if not bought.starts.size:
        raise InputError.at(files[0].name, "has no readings of use")
    if options.running_total is None and not any(file.running_total for file in files):
        _refuse_doubtful_totals(parts[0].readings, bought)
    # No site exports nearly all the time, so the sign is probably reversed.
    if options.column is None and bought.values.max() <= 0 and (bought.values < 0).mean() > 0.9:
        notes.append(
            check(
                "readings_all_negative",
                "Check the readings: all are negative, by night too, and so were taken as exports. "
                "If they are use, set column to their heading with a minus before it.",
                "load.column",
            )
        )
    if not (bought.values.any() or sold.values.any()):
        notes.append(check("readings_all_zero", "Check the readings: they show no use at all."))
    interval = placing.usual_interval(step)
    if interval != step:
        notes.append(
            info(
                "readings_averaged",
                f"{step}-minute readings were averaged over {interval} minutes.",
            )
        )
    described = dict.fromkeys(_description(part.readings) for part in parts)
    description = "; ".join(described)
    if len(parts) > 1:
        description = f"{len(parts)} files: {description}"
    table = _on_one_grid(bought, sold, interval, notes)
    has_dates = files[0].times is not None
    return noted(MeterData(table, interval, zone, has_dates, description, ()), *notes)


def _description(readings: Readings) -> str:
    kind = "as running totals in" if readings.running_total else "in"
    return f"{readings.description}, {kind} {readings.unit}"


def _refuse_doubtful_totals(readings: Readings, kw: Steps) -> None:
    likeness = totals.likeness(*kw)
    # Power cannot add up, so a column of it is doubted only if it hardly ever falls.
    if likeness == "total" or (likeness == "doubtful" and readings.unit not in ("kW", "W", "MW")):
        raise InputError.at(
            readings.name, f"has readings that move like a meter's running total. {totals.ASK}"
        )


def _on_one_grid(bought: Steps, sold: Steps, interval: int, notes: list[Note]) -> pd.DataFrame:
    known = np.concatenate([bought.starts, sold.starts])
    starts = np.arange(known.min(), known.max() + 1, interval)
    net_kw, export_kw = np.full((2, starts.size), np.nan)
    net_kw[(bought.starts - starts[0]) // interval] = bought.values
    if (missing := np.isnan(net_kw)).any():
        notes.append(
            info(
                "readings_missing",
                f"No reading is given for {missing.sum():,} of the intervals, the first at "
                f"{time_text(starts[missing.argmax()])}.",
            )
        )
    # A negative import is an export, unless a register of exports has its own reading.
    export_kw[~missing] = np.maximum(-net_kw[~missing], 0)
    export_kw[(sold.starts - starts[0]) // interval] = sold.values
    export_kw[(_gaps_in_exports(bought, sold, interval, notes) - starts[0]) // interval] = np.nan
    flows = {"import_kw": np.maximum(net_kw, 0), "export_kw": export_kw}
    return pd.DataFrame(flows, as_times(starts).rename("standard_time"))


def _gaps_in_exports(bought: Steps, sold: Steps, interval: int, notes: list[Note]) -> Ints:
    """The starts of the intervals that have a reading of imports but none of exports.

    Those before the first export are not gaps: the site is taken to have had no PV yet.
    """
    if not sold.starts.size:
        return sold.starts
    if sold.starts[0] - bought.starts[0] >= MINUTES_PER_DAY:
        notes.append(
            info(
                "exports_start_late",
                f"Exports have no readings before {time_text(sold.starts[0])}, and were taken as "
                "none.",
            )
        )
    expected = bought.starts[bought.starts >= sold.starts[0]]
    gaps = expected[joining.missing_among(expected, sold)]
    if gaps.size:
        notes.append(
            info(
                "exports_missing",
                f"Exports are missing for {hours_text(gaps.size * interval)}, the first at "
                f"{time_text(gaps[0])}.",
            )
        )
    return np.asarray(gaps)


def _part(readings: Readings, options: MeterOptions, notes: list[Note]) -> TimedReadings:
    """Give one file's readings their intervals, and convert them to kW.

    Running totals keep their unit, since they can be differenced only once they are in order.
    """
    is_total = bool(readings.running_total or options.running_total)
    times = readings.times or _undated(readings, options)
    if is_total:
        times = replace(times, stamps="start")  # A dial is read at an instant.
    elif readings.times and options.stamps:
        times = replace(times, stamps=options.stamps)
    values = _without_marks(readings, notes)
    readings = replace(readings, times=times, values=values, running_total=is_total)
    part = TimedReadings.of(at_even_times(readings, notes) if is_total else readings, notes)
    intervals = part.intervals
    if intervals.taken_for_ends:
        notes.append(TAKEN_FOR_ENDS)
    if is_total:
        unit = _unit_of_totals(readings, notes)
        instants = replace(intervals, durations=np.full_like(intervals.durations, intervals.step))
        return replace(part, readings=replace(part.readings, unit=unit), intervals=instants)
    unit = unit_of(readings.unit, intervals.step, readings.name, notes)
    kw = values * KILO[unit] * (60 / intervals.durations if unit.endswith("h") else 1)
    notes += _spikes(kw, readings.place)
    return replace(part, readings=replace(part.readings, unit=unit), means=kw)


def _unit_of_totals(readings: Readings, notes: list[Note]) -> str:
    if readings.unit is None:
        notes.append(
            info(
                "unit_assumed",
                "The file names no unit; its running totals were taken as kWh. Set unit if not.",
                "load.unit",
            )
        )
    elif not readings.unit.endswith("h"):
        raise InputError.at(
            readings.name, f"is in {readings.unit}, but a running total is energy; set unit to kWh"
        )
    return readings.unit or "kWh"


def _undated(readings: Readings, options: MeterOptions) -> Times:
    registers, counts = np.unique(readings.registers, return_counts=True)
    if (shape := year_shape(int(counts.max()))) is None or np.ptp(counts):
        raise InputError.at(
            readings.name,
            f"has {counts.max():,} readings and no dates; expected a column of dates, or a whole "
            "year (8,760 hourly, 17,520 half-hourly or 35,040 quarter-hourly readings)",
        )
    number, step = np.zeros(readings.values.size, np.intp), 60 // shape[1]
    for register in registers:
        number[readings.registers == register] = np.arange(counts[0])
    first = ((options.start_date or DEFAULT_START) - EPOCH).days * MINUTES_PER_DAY
    return Times(
        first + number * step, "start", is_standard=True, durations=np.full_like(number, step)
    )


def _without_marks(readings: Readings, notes: list[Note]) -> Floats:
    """Numbers such as -9999 stand for a missing reading. A lone large one may be real."""
    values = readings.values
    large, counts = np.unique(values[abs(values) >= 999], return_counts=True)
    marks = [
        value
        for value, count in zip(large.tolist(), counts, strict=True)
        if (value < 0 or count > 1) and _MISSING_MARK.fullmatch(str(value))
    ]
    most = usual_most(abs(values[~np.isin(values, marks)])) if marks else np.inf
    # At a large site 9999 may be a real reading, so a mark must be far above the others.
    is_mark = np.isin(values, [value for value in marks if abs(value) > 3 * most])
    if is_mark.any():
        first = int(is_mark.argmax())
        notes.append(
            info(
                "missing_value_marks",
                f"{values[first]:g} was taken to mark a missing reading, {is_mark.sum():,} in all, "
                f"the first at {readings.place(first)}.",
            )
        )
    return np.where(is_mark, np.nan, values)


def _spikes(kw: Floats, place: Callable[[int], str]) -> list[Note]:
    sizes = np.nan_to_num(abs(kw))
    most = usual_most(sizes)
    if not (count := int((sizes > OUTLIER_TIMES * most).sum())):
        return []
    others = f", and {count - 1:,} more stand out" if count > 1 else ""
    return [
        check(
            "reading_spike",
            f"The reading at {place(int(sizes.argmax()))} is {sizes.max() / most:,.0f} times the "
            f"usual highest ones{others}. It is counted as it is, and may set the demand charge; "
            "if it is a fault, clear that cell.",
        )
    ]


def unit_of(stated: str | None, step: int, name: str, notes: list[Note]) -> str:
    """The readings' unit. Only hourly ones may lack it, since kW and kWh are then equal."""
    if stated:
        return stated
    if step != 60:
        raise InputError.at(
            name,
            f"does not name its unit, and at {step} minutes kW and kWh differ {60 // step}-fold; "
            "set unit to kW, kWh or Wh",
        )
    notes.append(
        info(
            "unit_assumed",
            "The file names no unit; its hourly readings were taken as kW. Set unit if not.",
            "load.unit",
        )
    )
    return "kW"


def _zone(
    parts: list[TimedReadings],
    options: MeterOptions,
    site_zone: SiteZone,
    may_stay_in_utc: bool,
    notes: list[Note],
) -> str | None:
    stated = (part.intervals.times.time_zone for part in parts)
    given = options.time_zone or next(filter(None, stated), None)
    if not (placed := [part for part in parts if part.intervals.times.offsets is not None]):
        return given or next(filter(None, (part.rules for part in parts)), None)
    zone = placing.zone_of([part.intervals for part in placed], given, site_zone, notes)
    if zone is None and not may_stay_in_utc:
        raise InputError.at(placed[0].readings.name, IN_UTC)
    if zone is None:
        notes.append(
            warning(
                "times_left_in_utc",
                f"The file {IN_UTC}, before its hours are priced.",
                "load.time_zone",
            )
        )
    elif zone != given and zone == site_zone():
        notes.append(
            info(
                "times_moved_to_site_zone",
                f"The meter's times state their offset from UTC, and were put in {zone}.",
                "load.time_zone",
            )
        )
    return zone or "UTC"


def _flow(
    parts: list[TimedReadings], is_export: bool, step: int, zone: str | None, notes: list[Note]
) -> Steps:
    """The kW of one direction, over the usual interval."""
    of_files = []
    for part in parts:
        readings = part.readings
        numbers = np.unique(readings.registers[(readings.registers < 0) == is_export]).tolist()
        registers = {
            readings.name_of(number): _register_kw(part, number, step, zone, notes)
            for number in numbers
        }
        of_files.append(joining.added(registers, step, notes))
    names = [part.readings.name for part in parts]
    return placing.coarsened(joining.across_files(names, of_files, notes), step)


def _register_kw(
    part: TimedReadings, number: int, step: int, zone: str | None, notes: list[Note]
) -> Steps:
    readings = part.readings
    if readings.running_total:
        starts, shown = part.register(number, part.intervals.step, zone, notes)
        # One that is taken off another has had its sign changed.
        sign = -1 if shown.size and np.median(shown) < 0 else 1
        starts, use = totals.use_between(
            Steps(starts, sign * shown), step, readings.name_of(number), notes
        )
        kw = sign * use * KILO[str(readings.unit)] * 60 / step
        notes += _spikes(kw, lambda index: time_text(starts[index] + step))
    else:
        starts, kw = part.register(number, step, zone, notes)
    return Steps(starts, abs(kw) if number < 0 else kw)
