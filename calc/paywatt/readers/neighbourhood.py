"""A town's homes, and a year of hourly load from many meters."""

import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.errors import InputError, Problem
from paywatt.inputs.community import MAX_HOMES, Community, Home, MeterArea, Meters
from paywatt.notes import Note, info
from paywatt.profiles.places import zone_near
from paywatt.readers import xlsx
from paywatt.readers.changes import about_file, about_meter
from paywatt.readers.dated import placing
from paywatt.readers.dated.body import find_body
from paywatt.readers.dated.clock import as_minutes, as_times
from paywatt.readers.dated.gaps import filled
from paywatt.readers.dated.placing import SiteZone
from paywatt.readers.dated.readings import KILO, Times
from paywatt.readers.dated.times import find_time_columns, read_times
from paywatt.readers.grid import MISSING, Grid, read_grid, text_grid
from paywatt.readers.headings import unit_in
from paywatt.readers.meter import totals
from paywatt.readers.meter.files import METER_OPTIONS, read_meter
from paywatt.readers.meter.history import IN_UTC, TAKEN_FOR_ENDS, unit_of
from paywatt.readers.meter.year import whole_year, window
from paywatt.readers.records import read_records
from paywatt.readers.source import decode, read_bytes
from paywatt.timeline import Timeline, resample

MAX_METER_FILE_BYTES = 300 * 2**20
FARTHEST_DEGREES = 3
LEADING_COLUMNS = 8
"""In a very large table, the times must lie within this many first columns."""
_AREA = "(floor |living )?area( ft2| sq ft| sqft)?|sq ?ft|square f(ee|oo)t(age)?"
HOME_HEADINGS = {
    "id": "home|home id|name|address|parcel|parcel id|apn|building id",
    "latitude": "lat",
    "longitude": "lon|lng|long",
    "area_ft2": _AREA,
    "storeys": "stories|floors|number of (storeys|stories|floors)",
    "meter": "meter id",
    "cluster": "cluster id",
    "has_pv": "has solar|adopter",
}


def read_homes(given: Community) -> tuple[pd.DataFrame, list[Note]]:
    """The homes as a table, from their file or from the inputs; and what was assumed."""
    place: Callable[[int], str]
    notes = []
    if given.homes_file:
        grid = read_grid(given.homes_file)
        records, rows = read_records(grid, Home, HOME_HEADINGS)
        notes = about_file(grid.notes, "homes_file")
        homes, place = pd.DataFrame(records), lambda index: grid.place(rows[index])
    else:
        homes, place = (
            pd.DataFrame([dict(home) for home in given.homes]),
            lambda index: f"homes.{index + 1}",
        )
    if len(homes) > MAX_HOMES:
        raise InputError.at(
            given.homes_file or "homes", f"has more than the limit of {MAX_HOMES:,} homes"
        )
    first = homes.index.to_series().groupby(homes["id"].str.strip().str.lower()).transform("min")
    problems = [
        Problem(
            place(index),
            f"home {homes['id'][index]!r} is listed twice; it is also at {place(first[index])}",
        )
        for index in np.flatnonzero(first != homes.index).tolist()
    ]
    position = homes[["latitude", "longitude"]]
    problems += [
        Problem(
            place(index),
            f"home {homes['id'][index]!r} is at {tuple(position.iloc[index].tolist())}, far from "
            "the others; check its coordinates",
        )
        for index in np.flatnonzero(
            ((position - position.median()).abs() > FARTHEST_DEGREES).any(axis=1)
        ).tolist()
    ]
    if problems:
        raise InputError(problems)
    return homes.astype(dict.fromkeys(("pv_kw", "median_sa_g", "damage_probability"), float)), notes


def read_meters(
    meters: Meters, homes: pd.DataFrame
) -> tuple[Timeline, list[str], Floats, Floats, list[Note]]:
    """Read the neighbourhood's meters, drop those that fail screening, and fill the gaps.

    Returns the timeline; the names, floor areas and hourly kW of the meters kept; and notes.
    """
    path = Path(str(meters.path))
    site_zone = partial(zone_near, *homes[["latitude", "longitude"]].median())
    read = _from_folder if path.is_dir() else _from_table
    timeline, names, kw, notes = read(path, meters, site_zone)
    if len(set(names)) < len(names):
        raise InputError.at(
            path, f"has two meters named {next(name for name in names if names.count(name) > 1)!r}"
        )
    if unknown := sorted(set(homes["meter"].dropna()) - set(names)):
        raise InputError.at(
            path, f"lacks {len(unknown):,} meters that homes name, such as {unknown[0]!r}"
        )
    areas = dict(zip(homes["meter"], homes["area_ft2"], strict=True)) | {
        row.meter: row.area_ft2 for row in meters.areas
    }
    on_areas: list[Note] = []
    if meters.areas_file:
        grid = read_grid(meters.areas_file)
        on_areas = about_file(grid.notes, "meters.areas_file")
        records, _ = read_records(grid, MeterArea, {"meter": "meter id|id", "area_ft2": _AREA})
        areas |= dict(zip(records["meter"], records["area_ft2"], strict=True))

    known = np.isfinite(kw).sum(axis=1)
    reasons = {
        "too many zero or missing readings": (kw > 0).mean(axis=1) < 1 - meters.most_zeros_fraction,
        f"a mean below {meters.least_mean_kw:g} kW": np.nansum(kw, axis=1)
        < meters.least_mean_kw * known,
        "exports, so existing PV hides their load": (kw < 0).any(axis=1),
        "no floor area": np.array([name not in areas for name in names]),
    }
    keep = np.ones(len(names), dtype=bool)
    for reason, dropped in reasons.items():
        if (dropped := dropped & keep).any():
            notes.append(
                info(
                    "meters_dropped",
                    f"{dropped.sum():,} of {len(names):,} meters were dropped for {reason}, such "
                    f"as {names[dropped.argmax()]}.",
                )
            )
        keep &= ~dropped
    if not keep.any():
        raise InputError.at(path, f"has no usable meter. {' '.join(note.text for note in notes)}")
    names, kw = [name for name, kept in zip(names, keep, strict=True) if kept], kw[keep]
    gaps = np.isnan(kw)
    # Meters with the same gaps are filled together, which is far quicker than one by one.
    patterns = (
        pd.Series(range(len(kw))).groupby([np.packbits(row).tobytes() for row in gaps]).indices
    )
    for rows in patterns.values():
        if gaps[rows[0]].any():
            kw[rows] = filled(kw[rows], timeline)
    if gaps.any():
        notes.append(
            info(
                "meter_gaps_filled",
                f"{gaps.mean():.2%} of meter readings were missing, and were filled from the "
                "nearest hours or weeks.",
            )
        )
    return (
        timeline,
        names,
        np.array([areas[name] for name in names]),
        kw,
        about_meter(notes, "meters.path") + on_areas,
    )


def _from_folder(
    folder: Path, meters: Meters, site_zone: SiteZone
) -> tuple[Timeline, list[str], Floats, list[Note]]:
    files = sorted(
        file
        for file in folder.iterdir()
        if file.suffix.lower() in (".csv", ".xlsx", ".xml", ".txt") and file.name[0] not in ".~"
    )
    if not files:
        raise InputError.at(folder, "holds no .csv, .xlsx or .xml file")
    timeline: Timeline | None = None
    rows, patched = [], 0
    for file in files:
        data = read_meter(file, meters, site_zone)
        year = whole_year(data, file, timeline.start if timeline else meters.start_date)
        timeline = timeline or replace(year.timeline, steps_per_hour=1)
        kw = resample(year.import_kw - year.export_kw, year.timeline.steps_per_hour, 1)
        if kw.size != timeline.steps:
            raise InputError.at(
                file,
                f"covers {year.timeline.days} days, but {files[0].name} covers {timeline.days}",
            )
        # Weeks of copied readings are no evidence; screening sees them as missing.
        rows.append(
            kw * np.nan if data.readings["import_kw"].count() < 0.5 * year.import_kw.size else kw
        )
        if year.notes:
            patched += 1
    assert timeline is not None
    notes = (
        [
            info(
                "meter_files_patched",
                f"{patched:,} meter files needed gaps filled or other assumptions; see 'paywatt "
                "inspect'.",
            )
        ]
        if patched
        else []
    )
    return timeline, [file.stem for file in files], np.array(rows), notes


def _from_table(
    path: Path, meters: Meters, site_zone: SiteZone
) -> tuple[Timeline, list[str], Floats, list[Note]]:
    content = read_bytes(path, MAX_METER_FILE_BYTES)
    text = "" if xlsx.is_zip(content, path) else decode(content, path)[0]
    is_large = text.count(",") > xlsx.MAX_CELLS
    if is_large:
        # Only the leading columns are parsed as a general table, to find the times.
        heads = (
            ",".join(line.split(",", LEADING_COLUMNS)[:LEADING_COLUMNS])
            for line in text.split("\n")
        )
        grid = text_grid("\n".join(heads), str(path), [])
    else:
        grid = read_grid(path, meters.sheet, content, METER_OPTIONS)
    body = find_body(grid)
    found = find_time_columns(body)
    if found.key is None or body.first == 0:
        raise InputError.at(
            path,
            "needs a row of headings, a column of dates and times, and a column for each meter",
        )
    top = grid.filled_rows(-1)[grid.filled_rows(-1).index(body.first) - 1]
    rows = grid.filled_rows(top)
    if is_large:
        headings, values = _large_table(text, grid, top, rows, found.used)
    else:
        headings = {
            column: str(name)
            for column, name in enumerate(grid.rows[top])
            if column not in found.used and name != ""
        }
        values = np.array(
            [grid.numbers(column, rows, meters.decimal_mark, gaps=True) for column in headings]
        )
    if not headings:
        raise InputError.at(grid.place(top), "has no column of readings")

    times = read_times(body, rows, found, meters)
    are_totals = _are_running_totals(values, times, meters, str(path))
    times = replace(times, stamps="start" if are_totals else meters.stamps or times.stamps)
    notes, everywhere = [*grid.notes, *times.notes], np.ones(len(rows), bool)
    intervals = placing.intervals_of(
        times, everywhere, str(path), lambda index: grid.place(rows[index]), notes
    )
    if intervals.taken_for_ends:
        notes.append(TAKEN_FOR_ENDS)
    step, durations = intervals.step, intervals.durations
    if step not in placing.INTERVALS:
        raise InputError.at(path, f"has readings every {step} minutes; expected 5 to 60")
    unit = unit_of(meters.unit or unit_in(next(iter(headings.values()))), step, str(path), notes)
    rules = placing.clock_changes_in(intervals, [everywhere])
    intervals = placing.with_believed_offsets(intervals, rules)
    zone = meters.time_zone or times.time_zone or rules
    if intervals.times.offsets is not None:
        zone = placing.zone_of([intervals], meters.time_zone, site_zone, notes)
        if zone is None:
            raise InputError.at(path, IN_UTC)
    index, starts = placing.in_standard_time(
        intervals, intervals.in_order(everywhere), np.nansum(values, axis=0), step, zone
    )
    source = pd.Series(index.tolist(), as_times(starts)).sort_index(kind="stable")
    if (repeated := source.index.duplicated(keep="last")).any():
        notes.append(
            info(
                "repeated_readings",
                f"{repeated.sum():,} rows repeat a time; the later ones were kept.",
            )
        )
    if are_totals:
        values = _use_from_totals(values, source[~repeated], step)
        unit = unit if unit.endswith("h") else "kWh"
        notes.append(
            info(
                "running_totals_differenced",
                f"The readings are running totals in {unit}; the use is their rise.",
                "load.running_total",
            )
        )
    timeline = Timeline(
        *window(source.index[0], source.index[-1], meters.start_date), 60 // step, zone
    )
    taken: Any = source[~repeated].reindex(timeline.standard_time, fill_value=-1).to_numpy()
    scale = KILO[unit] * (60 / durations[taken] if unit.endswith("h") else 1)
    kw = values[:, taken] * np.where(taken < 0, np.nan, scale)
    return (
        replace(timeline, steps_per_hour=1),
        list(headings.values()),
        kw.reshape(len(kw), -1, 60 // step).mean(axis=-1),
        notes,
    )


def _are_running_totals(values: Floats, times: Times, meters: Meters, name: str) -> bool:
    """All the meters of a table are of one kind, so the first few tell."""
    if meters.running_total is not None:
        return meters.running_total
    order = np.argsort(times.minutes, kind="stable")
    kinds = set()
    for shown in values[:LEADING_COLUMNS, order]:
        is_read = ~np.isnan(shown)
        kinds.add(totals.likeness(times.minutes[order][is_read], shown[is_read]))
    if "total" in kinds:
        raise InputError.at(name, f"has readings that only rise, as a dial's do. {totals.ASK}")
    return False


def _use_from_totals(values: Floats, row_at: "pd.Series[int]", step: int) -> Floats:
    """Each row gets the use in the step that starts at its time."""
    starts, rows = as_minutes(pd.DatetimeIndex(row_at.index)), row_at.to_numpy()
    use = np.full_like(values, np.nan)
    for meter, shown in enumerate(values[:, rows]):
        is_read = ~np.isnan(shown)
        found = totals.use_between(placing.Steps(starts[is_read], shown[is_read]), step, "", [])
        use[meter, rows] = pd.Series(found.values, found.starts).reindex(starts).to_numpy()
    return use


def _large_table(
    text: str, grid: Grid, top: int, rows: list[int], skipped: frozenset[int]
) -> tuple[dict[int, str], Floats]:
    """Past the limit of a general table, a plain comma-separated one is read by pandas."""
    try:
        table = pd.read_csv(
            io.StringIO(text), skiprows=top, header=None, nrows=1, dtype=str, keep_default_na=False
        )
        headings = {
            column: name.strip()
            for column, name in enumerate(table.iloc[0])
            if column not in skipped and name.strip()
        }
        table = pd.read_csv(
            io.StringIO(text), skiprows=sorted(set(range(len(grid.rows))) - set(rows)), header=None,
            usecols=list(headings), dtype=float, na_values=list(MISSING),
        )  # fmt: skip
    except ValueError as error:
        raise InputError.at(
            grid.name, f"is very large, so it must be plain CSV with numbers only: {error}"
        ) from None
    if len(table) != len(rows) or np.isinf(values := table.to_numpy().T).any():
        raise InputError.at(
            grid.name, "is very large, so it must be plain CSV with a time and numbers in every row"
        )
    return headings, values
