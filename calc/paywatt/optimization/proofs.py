"""Raising the bound of a node that has been rounded, which seldom finds a better design."""

from dataclasses import replace

from paywatt.arrays import Bools, Floats
from paywatt.optimization import branching
from paywatt.optimization.branching import Node
from paywatt.optimization.pooled_lead import PooledLead
from paywatt.optimization.search import Search
from paywatt.optimization.tuning import NARROWING_ROWS, PATIENCE_ROWS, WIDE_GAP


class Proofs:
    """If it `keeps_proving`, it goes on to the end of the budget, however slowly."""

    def __init__(self, search: Search, pools: PooledLead, keeps_proving: bool) -> None:
        self._search, self._pools = search, pools
        self._keeps_proving = keeps_proving or not search.route.prefers_piqp
        self._rows_narrowing = 0.0

    def is_worth_proving(self, node: Node) -> bool:
        """A proof is given up where it is slow."""
        search = self._search
        if search.is_within(node.bound, search.gap_fraction):
            return False
        if search.best is None:
            return True
        if not search.route.proves:
            return False
        if self._keeps_proving:
            return True
        # Beside a large node that stays open, no proof would close the gap.
        can_close = search.is_within(search.least_of_large, search.gap_fraction)
        return can_close and search.rows_in_vain <= PATIENCE_ROWS and not search.is_large(node)

    def narrow(self, node: Node) -> list[Node]:
        """Short of a proof, raise a wide gap's bound: by narrower sizes, and then on the year."""
        search = self._search
        is_wide = not search.is_within(node.bound, max(WIDE_GAP, search.gap_fraction))
        has_a_way = search.program.worth_splitting and self._rows_narrowing < NARROWING_ROWS
        is_wanted = is_wide and has_a_way and search.route.proves
        if search.best is None or not is_wanted or search.must_stop():
            return search.leave(node)
        rows_left = search.budget.rows_left
        if self._pools.is_worth_pooling(node):
            parts = self._pools.bound(node)
        else:
            parts = branching.on_a_wide_range(search.program, node, search.best)
            if not parts and (solved := search.solve(node)):
                search.leave(replace(node, bound=max(node.bound, solved.cost)))
        self._rows_narrowing += rows_left - search.budget.rows_left
        return parts

    def prove(self, node: Node, solution: Floats) -> list[Node]:
        """Raise the bound month by month, and then branch on the pair that gains most from being
        broken. Pairs that are too many for either go to a MILP solver."""
        search = self._search
        pairs = search.pairs
        broken = pairs.broken(solution, search.program.tiny)
        search.rows_in_vain += search.route.last_rows
        if broken[~pairs.are_few].any() or not search.route.prefers_piqp:
            return self._as_integers(node)
        if not node.is_decomposed:
            node = replace(node, bound=self._bound_by_month(node), is_decomposed=True)
            if search.is_within(node.bound, search.gap_fraction):
                return search.leave(node)
        worst = int((pairs.overlap(solution) * pairs.penalty * broken).argmax())
        sides = [pairs.first[[worst]], pairs.second[[worst]]]
        return [node.without(side) for side in sorted(sides, key=lambda side: solution[side].sum())]

    def _bound_by_month(self, node: Node) -> float:
        """Each round of cuts also tries new sides, which now and then gives a better design."""
        search = self._search
        if search.best is None or (months := search.relaxations.by_month(node)) is None:
            return node.bound
        pairs, bound = search.pairs.only(search.pairs.are_few), node.bound
        sides: Bools | None = (search.best[pairs.first] > search.best[pairs.second])[months.open]
        tried: set[bytes] = set()
        while sides is not None and sides.tobytes() not in tried:
            if not self.is_worth_proving(node) or search.must_stop():
                break
            tried.add(sides.tobytes())
            search.rows_in_vain += search.route.last_rows
            if (answer := months.try_sides(sides)) is None:
                break
            solution, cost = answer
            if not search.is_within(cost, search.gap_fraction / 10):
                search.round(node, solution)
            accepted = search.gap_fraction * abs(search.best_cost)
            # The target lies just inside the accepted gap, so that ruling it out ends the proof.
            proven, sides = months.propose(search.best_cost - 0.99 * accepted, accepted / 2)
            bound = max(bound, proven)
        return bound

    def _as_integers(self, node: Node) -> list[Node]:
        search = self._search
        is_needed = search.best is None
        if is_needed or search.route.solver != "piqp":
            linear = search.relaxations.linear(node).with_zeros(node.zeros)
            accepted = search.gap_fraction * abs(node.bound)
            answer = search.route.solve_integer(search.program, linear, accepted, is_needed)
            if answer.solution is None:
                return []
            node = replace(
                node, bound=max(node.bound, linear.objective(answer.solution) - answer.gap)
            )
            # Rounding solves it again as a linear program, for exact zeros and under every cut.
            design = search.round(node, answer.solution)
            if design and (
                parts := branching.on_a_broken_size(search.program, node, design.solution)
            ):
                return parts
        return search.leave(node)
