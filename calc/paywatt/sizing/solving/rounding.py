"""From a solution that breaks some pairs to designs that break none."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.sizing.solving.program import ZERO, Pairs, Program

AT_THE_EDGE = 1e-3
"""A pair below this share of the scale is at the edge between its sides: a month's kWh are less
exact than a kW."""
NEARING = 0.6
"""A pair that a flip shrinks to this share of itself is about to reach that edge."""
PASSES = 3
NOISE = 1e-8


class Solved(NamedTuple):
    """The optimum with these variables held at zero."""

    zeros: Ints
    solution: Floats
    cost: float


@dataclass(frozen=True, eq=False)
class Rounding:
    """`solve` gives None where there is nothing of use. While it `is_slow`, flips stop once they
    gain less than `gap_fraction`."""

    program: Program
    pairs: Pairs
    solve: Callable[[Ints], Solved | None]
    is_slow: Callable[[], bool]
    gap_fraction: float
    most_flips: int = PASSES

    @cached_property
    def _tiny(self) -> float:
        return ZERO * self.program.scale

    def _broken(self, solution: Floats) -> Bools:
        return self.pairs.overlap(solution) > self._tiny

    def designs(self, zeros: Ints, solution: Floats, sides: Ints | None = None) -> Iterator[Solved]:
        """Keep the larger variable of each pair, or first try holding `sides` at zero."""
        idle = [
            min(choice.first, choice.second, key=lambda side: solution[side].max(initial=0))
            for choice in self.program.choices
        ]
        zeros = given = np.concatenate([zeros, *idle])
        for passes_left in reversed(range(PASSES + (sides is not None))):
            smaller = self._smaller(zeros, solution, not passes_left) if sides is None else sides
            zeros, sides = np.concatenate([zeros, smaller]), None
            if (rounded := self.solve(zeros)) is None:
                return
            if not self._broken(solution := rounded.solution).any():
                yield rounded
                yield from self._flipped(given, rounded)
                return

    def _smaller(self, zeros: Ints, solution: Floats, of_all: bool) -> Ints:
        """Pairs by the hour are left open for as long as none of them is broken."""
        pairs, solution = self.pairs, solution.copy()
        for rounding in self.program.roundings:
            rounding(solution)
        first, second = solution[pairs.first], solution[pairs.second]
        decided = np.maximum(first, second) > self._tiny
        decided &= pairs.are_few | self._broken(solution)[~pairs.are_few].any()
        is_open = ~np.isin(pairs.first, zeros) & ~np.isin(pairs.second, zeros)
        return np.where(first < second, pairs.first, pairs.second)[(decided | of_all) & is_open]

    def _flipped(self, given: Ints, last: Solved) -> Iterator[Solved]:
        """A pair held with both sides at zero, such as use at a tier's edge, may do better on its
        other side, where the solution stays feasible. One that the last flip took most of the way
        to zero goes with it, which saves a solve."""
        pairs = self.pairs.only(self.pairs.are_few)
        both, before = np.array([pairs.first, pairs.second]), np.zeros(pairs.first.size)
        for flips in range(1, self.most_flips + 1):
            now, is_slow = last.solution[both].max(axis=0), self.is_slow()
            held = np.isin(both, last.zeros).any(axis=0) & ~np.isin(both, given).any(axis=0)
            stuck = held & (now <= AT_THE_EDGE * self.program.scale)
            nearing = held & (now < NEARING * before) & is_slow
            zeros, before = np.setxor1d(last.zeros, both[:, stuck | nearing]), now
            better = self.solve(zeros) if stuck.any() else None
            if better is None or self._broken(better.solution).any():
                return
            yield better
            gain, last = (last.cost - better.cost) / abs(last.cost or 1), better
            if gain < is_slow * self.gap_fraction * (1 if flips > 1 else 0.01) - NOISE:
                return
