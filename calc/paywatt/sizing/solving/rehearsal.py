"""Search a sample of the year first, so that the whole year is solved only where it matters."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.sizing.solving.search import LARGE_ROWS, LOOSE_GAP, Guide, Node, Search

CLOSE = 0.002
"""A node within this share of the best on the sample may be the best on the whole year."""
SAME, STALLED = 1e-4, 1e-6
"""Shares of the cost that count as no change: from a branch, and from a round of lazy rows."""
MOST_ROUNDS = 20


class _End(NamedTuple):
    cost: float
    zeros: Ints


@dataclass(eq=False)
class Rehearsal(Search):
    """Its route must have a sample. It proves nothing, and follows each node that is close."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._ends: list[_End] = []
        self._costs_refined: list[float] = []
        self._last_cost = np.inf

    def findings(self) -> Guide | None:
        waiting = self._search(self._regions)
        if self._best is None:
            return None
        cost, unit = self._best_cost, abs(self._best_cost)
        self._ends += [_End(max(node.bound, cost), node.zeros) for node in waiting]
        likely, others = list[Ints](), list[Ints]()
        for region, ends in self._by_region():
            close = [end.zeros for end in ends if end.cost <= cost + CLOSE * unit]
            small, large = list[Ints](), list[Ints]()
            # Nodes of one cost were left on their parent's bound, which then serves for both.
            for _, alike in groupby(ends[len(close) :], key=lambda end: end.cost):
                zeros = reduce(np.intersect1d, [end.zeros for end in alike])
                (large if self._rows_of(zeros) > LARGE_ROWS else small).append(zeros)
            # One choice that was branched on in an early round of lazy rows may settle itself.
            if close and len(ends) == 2 and self._costs_at_least(region, cost - SAME * unit):
                close, small, large = [region], [], []
            elif len(large) > 1:
                merged = reduce(np.intersect1d, large)
                if self._pairs.first.size or self._costs_at_least(merged, cost - LOOSE_GAP * unit):
                    large = [merged]
            likely += close
            others += small + large
        return Guide(self._best, likely, others)

    def _by_region(self) -> Iterator[tuple[Ints, list[_End]]]:
        """The cheapest first."""
        found = defaultdict[int, list[_End]](list)
        for end in sorted(self._ends, key=lambda end: end.cost):
            holds = [np.isin(region, end.zeros).all() for region in self._regions]
            found[int(np.argmax(holds))].append(end)
        return ((self._regions[index], ends) for index, ends in found.items())

    def _costs_at_least(self, zeros: Ints, cost: float) -> bool:
        solution = self._optimum(zeros)
        return solution is not None and self._linear.objective(solution) >= cost

    def _expand(self, node: Node) -> list[Node]:
        self._last_cost = node.bound
        if not (children := super()._expand(node)):
            self._ends.append(_End(self._last_cost, node.zeros))
        return children

    def _optimum(self, zeros: Ints) -> Floats | None:
        solution = super()._optimum(zeros)
        self._last_cost = np.inf if solution is None else self._linear.objective(solution)
        return solution

    def _refined(self, solution: Floats) -> bool:
        """Lazy rows on the days that are left out can never be met, so it stops once new ones
        leave the cost as it was."""
        cost = self._linear.objective(solution)
        has_stalled = np.isclose(self._costs_refined, cost, rtol=STALLED, atol=0).any()
        self._costs_refined.append(cost)
        return not has_stalled and self._refinements < MOST_ROUNDS and super()._refined(solution)

    def _cannot_improve(self, bound: float, fraction: float) -> bool:
        return super()._cannot_improve(bound, -CLOSE)

    def _gives_up(self, zeros: Ints) -> bool:
        return True
