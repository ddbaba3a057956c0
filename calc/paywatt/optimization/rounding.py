"""A rounding heuristic: from a solution that breaks some pairs to designs that break none."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.optimization.program import SAME_COST, Pairs, Program
from paywatt.optimization.relaxations import Solved
from paywatt.optimization.tuning import AT_THE_EDGE, MOST_FLIPS, ROUNDING_PASSES


@dataclass(frozen=True, eq=False)
class Rounding:
    """Fix one side of each pair and solve again; then flip those that are held at their edge.

    Attributes
    ----------
    program, pairs : the program, and those of its pairs that are to be settled.
    solve : solves it with some variables at zero. It gives None where there is nothing of use.
    least_gain : flips stop once one gains less than this share of the cost.
    """

    program: Program
    pairs: Pairs
    solve: Callable[[Ints], Solved | None]
    least_gain: float = 0

    def designs(self, zeros: Ints, solution: Floats, sides: Ints | None = None) -> Iterator[Solved]:
        """Keep the larger variable of each pair, or first try holding `sides` at zero."""
        unused_sides = [choice.sides_by_use(solution)[0] for choice in self.program.choices]
        zeros = given = np.concatenate([zeros, *unused_sides])
        passes = ROUNDING_PASSES if sides is None else ROUNDING_PASSES + 1
        for passes_left in reversed(range(passes)):
            if sides is None:
                sides = self._smaller_sides(zeros, solution, of_all=not passes_left)
            zeros, sides = np.concatenate([zeros, sides]), None
            if (rounded := self.solve(zeros)) is None:
                return
            solution = rounded.solution
            if not self.pairs.broken(solution, self.program.tiny).any():
                yield rounded
                yield from self._flipped(given, rounded)
                return

    def _smaller_sides(self, zeros: Ints, solution: Floats, of_all: bool) -> Ints:
        """Pairs by the hour are left open for as long as none of them is broken."""
        pairs, solution, tiny = self.pairs, solution.copy(), self.program.tiny
        for rounding in self.program.roundings:
            rounding(solution)
        first, second = solution[pairs.first], solution[pairs.second]
        is_decided = np.maximum(first, second) > tiny
        is_decided &= pairs.are_few | pairs.broken(solution, tiny)[~pairs.are_few].any()
        is_open = ~np.isin(pairs.first, zeros) & ~np.isin(pairs.second, zeros)
        return np.where(first < second, pairs.first, pairs.second)[(is_decided | of_all) & is_open]

    def _flipped(self, given: Ints, last: Solved) -> Iterator[Solved]:
        """A pair that is held with both sides at zero, such as use at a tier's edge, may do better
        on its other side. The solution stays feasible there, so a flip never costs more."""
        pairs = self.pairs.only(self.pairs.are_few)
        both = np.array([pairs.first, pairs.second])
        for flip in range(MOST_FLIPS):
            is_held = np.isin(both, last.zeros).any(axis=0) & ~np.isin(both, given).any(axis=0)
            is_at_edge = last.solution[both].max(axis=0) <= AT_THE_EDGE * self.program.scale
            if not (stuck := is_held & is_at_edge).any():
                return
            better = self.solve(np.setxor1d(last.zeros, both[:, stuck]))
            if better is None or self.pairs.broken(better.solution, self.program.tiny).any():
                return
            yield better
            gain, last = (last.cost - better.cost) / abs(last.cost or 1), better
            # A first flip often gains little itself, and only frees others to move.
            if gain < (self.least_gain if flip else self.least_gain / 100) + SAME_COST:
                return
