"""The part of the search that is done on pooled days, in a fifth of the year's time."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.optimization import branching
from paywatt.optimization.branching import Guide, Node
from paywatt.optimization.program import SAME_COST, SHARED
from paywatt.optimization.relaxations import Solved
from paywatt.optimization.rounding import Rounding
from paywatt.optimization.routes import UnsolvedError
from paywatt.optimization.search import Search
from paywatt.optimization.tuning import LEAST_RISE


class PooledLead:
    """Pooled days bound a node once a design is known. Where it `leads`, they are solved from the
    start, to choose the branches and the sides of pairs, and to find the first cuts."""

    def __init__(self, search: Search, leads: bool) -> None:
        self._search, self.leads = search, leads
        self._least_on_pools = np.inf

    def is_worth_pooling(self, node: Node) -> bool:
        search = self._search
        pools = search.relaxations.pools
        if pools is None or node.is_pooled or node.solution is not None:
            return False
        has_a_use = self.leads or search.best is not None
        return has_a_use and search.is_large(node) and pools.are_few

    def bound(self, node: Node) -> list[Node]:
        search = self._search
        try:
            rough = search.relaxations.on_pooled_days(node)
        except UnsolvedError:
            return [replace(node, is_pooled=True)]
        if rough is None:
            return []
        # No pool's mean meets the cuts of each of its days, so they go on only while they gain.
        has_risen = rough.cost - node.bound > max(search.gap_fraction, LEAST_RISE) * abs(rough.cost)
        leads = self.leads and not node.is_rounded
        guide = Guide(rough.solution, rough.cost, has_risen) if leads else None
        return [replace(node, bound=max(node.bound, rough.cost), guide=guide, is_pooled=True)]

    def follow(self, node: Node, guide: Guide) -> list[Node]:
        """Cut, branch and round on the pools' solution, so the year is solved for designs only."""
        search = self._search
        search.relaxations.pool_around(guide.solution)
        was_cut = guide.has_risen and self._cut_near(guide.solution)
        if sides := branching.sides_of_a_broken_choice(search.program, guide.solution):
            return [node.without(side) for side in sides]
        # More cuts may well raise a size that is too small to buy, and so spare a branch.
        parts = branching.on_a_broken_size(search.program, node, guide.solution, was_cut)
        if parts is not None:
            return parts
        if was_cut:
            return [replace(node, is_pooled=False)]
        if parts := branching.on_an_unused_store(search.program, node, guide.solution):
            return parts
        return self._round_on_pools(node, guide)

    def _cut_near(self, guess: Floats, is_last: bool = False) -> bool:
        search = self._search
        return not search.budget.is_spent() and search.relaxations.cut_near(guess, is_last)

    def _round_on_pools(self, node: Node, rough: Guide) -> list[Node]:
        search = self._search
        monthly = search.pairs.only(self._is_monthly())
        if not monthly.broken(rough.solution, search.program.tiny).any():
            if self._looks_worse(rough.cost) and not search.route.proves:
                return search.leave(node)
            self._cut_near(rough.solution, is_last=True)
            return [node]
        if parts := branching.on_an_open_count(search.program, node, rough.solution):
            return parts

        def on_pools(zeros: Ints) -> Solved | None:
            with suppress(UnsolvedError):
                return search.relaxations.on_pooled_days(replace(node, zeros=zeros))
            return None

        guesses = Rounding(search.program, monthly, on_pools).designs(node.zeros, rough.solution)
        if (guess := min(guesses, key=lambda guess: guess.cost, default=None)) is None:
            return [node]
        if self._looks_worse(guess.cost) or search.is_within(guess.cost, SAME_COST):
            return search.after_rounding(node, rough.solution, None)
        sides_held = np.intersect1d(guess.zeros, [monthly.first, monthly.second])
        self._cut_near(guess.solution)
        self._cut_near(guess.solution, is_last=True)
        design = search.round(node, rough.solution, sides_held)
        # Where pooling itself is most of the gap, the year gives a better bound and better sides.
        cost = design.cost if design else search.best_cost
        if search.route.proves and cost - guess.cost > guess.cost - rough.cost:
            return [node]
        return search.after_rounding(node, rough.solution, design)

    def _looks_worse(self, pooled_cost: float) -> bool:
        """Than a design that was sent on to the year. The pools err much alike for both."""
        search = self._search
        margin = search.gap_fraction / 2 * abs(pooled_cost)
        self._least_on_pools = min(self._least_on_pools, pooled_cost)
        return search.best is not None and pooled_cost > self._least_on_pools + margin

    def _is_monthly(self) -> Bools:
        """By pair. A pool's mean says too little of which side an hour's pair should keep."""
        search = self._search
        return np.asarray(
            search.pairs.are_few & (search.program.steps[search.pairs.first] == SHARED)
        )
