"""Branch over sizes that come in whole units, or that have a smallest useful size.

Each node is a whole `Search` within narrower bounds. Where sizes need no branching, there is one.
"""

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.sizing.solving.program import ZERO, Program, Stepped
from paywatt.sizing.solving.search import SAME_COST, Best, seconds_until

AS_GOOD = 1e-4
"""A design within this share of one with no limit on its sizes leaves the other ranges no hope."""
Ranges = dict[int, tuple[float, float]]
Solve = Callable[[float, bool, float], Best | None]
"""Searches the program for so many seconds, or only for a bound. It may leave out what cannot beat
the cost that it is given."""


@dataclass(order=True)
class _Node:
    """Of two with one bound, the one nearer to the relaxed size comes first."""

    bound: float
    distance: float
    ranges: Ranges = field(compare=False)
    hope: float = -np.inf
    """The cost of its parent's design, where that was not proven the best."""


def best_in_whole_units(program: Program, solve: Solve, deadline: float) -> Best | None:
    """The deadline holds once a design is known."""
    has_pairs = bool(program.pairs.first.size)
    waiting, bounds = [_Node(-np.inf, 0, {})], []
    best: Best | None = None
    timed_out = False

    def cannot_improve(bound: float) -> bool:
        return best is not None and bound >= best.objective - SAME_COST * abs(best.objective)

    while waiting and not (best and time.perf_counter() > deadline):
        if cannot_improve((node := heapq.heappop(waiting)).bound):
            continue
        if best and best.objective <= node.hope + AS_GOOD * abs(best.objective):
            bounds.append(node.bound)
            continue
        program.narrowed = node.ranges
        lower, upper = program.bounds
        # Pairs are settled only once the count is, since only then is their hull tight.
        is_open = [
            own for own in program.stepped if own.step and lower[own.column] < upper[own.column]
        ]
        only_bounds = has_pairs and bool(is_open)
        seconds_left = seconds_until(deadline)
        if (found := solve(seconds_left, only_bounds, best.objective if best else np.inf)) is None:
            continue
        bound, timed_out = found.objective - found.gap, timed_out or found.timed_out
        parts = _split(program, found.solution, is_open[0] if only_bounds else None)
        hope = found.objective if found.gap and not only_bounds else -np.inf
        for distance, ranges in parts or ():
            heapq.heappush(waiting, _Node(bound, distance, node.ranges | ranges, hope))
        if parts is None:
            bounds.append(bound)
            best = found if best is None or found.objective < best.objective else best
    program.narrowed = {}
    if best is None:
        return None
    unsearched = [node.bound for node in waiting if not cannot_improve(node.bound)]
    bound = min([*bounds, *unsearched])
    gap = 0.0 if cannot_improve(bound) else best.objective - bound
    return replace(best, gap=gap, timed_out=gap > 0 and (timed_out or bool(unsearched)))


def _split(
    program: Program, solution: Floats, to_settle: Stepped | None
) -> list[tuple[float, Ranges]] | None:
    """The ranges that leave out a size that cannot be bought, each with its distance from that.

    With no such size, they are the count of `to_settle` and those on either side; or else None.
    """
    tiny, (lower, upper) = ZERO * program.scale, program.bounds

    def within(column: int, *ranges: tuple[float, float]) -> list[tuple[float, Ranges]]:
        cut = ((max(low, lower[column]), min(high, upper[column])) for low, high in ranges)
        return [
            (max(low - solution[column], solution[column] - high), {column: (min(low, high), high)})
            for low, high in cut
            if low <= high + tiny
        ]

    for column, step, smallest in program.stepped:
        size = solution[column]
        if step and abs(size - round(size / step) * step) > tiny:
            below = math.floor(size / step) * step
            return within(column, (0, below), (below + step, np.inf))
        if tiny < size < smallest - tiny:
            return within(column, (0, 0), (smallest, np.inf))
    if to_settle is None:
        return None
    column, step, _ = to_settle
    size = round(solution[column] / step) * step
    return within(column, (size, size), (0, size - step), (size + step, np.inf))
