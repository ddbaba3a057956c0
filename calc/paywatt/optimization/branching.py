"""The nodes of the search, and the ways of dividing one whose solution is not yet a design."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.optimization.program import Program, Stepped
from paywatt.optimization.tuning import NARROW_RANGE

Ranges = Mapping[int, tuple[float, float]]
"""Narrower bounds, by column."""


class Guide(NamedTuple):
    """A solution on pooled days, and whether it raised the bound enough to be worth more cuts."""

    solution: Floats
    cost: float
    has_risen: bool


@dataclass(frozen=True, eq=False)
class Node:
    """The designs in which some variables are zero, and some sizes lie in narrower ranges.

    Attributes
    ----------
    bound : none of them costs less.
    zeros, ranges : what sets them apart.
    solution : the optimum of its relaxation, if that is known without a solve.
    guide : its optimum on pooled days, until the search has acted on it.
    is_pooled : whether its bound has been raised on pooled days.
    is_rounded : whether a design has been made from it, so that only a proof is left to do.
    is_decomposed : whether its bound, or an ancestor's, has been raised month by month.
    """

    bound: float
    zeros: Ints
    ranges: Ranges = field(default_factory=dict)
    solution: Floats | None = None
    guide: Guide | None = None
    is_pooled: bool = False
    is_rounded: bool = False
    is_decomposed: bool = False

    def __lt__(self, other: "Node") -> bool:
        """Looking for designs comes before proofs, and within each the best bound comes first."""
        return (self.is_rounded, self.bound) < (other.is_rounded, other.bound)

    def without(self, columns: Ints) -> "Node":
        """Its part in which these are zero too."""
        zeros = np.concatenate([self.zeros, columns])
        return replace(self, zeros=zeros, solution=None, is_pooled=False)

    def holds(self, other: "Node") -> bool:
        """Whether all of the other's designs are among its own."""
        for column, (low, high) in self.ranges.items():
            its_low, its_high = other.ranges.get(column, (-np.inf, np.inf))
            if its_low < low or its_high > high:
                return False
        return bool(np.isin(self.zeros, other.zeros).all())

    def within(self, column: int, low: float, high: float) -> "Node":
        """Its part in which this size lies in this range."""
        ranges = {**self.ranges, column: (low, high)}
        return replace(self, ranges=ranges, solution=None, is_pooled=False)


def widened(program: Program, node: Node, solution: Floats) -> Node:
    """Without the ends of ranges that its optimum does not touch, which therefore stays optimal."""
    ranges, (least, most) = {}, program.declared_bounds
    for column, (low, high) in node.ranges.items():
        low = least[column] if solution[column] > low + program.tiny else low
        high = most[column] if solution[column] < high - program.tiny else high
        if (low, high) != (least[column], most[column]):
            ranges[column] = low, high
    return replace(node, ranges=ranges)


def sides_of_a_broken_choice(program: Program, solution: Floats) -> list[Ints]:
    """Of the first choice whose two sides are both in use. The smaller side comes first."""
    for choice in program.choices:
        sides = sorted((choice.first, choice.second), key=lambda side: solution[side].sum())
        if all(solution[side].max(initial=0) > program.tiny for side in sides):
            return sides
    return []


def around_a_rounding(program: Program, node: Node, solution: Floats) -> tuple[Node, list[Node]]:
    """The part that makes each choice as this solution does, and the parts that do not."""
    others = []
    for choice in program.choices:
        unused, used = choice.sides_by_use(solution)
        if not any(np.isin(side, node.zeros).all() for side in (unused, used)):
            others.append(node.without(used))
            node = node.without(unused)
    return node, others


def on_a_broken_size(
    program: Program, node: Node, solution: Floats, only_units: bool = False
) -> list[Node] | None:
    """The parts that leave out a size that cannot be bought. None if all of them can be."""
    for size in program.stepped:
        value = solution[size.column]
        if size.step and abs(value - round(value / size.step) * size.step) > program.tiny:
            below = math.floor(value / size.step) * size.step
            return _parts(program, node, size, value, [(0, below), (below + size.step, np.inf)])
        if program.tiny < value < size.smallest - program.tiny and not only_units:
            return _parts(program, node, size, value, [(0, 0), (size.smallest, np.inf)])
    return None


def on_an_open_count(program: Program, node: Node, solution: Floats) -> list[Node]:
    """The solution's own count of units, fewer and more; nothing if each count is settled."""
    for size in program.stepped:
        low, high = _range_of(program, node, size.column)
        if size.step and low < high:
            value = round(solution[size.column] / size.step) * size.step
            ranges = [(value, value), (0, value - size.step), (value + size.step, np.inf)]
            return _parts(program, node, size, value, ranges)
    return []


def on_an_unused_store(program: Program, node: Node, solution: Floats) -> list[Node]:
    """The part with no store, and that with one, if the solution has none. PIQP takes three times
    as long where most of its variables tend to zero together."""
    for size in program.stepped:
        low, high = _range_of(program, node, size.column)
        if size.companions and low == 0 < high and solution[size.column] <= program.tiny:
            return _parts(program, node, size, 0, [(0, 0), (size.step or size.smallest, np.inf)])
    return []


def on_a_wide_range(program: Program, node: Node, best: Floats) -> list[Node]:
    """A narrow range around a size of the `best` design, or next to it, and the rest."""
    for column in program.worth_splitting:
        low, high = _range_of(program, node, column)
        # Far below the scale, a size hardly bears on the hull.
        least = max(low, program.scale / 10)
        if high > least * NARROW_RANGE * 1.1:
            start = float(np.clip(best[column] / NARROW_RANGE**0.5, least, high / NARROW_RANGE))
            ends = sorted({low, start, min(start * NARROW_RANGE, high), high})
            return [
                node.within(column, *part)
                for part in pairwise(ends)
                if part[1] - part[0] > program.tiny
            ]
    return []


def _range_of(program: Program, node: Node, column: int) -> tuple[float, float]:
    low, high = program.declared_bounds[:, column]
    return node.ranges.get(column, (low, high))


def _parts(
    program: Program, node: Node, size: Stepped, value: float, ranges: list[tuple[float, float]]
) -> list[Node]:
    """Those of these ranges that lie within the node's own, the nearest to `value` first."""
    least, most = _range_of(program, node, size.column)
    ranges = [(max(low, least), min(high, most)) for low, high in ranges]
    ranges.sort(key=lambda ends: max(ends[0] - value, value - ends[1]))
    bare = node.without(np.array(size.companions, np.intp))
    return [
        (node if high else bare).within(size.column, min(low, high), high)
        for low, high in ranges
        if low <= high + program.tiny
    ]
