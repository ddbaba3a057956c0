"""One series from the registers of one file or several: registers add up, and files overlap."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.errors import InputError
from paywatt.notes import Note, info
from paywatt.readers.dated import placing
from paywatt.readers.dated.clock import hours_text, time_text
from paywatt.readers.dated.placing import Intervals, Steps
from paywatt.readers.dated.readings import Readings
from paywatt.readers.stamps import MINUTES_PER_DAY

MAX_YEARS = 20
MAX_SPAN_MINUTES = MAX_YEARS * 366 * MINUTES_PER_DAY
SHARED_INTERVALS = 0.1
"""Price periods take turns, but two may both run in the interval where one hands over."""


@dataclass(frozen=True, eq=False)
class TimedReadings:
    """One file's readings, each with its interval.

    `means` are the values averaged over those intervals. `rules` is "US" or "EU" if the times show
    the clock changes of either.
    """

    readings: Readings
    intervals: Intervals
    means: Floats
    rules: str | None

    @classmethod
    def of(cls, readings: Readings, notes: list[Note]) -> "TimedReadings":
        times, present = readings.times, ~np.isnan(readings.values)
        assert times is not None
        notes += [*times.notes, *readings.notes]
        if not present.any():
            raise InputError.at(readings.name, "has no readings")
        if np.ptp(times.minutes) > MAX_SPAN_MINUTES:
            # The time farthest from the median is the likeliest to be mistyped.
            odd = readings.place(int(np.abs(times.minutes - np.median(times.minutes)).argmax()))
            raise InputError.at(odd, f"makes the readings span over {MAX_YEARS} years")
        intervals = placing.intervals_of(times, present, readings.name, readings.place, notes)
        bought = present & (readings.registers >= 0)
        series = [bought & (readings.registers == n) for n in np.unique(readings.registers[bought])]
        if len(series) > 1:
            series.append(bought)  # Registers that take turns show the clock only together.
        rules = placing.clock_changes_in(intervals, series)
        return cls(
            readings, placing.with_believed_offsets(intervals, rules), readings.values, rules
        )

    def register(self, number: int, step: int, zone: str | None, notes: list[Note]) -> Steps:
        """One register's values, in order of the zone's standard time and with each step once."""
        order = self.intervals.in_order(~np.isnan(self.means) & (self.readings.registers == number))
        index, starts = placing.in_standard_time(self.intervals, order, self.means, step, zone)
        return placing.each_once(
            Steps(starts, self.means[index]),
            lambda position: self.readings.place(int(index[position])),
            "If the file holds several series, keep one",
            notes,
        )


def common_step(parts: Iterable[TimedReadings]) -> int:
    return int(np.gcd.reduce([part.intervals.step for part in parts]))


def added(registers: Mapping[str, Steps], step: int, notes: list[Note]) -> Steps:
    """Add up some registers, given by name.

    A step for which one of them has no reading is left out, since its sum would be too low.
    """
    with_readings = {name: series for name, series in registers.items() if series.starts.size}
    if len(with_readings) < 2:
        return next(iter(with_readings.values()), Steps(np.zeros(0, np.intp), np.zeros(0)))
    starts, position = np.unique(
        np.concatenate([series.starts for series in with_readings.values()]), return_inverse=True
    )
    sums = np.bincount(
        position, np.concatenate([series.values for series in with_readings.values()])
    )
    is_whole = np.ones(starts.size, dtype=bool)
    for name, series in with_readings.items():
        # A register for one price period is meant to be blank during the others.
        if any(_take_turns(series, other) for other in with_readings.values()):
            continue
        if (missing := missing_among(starts, series)).any():
            notes.append(
                info(
                    "register_has_gaps",
                    f"{name} has no readings for {hours_text(missing.sum() * step)}, the first at "
                    f"{time_text(starts[missing.argmax()])}, so the sum is missing then.",
                )
            )
            is_whole &= ~missing
    return Steps(starts[is_whole], sums[is_whole].astype(float))


def _take_turns(first: Steps, second: Steps) -> bool:
    shared = np.intersect1d(first.starts, second.starts, assume_unique=True).size
    return shared <= SHARED_INTERVALS * min(first.starts.size, second.starts.size)


def missing_among(starts: Ints, series: Steps) -> Bools:
    """Where a series should have a reading, and has none.

    Some files leave a register blank whenever it is idle, as exports are at night. Such blanks
    keep to certain hours of the day, and a failed meter's do not.
    """
    is_absent = ~np.isin(starts, series.starts)
    if not is_absent.any():
        return is_absent
    hour = starts % MINUTES_PER_DAY // 60
    counts = np.bincount(hour)
    share_read = np.bincount(hour, ~is_absent)[counts > 0] / counts[counts > 0]
    writes_zeros = (series.values == 0).any()
    if share_read.min() == 0 or (not writes_zeros and share_read.min() < share_read.max() / 2):
        return np.zeros(starts.size, dtype=bool)
    return is_absent


def across_files(names: Sequence[str], series: Sequence[Steps], notes: list[Note]) -> Steps:
    """Join the series of several files into one. Where they overlap, each step counts once."""
    if len(series) == 1:
        return series[0]
    starts, values = (np.concatenate(arrays) for arrays in zip(*series, strict=True))
    file_of = np.repeat(np.arange(len(names)), [of_file.starts.size for of_file in series])
    if starts.size and np.ptp(starts) > MAX_SPAN_MINUTES:
        raise InputError.at(names[0], f"and the others span over {MAX_YEARS} years")
    return placing.each_once(
        Steps(starts, values),
        lambda index: f"{names[file_of[index]]} at {time_text(starts[index])}",
        "Give the files of one meter only, or of one market",
        notes,
    )
