"""What the numbers of some channels show of how they belong together."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from paywatt.arrays import Floats
from paywatt.notes import Note, info
from paywatt.readers.dated.joining import SHARED_INTERVALS
from paywatt.readers.dated.readings import KILO
from paywatt.readers.meter.labels import MeterChannel

SOME_USE = 0.1
"""Of the mean."""


def side_by_side(channels: Sequence[MeterChannel]) -> Floats:
    """A row for each channel, and a column for each time."""
    series = [channel.use * KILO.get(channel.meaning.unit or "", 1) for channel in channels]
    return pd.concat(series, axis=1).to_numpy().T


def _agree(first: Floats, second: Floats) -> bool:
    """To within rounding."""
    first, second = np.nan_to_num(first), np.nan_to_num(second)
    return bool(abs(first - second).sum() <= 0.01 * abs(first).sum())


def _holds(whole: Floats, parts: Floats) -> bool:
    return bool((parts <= whole + 0.01 * abs(whole) + 0.01).all())


def by_signs(channels: list[MeterChannel]) -> tuple[MeterChannel, MeterChannel] | None:
    """Tell imports from exports by their signs, where their headings do not.

    A third channel must be their net. Returns the imports and the exports, or None.
    """
    if len(channels) not in (2, 3):
        return None
    table = np.nan_to_num(side_by_side(channels))
    for bought, sold, *net in permutations(range(len(channels))):
        is_negative = table[sold].max() <= 0 and table[sold].min() < 0
        if table[bought].min() < 0 or not table[bought].any():
            continue
        if net:
            shows_sign = is_negative or (table[sold].min() >= 0 > table[net[0]].min())
            fits = shows_sign and _agree(table[net[0]], table[bought] - abs(table[sold]))
        else:
            fits = is_negative
        if fits:
            return channels[bought], channels[sold]
    return None


def share_beside_use(generation: MeterChannel, uses: Sequence[MeterChannel]) -> float:
    """The share of some generation that comes in intervals which have some use too.

    A site cannot buy and sell at once, so for exports this is small.
    """
    made, *used = np.nan_to_num(side_by_side([generation, *uses]))
    if not (used and made.any()):
        return 0
    use = np.max(used, axis=0).clip(0)
    return float(abs(made) @ (use > SOME_USE * use.mean()) / abs(made).sum())


def may_include(total: MeterChannel, fuel: MeterChannel) -> bool:
    """Whether a column could be the sum of electricity and this other fuel."""
    if total.meaning.says_electricity or total.meaning.direction == "import":
        return False
    if not total.meaning.is_total or total.meaning.unit != fuel.meaning.unit:
        return False
    whole, part = np.nan_to_num(side_by_side([total, fuel]))
    return bool(part.any()) and _holds(whole, part)


def together(channels: list[MeterChannel], notes: list[Note]) -> list[MeterChannel] | None:
    """Of channels whose headings are equally good, find those that add up to the whole.

    They may be copies of one series, a total beside its parts, or registers for price periods or
    circuits. Returns None if the numbers do not show which.
    """
    if len(channels) > 1:
        # A channel of zeros adds nothing, and use in each interval beats a running total.
        used = [channel for channel in channels if channel.use.any()] or channels[:1]
        channels = [channel for channel in used if not channel.is_running_total] or used
    if len(channels) < 2:
        return channels
    table, meanings = side_by_side(channels), [channel.meaning for channel in channels]
    filled, totals = np.nan_to_num(table), np.nansum(table, axis=1)
    named_alike = len({(meaning.other_words, meaning.periods) for meaning in meanings}) == 1
    take_turns = ((filled != 0).sum(axis=0) > 1).mean() <= SHARED_INTERVALS
    # No time has two readings, so adding them counts nothing twice.
    if np.isfinite(table).sum(axis=0).max() == 1:
        return channels
    # The same energy, perhaps at several intervals: the finest shows the peaks best.
    if named_alike and np.allclose(totals, totals[0], rtol=2e-3):
        finest = channels[int(np.isfinite(table).sum(axis=1).argmax())]
        notes.append(
            info(
                "copies_counted_once",
                f"{len(channels)} series hold the same energy; it was counted once.",
                "load.column",
            )
        )
        return [finest]
    for index, channel in enumerate(channels):
        others = [other for other in channels if other is not channel]
        parts = np.delete(filled, index, axis=0)
        is_named_whole = channel.meaning.is_total or (
            not channel.meaning.periods and all(other.meaning.periods for other in others)
        )
        is_their_sum = len(others) > 1 and _agree(filled[index], parts.sum(axis=0))
        if is_their_sum or (is_named_whole and _holds(filled[index], parts)):
            return [channel]
    periods = [meaning.periods for meaning in meanings]
    are_labelled = all(channel.part for channel in channels)
    # A controlled load has its own register, which runs beside the general one.
    are_circuits = any(
        "controlled" in words or (are_labelled and "register" in words) for words in periods
    )
    if len(set(periods)) == len(periods) and (are_circuits or (all(periods) and take_turns)):
        if all(word.isdecimal() for words in periods for word in words):
            notes.append(
                info(
                    "registers_added_as_periods",
                    f"{' and '.join(map(str, channels))} take turns, and were added as price "
                    "periods. If one is exports, take it off with ' - ' in column.",
                    "load.column",
                )
            )
        return channels
    return None
