"""The linear relaxation of a node: on the whole year, on pooled days, or month by month."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from paywatt.arrays import Floats, Ints
from paywatt.errors import SolverError
from paywatt.optimization.branching import Node, Ranges
from paywatt.optimization.decomposition import Decomposition
from paywatt.optimization.pooling import Pooled, Pools
from paywatt.optimization.presolve import presolve
from paywatt.optimization.program import LinearProgram, Program
from paywatt.optimization.routes import Route

MOST_ROUNDS_OF_CUTS = 2000
"""Only a guard against a loop without end. A search takes a few dozen."""


class Cutters(NamedTuple):
    """Each adds cuts to the program, and says whether there were any: those that a solution breaks,
    those `near` a guess from pooled days, and those a little `past` it."""

    broken: Callable[[Floats], bool]
    near: Callable[[Floats], bool]
    past: Callable[[Floats], bool]


class Solved(NamedTuple):
    """The optimum with these variables held at zero."""

    zeros: Ints
    solution: Floats
    cost: float


class Relaxations:
    """Keeps the program assembled, for as long as its cuts and the node's ranges stay the same."""

    def __init__(
        self, program: Program, route: Route, cutters: Cutters, pools: Pools | None
    ) -> None:
        self.program, self.route, self.pools, self._cutters = program, route, pools, cutters
        self.rounds_of_cuts = 0
        self._assembled: tuple[Ranges, LinearProgram] | None = None
        self._pooled: Pooled | None = None
        self._solutions: dict[bytes, Floats | None] = {}
        self._rows: dict[bytes, int] = {}
        self._sizes = np.array(program.sizes, np.intp)

    def linear(self, node: Node) -> LinearProgram:
        """The program within the node's ranges, before its zeros."""
        if self._assembled is None or self._assembled[0] != node.ranges:
            self._assembled = node.ranges, self.program.assemble(node.ranges)
            self._solutions.clear()
        return self._assembled[1]

    def rows(self, node: Node) -> int:
        """About the work that solving it would take. That goes by which sizes are zero."""
        is_none = np.isin(self._sizes, node.zeros)
        is_none |= np.isin(
            self._sizes, [size for size, (_, high) in node.ranges.items() if not high]
        )
        if (key := is_none.tobytes()) not in self._rows:
            reduced = presolve(self.linear(node).with_zeros(node.zeros), self.program.scale)
            if reduced is None:
                return 0
            self._rows[key] = reduced.rows.size
        return self._rows[key]

    def on_the_year(self, node: Node, is_needed: bool) -> Solved | None:
        """Under the cuts so far. None if it has no solution. See `Route.solve_linear`."""
        linear = self.linear(node)
        # Rounding from the year often comes to the same design as rounding from the pools did.
        key = np.unique(node.zeros).tobytes()
        if key not in self._solutions:
            with_zeros = linear.with_zeros(node.zeros)
            self._solutions[key] = self.route.solve_linear(self.program, with_zeros, is_needed)
        if (solution := self._solutions[key]) is None:
            return None
        return Solved(node.zeros, solution, linear.objective(solution))

    def on_pooled_days(self, node: Node) -> Solved | None:
        """Its cost is a bound on the year's. None if it has no solution, and so the year has none.

        Raises
        ------
        UnsolvedError : the solver gave up, which proves nothing.
        """
        assert self.pools is not None
        if self._pooled is None or self._pooled.whole is not self.linear(node):
            self._pooled = self.pools.of(self.linear(node))
        found = self._pooled.solve(node.zeros, self.route.budget)
        return None if found is None else Solved(node.zeros, *found)

    def pool_around(self, solution: Floats) -> None:
        """Pool the days as suits this design."""
        assert self.pools is not None
        earlier, self.pools = self.pools, self.pools.around(solution)
        if self.pools is not earlier:
            self._pooled = None

    def by_month(self, node: Node) -> Decomposition | None:
        """Its decomposition, if it has open monthly pairs and its months share little enough."""
        program, pairs = self.program, self.program.pairs
        reduced = presolve(self.linear(node).with_zeros(node.zeros), program.scale)
        if reduced is None or not program.months.size:
            return None
        months = Decomposition(
            reduced, program.months, pairs.only(pairs.are_few), program.scale, self.route.budget
        )
        return months if months.is_small and months.open.any() else None

    def cut_near(self, guess: Floats, is_last: bool) -> bool:
        """Add the cuts at a solution on pooled days, and say whether there were any."""
        add_cuts = self._cutters.past if is_last else self._cutters.near
        if is_cut := add_cuts(guess):
            self._assembled = None
        return is_cut

    def cut_off(self, solution: Floats) -> bool:
        """Add the cuts that the solution breaks, and say whether there were any."""
        if not self._cutters.broken(solution):
            return False
        self._assembled = None
        self.rounds_of_cuts += 1
        if self.rounds_of_cuts > MOST_ROUNDS_OF_CUTS:
            raise SolverError("The outage constraints did not converge.")
        return True
