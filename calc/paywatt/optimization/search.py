"""What one search has found so far, and the steps that all of its parts share."""

from dataclasses import replace

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.optimization import branching
from paywatt.optimization.branching import Node
from paywatt.optimization.program import SAME_COST
from paywatt.optimization.relaxations import Relaxations, Solved
from paywatt.optimization.rounding import Rounding
from paywatt.optimization.tuning import LARGE_ROWS


class Search:
    """A node with broken pairs is left once its bound is within `gap_fraction` of the best cost.

    Attributes
    ----------
    best, best_cost : the best design's solution, and its objective.
    left : the nodes that were left short of a proof. Their bounds give the gap.
    least_of_large : the lowest bound of a rounded node that is too large to prove.
    rows_in_vain : the work that proofs have done since a better design was last found.
    """

    def __init__(self, relaxations: Relaxations, gap_fraction: float) -> None:
        self.relaxations, self.gap_fraction = relaxations, max(gap_fraction, SAME_COST)
        self.program, self.route = relaxations.program, relaxations.route
        self.budget, self.pairs = self.route.budget, self.program.pairs
        self.best: Floats | None = None
        self.best_cost = self.least_of_large = np.inf
        self.left: list[Node] = []
        self.rows_in_vain = 0

    def is_within(self, bound: float, fraction: float) -> bool:
        """Whether nothing at this bound could beat the best design by this share of its cost."""
        slack = fraction * max(abs(self.best_cost), 1)
        return self.best is not None and bound >= self.best_cost - slack

    def must_stop(self) -> bool:
        return self.best is not None and self.budget.is_spent()

    def is_large(self, node: Node) -> bool:
        return self.relaxations.rows(node) > LARGE_ROWS

    def leave(self, node: Node) -> list[Node]:
        self.left.append(replace(node, solution=None, guide=None))
        return []

    def solve(self, node: Node) -> Solved | None:
        """None if the node has nothing that is better than the best design."""
        solved = self.relaxations.on_the_year(node, is_needed=self.best is None)
        return None if solved is None or self.is_within(solved.cost, SAME_COST) else solved

    def offer(self, node: Node, solution: Floats) -> None:
        if (cost := self.relaxations.linear(node).objective(solution)) < self.best_cost:
            if not self.is_within(cost, self.gap_fraction / 10):
                self.rows_in_vain = 0
            self.best, self.best_cost = solution, cost

    def round(self, node: Node, solution: Floats, sides: Ints | None = None) -> Solved | None:
        """Offer the designs near a solution, and return the cheapest."""
        # Before its flips a design may be far from good, so the first rounding is always finished.
        is_first = self.best is None

        def solve(zeros: Ints) -> Solved | None:
            while is_first or not self.must_stop():
                solved = self.solve(replace(node, zeros=zeros))
                if solved is None or not self.relaxations.cut_off(solved.solution):
                    return solved
            return None

        least_gain = self.gap_fraction if self.is_large(node) else 0
        best = None
        for design in Rounding(self.program, self.pairs, solve, least_gain).designs(
            node.zeros, solution, sides
        ):
            if branching.on_a_broken_size(self.program, node, design.solution) is None:
                self.offer(node, design.solution)
            if best is None or design.cost < best.cost:
                best = design
        return best

    def after_rounding(self, node: Node, solution: Floats, design: Solved | None) -> list[Node]:
        """What is left of a node whose `solution` was rounded to `design`, or to nothing of use."""
        if self.is_within(node.bound, self.gap_fraction):
            return self.leave(node)
        if design and (parts := branching.on_a_broken_size(self.program, node, design.solution)):
            return parts
        if self.is_large(node):
            self.least_of_large = min(self.least_of_large, node.bound)
        # Rounding kept one side of each choice, and the other may round better.
        rounded, others = branching.around_a_rounding(self.program, node, solution)
        return [*others, replace(rounded, solution=node.solution, is_rounded=True)]
