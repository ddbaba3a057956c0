"""Running totals, as a meter's dial shows them: how to tell one, and the use between readings."""

from typing import Literal

import numpy as np
import pandas as pd

from paywatt.arrays import Floats, Ints
from paywatt.notes import Note, info
from paywatt.readers.dated.clock import time_text
from paywatt.readers.dated.placing import Steps
from paywatt.readers.stamps import MINUTES_PER_DAY

Likeness = Literal["total", "doubtful", "use"]
FEWEST_RISES = 20
"""A load that is made up of steps, such as one for each month, has fewer."""
OUTLIER_TIMES = 10
"""A reading this many times the 99th percentile of the others is doubted."""
ASK = (
    "If each is all the energy so far, set running_total to yes; if it is the use in its own "
    "interval, set it to no"
)


def usual_most(sizes: Floats) -> float:
    sizes = sizes[sizes > 0]
    return float(np.quantile(sizes, 0.99, method="lower")) if sizes.size else np.inf


def likeness(minutes: Ints, values: Floats) -> Likeness:
    """Judge whether readings in time order are a running total, or the use in each interval.

    Use falls about as often as it rises, and a total seldom falls.
    """
    changes = np.diff(values)
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    if rises < FEWEST_RISES:
        return "use"
    if falls <= max(2, 0.01 * rises):
        return "total" if rises > 0.1 * changes.size else "doubtful"
    after, before = values[1:][changes < 0], values[:-1][changes < 0]
    if falls <= rises / 4 and np.quantile(after / np.maximum(before, 1e-9), 0.9) < 0.2:
        return "doubtful"  # It starts again from nothing, as a count of today's energy does.
    return "doubtful" if _drifts(minutes, values) else "use"


def _drifts(minutes: Ints, values: Floats) -> bool:
    """Whether readings move like the dial of a net meter, which runs both ways.

    It moves smoothly, and in a day by only a small share of the figure that it shows.
    """
    days = pd.Series(values).groupby(minutes // MINUTES_PER_DAY)
    daily_range = float((days.max() - days.min()).median())
    changes = np.diff(values)
    # Each change is like the one before: their autocorrelation is over a half.
    is_smooth = changes[1:] @ changes[:-1] > 0.5 * changes @ changes
    return bool(0 < daily_range < 0.02 * abs(values).mean() and is_smooth)


def use_between(totals: Steps, step: int, name: str, notes: list[Note]) -> Steps:
    """Difference a running total into the energy used in each step.

    The use between readings that are several steps apart is spread evenly. Steps whose use cannot
    be known are left out.
    """
    if totals.starts.size < 2:
        return Steps(totals.starts[:0], totals.values[:0])
    most = OUTLIER_TIMES * usual_most(np.diff(totals.values) / (np.diff(totals.starts) // step))
    starts, shown = _without_stalls(totals, most)
    steps = np.diff(starts) // step
    use = _use(shown, most * steps)
    if (is_break := use != np.diff(shown)).any():
        again = f", and {is_break.sum() - 1:,} more times" if is_break.sum() > 1 else ""
        notes.append(
            info(
                "running_total_breaks",
                f"The running total in {name} starts again, rolls over or jumps at "
                f"{time_text(starts[1:][is_break][0])}{again}. The use across such a break is "
                "worked out where it can be, and is otherwise a gap.",
            )
        )
    is_known = ~np.isnan(use)
    if (is_long := is_known & (steps * step > 60)).any():
        notes.append(
            info(
                "running_total_unread",
                f"The running total in {name} was not read for "
                f"{steps[is_long].sum() * step / 60:,g} hours, first after "
                f"{time_text(starts[:-1][is_long][0])}. The use in them was spread evenly, which "
                "hides any peak.",
            )
        )
    all_starts = np.arange(starts[0], starts[-1], step)
    kept = np.repeat(is_known, steps)
    return Steps(all_starts[kept], np.repeat(use / steps, steps)[kept])


def _without_stalls(totals: Steps, most: float) -> Steps:
    """Drop the false readings of a logger that had lost its meter.

    It repeats the last reading, or writes zeros, and then leaps by more than `most` to catch up.
    """
    starts, shown = totals
    changes = np.diff(shown)
    is_sound = np.ones(shown.size, dtype=bool)
    moves = np.flatnonzero(changes)
    for leap in np.flatnonzero(changes > most):
        earlier = np.searchsorted(moves, leap)
        stall = moves[earlier - 1] + 1 if earlier else 0
        # If the total fell and then came back, the fall itself was false too.
        is_dip = stall and shown[stall] < shown[stall - 1] <= shown[leap + 1]
        is_sound[stall if is_dip else stall + 1 : leap + 1] = False
    return Steps(starts[is_sound], shown[is_sound])


def _use(shown: Floats, most: Floats) -> Floats:
    """The use between each two readings, allowing for a dial that restarts or rolls over.

    `most` is the largest use that is believable in each. The result is NaN where the use is
    unknown.
    """
    before, after, change = shown[:-1], shown[1:], np.diff(shown)
    falls = change < 0
    use = np.where(falls | (change > OUTLIER_TIMES * most), np.nan, change)
    # A restart falls to about one interval's use, and from far above it.
    restarts = falls & (after >= 0) & (after <= most) & (after < before / 2)
    if (falls & ~restarts).mean() > 0.02:
        # A net meter runs backwards while the site exports.
        return np.where(falls & (-change <= most), change, use)
    # A reading of zero says nothing of the use just before it.
    use = np.where(restarts & (after > 0), after, use)
    with np.errstate(divide="ignore", invalid="ignore"):
        # A binary counter rolls over at a power of two, and a dial at a power of ten.
        for base in (2, 10):
            rolled = base ** np.ceil(np.log(before) / np.log(base)) - before + after
            use = np.where(
                restarts & (before > OUTLIER_TIMES * most) & (rolled <= most), rolled, use
            )
    return use
