"""Fill the gaps in a year."""

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.timeline import Timeline

LONGEST_BRIDGE_HOURS = 2


def filled(flows: Floats, timeline: Timeline) -> Floats:
    """Fill the gaps in a year of values, with a row for each series.

    The first row's NaNs mark the gaps of all rows. A short gap is bridged by a straight line. A
    longer one copies the same weekday and clock time from the nearest week that has it.
    """
    if not np.isnan(flows[0]).any():
        return flows
    steps = np.arange(timeline.steps)
    known = steps[~np.isnan(flows[0])]
    following = np.searchsorted(known, steps)
    gap = np.diff(known, prepend=-timeline.steps, append=2 * timeline.steps)[following] - 1
    missing = np.isnan(flows[0])
    bridged = np.array([np.interp(steps, known, row[known]) for row in flows])
    to_copy = missing & (gap > LONGEST_BRIDGE_HOURS * timeline.steps_per_hour)
    clock = timeline.clock
    slot = np.asarray((clock.day_of_week * 24 + clock.hour) * 60 + clock.minute)
    for same_time in pd.Series(steps).groupby(slot).indices.values():
        group: Ints = np.asarray(same_time)
        wanted, sources = group[to_copy[group]], group[~missing[group]]
        if wanted.size and sources.size:
            apart = np.abs(wanted[:, None] - sources)
            # Distance is measured round the year, so December may fill a gap in January.
            bridged[:, wanted] = flows[
                :, sources[np.minimum(apart, timeline.steps - apart).argmin(axis=1)]
            ]
    return bridged
