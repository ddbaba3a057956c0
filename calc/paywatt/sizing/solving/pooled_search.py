"""A search that bounds, branches and rounds on pooled days before it solves the whole year."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from paywatt.arrays import Bools, Ints
from paywatt.sizing.solving.pooling import Pooled, Pools
from paywatt.sizing.solving.program import SHARED
from paywatt.sizing.solving.rounding import Rounding, Solved
from paywatt.sizing.solving.search import LARGE_ROWS, LOOSE_GAP, NEW, SAME_COST, Node, Search

MOST_FLIPS = 6
POOLING_LOSS = 0.01
"""About the share by which the pools' bound lies below the year's, with a large battery."""
MISLEADING_LOSS = 0.03
"""Pools that lie further below it may have rounded to the wrong sides, so the year rounds too."""
LOOSEST_POOLS = 0.25
"""The most of a proven gap that may come from pooling, as a share of the rest of it."""


@dataclass(eq=False, kw_only=True)
class PooledSearch(Search):
    """A node is solved for the year only if the pools cannot rule it out, against the best design
    or against a `ceiling` that is known from elsewhere.

    Pools that `lead` are asked before any design is known, and suggest the branches and the sides
    of pairs. That needs a program with no lazy rows, since their solutions can call for none.
    """

    pools: Pools
    lead: bool
    ceiling: float
    _pooled: Pooled | None = field(default=None, init=False)

    def _dives(self) -> bool:
        return super()._dives() and not (self.lead and self.pools.are_few)

    def _expand(self, node: Node) -> list[Node]:
        if self._is_settled(node):
            return []
        rough = self._on_pools(node.zeros) if self._is_worth_pooling(node) else None
        if rough is None:
            return super()._expand(node)
        node = replace(node, bound=max(node.bound, rough.cost), is_pooled=True)
        self._keep_bound(node.zeros, node.bound)
        if node.bound >= self.ceiling or self._cannot_improve(node.bound, SAME_COST):
            return []
        if self._is_on_others and self._cannot_improve(node.bound, LOOSE_GAP + POOLING_LOSS):
            self._closed_bound = min(self._closed_bound, node.bound)
            return []
        if not self.lead or self._is_on_others:
            return [node]
        if sides := self._of_a_broken_choice(rough.solution):
            return _children(node, sides)
        is_design = not self._broken(rough.solution)[self._is_monthly].any()
        return [node] if is_design or self.only_bounds else self._rounded(node, rough)

    @cached_property
    def _is_monthly(self) -> Bools:
        """A pool's mean says too little of which side an hour's pair should keep."""
        return np.asarray(self._is_few & (self.program.steps[self._pairs.first] == SHARED))

    def _is_worth_pooling(self, node: Node) -> bool:
        if node.is_pooled or node.stage != NEW or node.solution is not None:
            return False
        has_use = self.lead or min(self.ceiling, self._best_cost) < np.inf
        return has_use and self._rows_of(node.zeros) > LARGE_ROWS and self.pools.are_few

    def _on_pools(self, zeros: Ints) -> Solved | None:
        if self._pooled is None or self._pooled.whole is not self._linear:
            self._pooled = self.pools.of(self._linear)
        return self._pooled.solve(zeros)

    def _rounded(self, node: Node, rough: Solved) -> list[Node]:
        """Solve the year on the sides that round best on the pools. The node's own solve would
        only raise its bound, so it is left out where that could do little for the gap."""
        monthly = self._pairs.only(self._is_monthly)
        rounding = Rounding(self.program, monthly, self._on_pools, lambda: False, 0, MOST_FLIPS)
        designs = rounding.designs(node.zeros, rough.solution)
        if (design := min(designs, key=lambda own: own.cost, default=None)) is None:
            return [node]
        cost = design.cost
        if not self._cannot_improve(cost, SAME_COST):
            sides = np.intersect1d(design.zeros, [monthly.first, monthly.second])
            misled = cost + MISLEADING_LOSS * abs(cost)
            if (cost := self._round(node.zeros, rough.solution, sides, misled)) > misled:
                return [node]
        if self._close(node.bound):
            return []
        if sides_left := self._of_an_open_choice(node):
            return _children(node, sides_left)
        of_pairs, of_pools = design.cost - rough.cost, cost - design.cost
        is_wide = of_pairs > LOOSE_GAP * abs(cost) and of_pools < LOOSEST_POOLS * of_pairs
        if not (is_wide and self._gives_up(node.zeros)):
            return [replace(node, is_rounded=True)]
        self._closed_bound = min(self._closed_bound, node.bound)
        return []


def _children(node: Node, sides: list[Ints]) -> list[Node]:
    return [Node(node.bound, np.concatenate([node.zeros, side])) for side in sides]
