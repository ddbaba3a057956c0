"""Branch and bound over a program's either-or choices, whole units and pairs, with lazy cuts.

Each node is a linear relaxation. A large one is first solved on pooled days (`pooled_lead`).
Choices and units are settled exactly. Pairs are too many for that: a `rounding` heuristic finds the
design, and its `proofs` go on only while they are cheap.
"""

import heapq
import itertools
from dataclasses import dataclass, replace

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.optimization import branching
from paywatt.optimization.branching import Node
from paywatt.optimization.pooled_lead import PooledLead
from paywatt.optimization.program import SAME_COST
from paywatt.optimization.proofs import Proofs
from paywatt.optimization.relaxations import Relaxations
from paywatt.optimization.routes import UnsolvedError
from paywatt.optimization.search import Search

NO_ZEROS = np.zeros(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Incumbent:
    """The best solution, its objective, and by how much that may lie above the true optimum."""

    solution: Floats
    objective: float
    gap: float


class BranchAndBound:
    """One search of one program. `relaxations` solves its nodes, and its route holds the budget.
    The other arguments are those of `Search`, `Proofs` and `PooledLead`."""

    def __init__(
        self,
        relaxations: Relaxations,
        gap_fraction: float,
        keeps_proving: bool = False,
        pools_lead: bool = False,
    ) -> None:
        self._search = Search(relaxations, gap_fraction)
        self._pools = PooledLead(self._search, pools_lead)
        self._proofs = Proofs(self._search, self._pools, keeps_proving)
        self._waiting: list[Node] = []

    def run(self) -> Incumbent | None:
        """The best design that the budget finds, or None if there is none."""
        search = self._search
        regions = itertools.product(*search.program.regions)
        self._waiting = [Node(-np.inf, np.concatenate([NO_ZEROS, *zeros])) for zeros in regions]
        node: Node | None = self._waiting.pop(0)
        while node is not None:
            children = self._expand(node)
            node = children.pop(0) if children and self._dives() else None
            for child in children:
                heapq.heappush(self._waiting, child)
            if node is None and self._waiting:
                node = heapq.heappop(self._waiting)
        if search.best is None:
            return None
        bound = self._lowest_bound()
        gap = 0.0 if search.is_within(bound, SAME_COST) else search.best_cost - bound
        return Incumbent(search.best, search.best_cost, gap)

    def _dives(self) -> bool:
        """Depth first until a design is known, unless cheap bounds can point to the best one."""
        search = self._search
        return search.best is None and (not self._pools.leads or search.budget.is_spent())

    def _lowest_bound(self) -> float:
        """Nodes that were never solved take the bound of the whole program."""
        search = self._search
        bounds = [node.bound for node in search.left]
        if -np.inf in bounds:
            root = search.relaxations.on_the_year(Node(-np.inf, NO_ZEROS), is_needed=True)
            bounds = [max(bound, root.cost) if root else bound for bound in bounds]
        return min(bounds, default=np.inf)

    def _expand(self, node: Node) -> list[Node]:
        """Do the next piece of work on a node, and return what is left of it."""
        search = self._search
        if search.is_within(node.bound, SAME_COST):
            return []
        try:
            if node.is_rounded and not self._proofs.is_worth_proving(node):
                return self._proofs.narrow(node)
            if search.must_stop():
                return search.leave(node)
            if node.guide:
                return self._pools.follow(replace(node, guide=None), node.guide)
            if self._pools.is_worth_pooling(node):
                return self._pools.bound(node)
            return self._on_the_year(node)
        except UnsolvedError:
            if search.best is None:
                raise
            # A solver that gave up has proved nothing, so the node's bound still counts.
            return search.leave(node)

    def _on_the_year(self, node: Node) -> list[Node]:
        search = self._search
        solution = node.solution
        was_cut_off = False
        if solution is None:
            if (solved := search.solve(node)) is None:
                return []
            solution, node = solved.solution, replace(node, bound=max(node.bound, solved.cost))
            was_cut_off = search.relaxations.cut_off(solution)
            node = self._with_its_siblings(node, solution)
        node = replace(node, solution=None, is_pooled=True)
        if sides := branching.sides_of_a_broken_choice(search.program, solution):
            return self._on_sides(node, sides, None if was_cut_off else solution)
        if (parts := branching.on_a_broken_size(search.program, node, solution)) is not None:
            return branching.on_an_unused_store(search.program, node, solution) or parts
        if was_cut_off:
            return [node]
        if not search.pairs.broken(solution, search.program.tiny).any():
            search.offer(node, solution)
            return []
        if node.is_rounded:
            return self._proofs.prove(node, solution)
        # Rounding needs the number of units to be fixed, which also tightens any hull rows.
        if parts := branching.on_an_open_count(search.program, node, solution):
            if not search.program.hulls:
                parts[0] = replace(parts[0], solution=solution, is_pooled=True)
            return parts
        return search.after_rounding(
            replace(node, solution=solution), solution, search.round(node, solution)
        )

    def _with_its_siblings(self, node: Node, solution: Floats) -> Node:
        """The pools may have branched where the year need not. Hull rows go by the ranges."""
        search = self._search
        if search.program.hulls or not self._pools.leads or node.is_rounded:
            return node
        if branching.on_a_broken_size(search.program, node, solution) is not None:
            return node
        wider = branching.widened(search.program, node, solution)
        others = [other for other in self._waiting if not wider.holds(other)]
        if len(others) == len(self._waiting):
            return node
        self._waiting = sorted(others)
        return wider

    def _on_sides(self, node: Node, sides: list[Ints], solution: Floats | None) -> list[Node]:
        """A child for each side, in which it is zero. Those that need no solve come first."""
        search = self._search
        linear, children = search.relaxations.linear(node), []
        for side in sides:
            child = node.without(side)
            is_in_a_row = search.route.customise or np.isin(side, linear.matrix.indices).any()
            # The rest of a solution stands if the side is unused, or is only a fixed cost.
            if solution is not None and not (is_in_a_row and solution[side].any()):
                same = solution.copy()
                same[side] = 0
                child = replace(child, bound=linear.objective(same), solution=same)
            children.append(child)
        return sorted(children, key=lambda child: child.solution is None)
