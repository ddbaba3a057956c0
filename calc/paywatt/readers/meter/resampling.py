"""Running totals that were logged at any moment, as readings at even times."""

from dataclasses import replace

import numpy as np

from paywatt.arrays import Ints
from paywatt.notes import Note, info
from paywatt.readers.dated.placing import INTERVALS, conflicts_allowed
from paywatt.readers.dated.readings import Readings, Times

SHORTEST_STEP = 15
"""Times are rounded to the minute, which would make false peaks in shorter steps."""


def _repeats(readings: Readings, instants: Ints) -> bool:
    distinct = np.unique(np.column_stack([readings.registers, instants]), axis=0)
    return instants.size - len(distinct) > conflicts_allowed(instants.size)


def at_even_times(readings: Readings, notes: list[Note]) -> Readings:
    """Interpolate running totals that were logged at uneven times onto an even grid.

    That is safe for totals, which change smoothly, and would not be for the use in each interval.
    Readings that are already even, or over an hour apart, are returned as they are.
    """
    times, present = readings.times, ~np.isnan(readings.values)
    assert times is not None
    offsets = np.zeros_like(times.minutes) if times.offsets is None else times.offsets
    instants = times.minutes - offsets
    gaps = np.diff(np.unique(instants[present]))
    if not gaps.size or (usual_gap := int(np.median(gaps))) > 60:
        return readings
    # Times are kept to the minute, so a logger that writes every few seconds only seems regular.
    is_too_quick = usual_gap == 1 and _repeats(readings, instants)
    is_on_a_grid = 60 % usual_gap == 0 and not (times.minutes[present] % usual_gap).any()
    if is_on_a_grid and not is_too_quick:
        return readings
    step = next(interval for interval in INTERVALS if interval >= max(usual_gap, SHORTEST_STEP))
    sources, even, values = [], [], []
    for register in np.unique(readings.registers[present]):
        index = np.flatnonzero(present & (readings.registers == register))
        index = index[np.argsort(instants[index], kind="stable")]
        read_at = instants[index]
        # From the first multiple of the step at or after the first reading.
        grid = np.arange(-(-read_at[0] // step) * step, read_at[-1] + 1, step)
        after = np.searchsorted(read_at, grid)
        before = np.maximum(after - 1, 0)
        # A long silence and a fall are left as gaps, for `use_between` to deal with.
        is_known = (np.minimum(read_at[after] - grid, grid - read_at[before]) < step) & (
            readings.values[index[after]] >= readings.values[index[before]] / 2
        )
        sources.append(index[after[is_known]])
        even.append(grid[is_known])
        values.append(np.interp(even[-1], read_at, readings.values[index]))
    source = np.concatenate(sources)
    notes.append(
        info(
            "totals_interpolated", f"The running totals were interpolated to every {step} minutes."
        )
    )
    return replace(
        readings,
        times=Times(
            np.concatenate(even) + offsets[source],
            "start",
            None if times.offsets is None else offsets[source],
            time_zone=times.time_zone,
            durations=np.full(source.size, step),
            notes=times.notes,
        ),
        values=np.concatenate(values),
        registers=readings.registers[source],
        place=lambda position: readings.place(int(source[position])),
    )
