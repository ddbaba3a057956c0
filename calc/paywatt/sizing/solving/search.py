"""Branch over the either-or choices, solving a linear program at each node.

`Choice`s are settled exactly. `Pairs` are settled to the accepted gap: by rounding; then, if they
are few, month by month or by branching; or else by a MILP solver. What follows the rounding seldom
finds a better design, and only narrows the proven gap, so it is given up where it is slow.
"""

import heapq
import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.errors import SolverError
from paywatt.sizing.solving.presolve import presolve
from paywatt.sizing.solving.program import ZERO, Program
from paywatt.sizing.solving.rounding import Rounding, Solved
from paywatt.sizing.solving.routes import Route

SAME_COST = 1e-8
LOOSE_GAP = 0.01
"""It is enough to prove that nodes which lost a rehearsal cannot save more than this share."""
MAX_REFINEMENTS = 2000
LARGE_ROWS = 20_000
"""A year with a battery has more."""
PATIENCE_ROWS = 150_000
"""A smaller program's proof has stalled once so many rows in all have been solved for no better
design. Rows, unlike seconds, give the same answer on any machine."""
NEW, ROUNDED, BRANCHED = range(3)


def seconds_until(deadline: float) -> float:
    return max(deadline - time.perf_counter(), 0)


@dataclass(frozen=True, eq=False)
class Best:
    """The best solution, its objective, and how many dollars it may lie above the true optimum."""

    solution: Floats
    objective: float
    gap: float
    timed_out: bool


@dataclass(frozen=True, eq=False)
class Guide:
    """What a rehearsal found: its best solution, and the zeros of nodes that between them hold all
    designs. The `likely` ones are to be searched, best first, and the `others` only bounded.

    `bounds`, by those zeros, are what a search with no narrowed sizes proved for each later one.
    """

    solution: Floats
    likely: list[Ints]
    others: list[Ints]
    bounds: dict[bytes, float] = field(default_factory=dict)


@dataclass(eq=False)
class Node:
    """Nodes that are yet to be rounded to a design come first, since rounding is cheap."""

    bound: float
    zeros: Ints
    solution: Floats | None = None
    stage: int = NEW
    is_pooled: bool = False
    is_rounded: bool = False

    def __lt__(self, other: "Node") -> bool:
        return (self.stage, self.bound) < (other.stage, other.bound)


@dataclass(eq=False)
class Search:
    """`refine` adds the lazy rows that a solution breaks, and says whether there were any.

    One that `only_bounds` leaves the pairs open, so its solution may be no design. One that
    `keeps_proving` gives up only at its time limit.
    """

    program: Program
    route: Route
    refine: Callable[[Floats], bool]
    gap_fraction: float
    seconds: float
    only_bounds: bool = False
    keeps_proving: bool = False
    guide: Guide | None = None

    def __post_init__(self) -> None:
        self._deadline = time.perf_counter() + self.seconds
        self._linear = self.program.assemble()
        self._pairs = self.program.pairs
        self._regions = [
            np.concatenate([np.zeros(0, dtype=np.intp), *zeros])
            for zeros in itertools.product(*self.program.regions)
        ]
        self._is_few = self._pairs.are_few
        self._tiny = ZERO * self.program.scale
        self._refinements = self._rows_in_vain = 0
        self._is_on_others = False
        self._best: Floats | None = None
        self._best_cost = self._closed_bound = np.inf

    def run(self) -> Best | None:
        """The best design, or None if there is none. The time limit holds once one is known."""
        waiting = self._search(self.guide.likely if self.guide else self._regions)
        if self.guide:
            self._is_on_others = self._best is not None
            waiting += self._search(self.guide.others)
        if self._best is None:
            return None
        waiting = self._with_bounds(waiting)
        bound = min([self._closed_bound, *(node.bound for node in waiting)])
        gap = 0.0 if self._cannot_improve(bound, SAME_COST) else self._best_cost - bound
        return Best(self._best, self._best_cost, gap, self._out_of_time() and gap > 0)

    def _search(self, starts: list[Ints]) -> list[Node]:
        """Returns the nodes that there was no time for."""
        known = self.guide.bounds if self.guide else {}
        waiting = [Node(known.get(zeros.tobytes(), -np.inf), zeros) for zeros in starts]
        waiting.sort()
        while waiting and not self._out_of_time():
            node: Node | None = heapq.heappop(waiting)
            while node:
                children = self._expand(node)
                node = children.pop(0) if children and self._dives() else None
                for child in children:
                    heapq.heappush(waiting, child)
        return waiting

    def _dives(self) -> bool:
        """Until a design is known, follow the likelier child down. With lazy rows, each round of
        them goes instead to the node with the best bound."""
        return self._best is None and not self._refinements

    def _with_bounds(self, waiting: list[Node]) -> list[Node]:
        """Those that were never solved take the bound of the one node that holds them all."""
        unsolved = [node.zeros for node in waiting if node.bound == -np.inf]
        if not unsolved:
            return waiting
        solution = self._solve(reduce(np.intersect1d, unsolved))
        bound = np.inf if solution is None else self._linear.objective(solution)
        return [replace(own, bound=bound) if own.bound == -np.inf else own for own in waiting]

    def _out_of_time(self) -> bool:
        return self._best is not None and time.perf_counter() > self._deadline

    def _gives_up(self, zeros: Ints) -> bool:
        """Whether to leave a rounded node's proof."""
        if self._best is None or self.keeps_proving or not self.route.prefers_piqp:
            return False
        return self._rows_in_vain > PATIENCE_ROWS or self._rows_of(zeros) > LARGE_ROWS

    def _rows_of(self, zeros: Ints) -> int:
        reduced = presolve(self._linear.with_zeros(zeros), self.program.scale)
        return reduced.rows.size if reduced else 0

    def _cannot_improve(self, bound: float, fraction: float) -> bool:
        slack = fraction * max(abs(self._best_cost), 1)
        return self._best is not None and bound >= self._best_cost - slack

    def _optimum(self, zeros: Ints) -> Floats | None:
        solution = self.route.solve_linear(self.program, self._linear.with_zeros(zeros))
        if solution is not None:
            self._keep_bound(zeros, self._linear.objective(solution))
        return solution

    def _keep_bound(self, zeros: Ints, bound: float) -> None:
        if self.guide and not self.program.narrowed:
            self.guide.bounds[zeros.tobytes()] = bound

    def _solve(self, zeros: Ints) -> Floats | None:
        """The node's optimum under the rows so far; None if it has none better than the best."""
        solution = self._optimum(zeros)
        if solution is None or self._cannot_improve(self._linear.objective(solution), SAME_COST):
            return None
        return solution

    def _relax(self, zeros: Ints) -> Solved | None:
        """The same under every lazy row."""
        while (solution := self._solve(zeros)) is not None and self._refined(solution):
            pass
        return (
            None if solution is None else Solved(zeros, solution, self._linear.objective(solution))
        )

    def _refined(self, solution: Floats) -> bool:
        if added := self.refine(solution):
            self._linear = self.program.assemble()
            self._refinements += 1
        if self._refinements > MAX_REFINEMENTS:
            raise SolverError("The outage constraints did not converge.")
        return added

    def _is_settled(self, node: Node) -> bool:
        """Whether its bound is enough. If it is short of a proof, it is kept for the gap."""
        if self._cannot_improve(node.bound, SAME_COST):
            return True
        if self._is_on_others and self._leaves(node.bound, has_broken_pairs=False):
            return True
        if node.stage != NEW and self._gives_up(node.zeros):
            self._closed_bound = min(self._closed_bound, node.bound)
            return True
        return node.stage != NEW and self._close(node.bound)

    def _expand(self, node: Node) -> list[Node]:
        if self._is_settled(node):
            return []
        solution = self._solve(node.zeros) if node.solution is None else node.solution
        if solution is None:
            return []
        bound = max(self._linear.objective(solution), node.bound)
        if self._is_on_others and self._leaves(bound, bool(self._broken(solution).any())):
            return []
        is_stale = node.solution is None and self._refined(solution)
        if sides := self._of_a_broken_choice(solution):
            children = [self._child(node, side, solution) for side in sides]
            if is_stale:
                return [replace(child, solution=None) for child in children]
            return sorted(children, key=lambda child: child.solution is None)
        if is_stale:
            return [replace(node, bound=bound)]
        if self.only_bounds or not self._broken(solution).any():
            self._offer(solution)
            return []
        if node.stage != ROUNDED and not node.is_rounded:
            self._round(node.zeros, solution)
        if self._close(bound):
            return []
        if self._gives_up(node.zeros):
            return self._without_proof(replace(node, bound=bound), solution)
        self._rows_in_vain += self.route.last_rows
        if self._broken(solution)[~self._is_few].any() or not self.route.prefers_piqp:
            self._settle_as_integers(node.zeros, bound)
            return []
        return self._branch_on_pairs(replace(node, bound=bound), solution)

    def _of_a_broken_choice(self, solution: Floats) -> list[Ints]:
        """Its sides, the smaller first."""
        for choice in self.program.choices:
            sides = sorted((choice.first, choice.second), key=lambda side: solution[side].sum())
            if all(solution[side].max(initial=0) > self._tiny for side in sides):
                return sides
        return []

    def _of_an_open_choice(self, node: Node) -> list[Ints]:
        """Rounding kept one side of each choice, and the other may round better."""
        for choice in self.program.choices if node.stage == NEW and not self.guide else ():
            sides = [choice.first, choice.second]
            if not any(np.isin(side, node.zeros).all() for side in sides):
                return sides
        return []

    def _on_an_open_choice(self, node: Node, solution: Floats) -> list[Node]:
        return [self._child(node, side, solution) for side in self._of_an_open_choice(node)]

    def _without_proof(self, node: Node, solution: Floats) -> list[Node]:
        if not (children := self._on_an_open_choice(node, solution)):
            self._closed_bound = min(self._closed_bound, node.bound)
        return children

    def _branch_on_pairs(self, node: Node, solution: Floats) -> list[Node]:
        if node.stage == NEW:
            rounded = replace(node, solution=solution, stage=ROUNDED)
            return self._on_an_open_choice(node, solution) or [rounded]
        bound = node.bound
        if node.stage == ROUNDED and self._close(bound := self._bound_by_month(node.zeros, bound)):
            return []
        worst = (
            self._pairs.overlap(solution) * self._pairs.penalty * self._broken(solution)
        ).argmax()
        sides = [self._pairs.first[worst], self._pairs.second[worst]]
        return [Node(bound, np.append(node.zeros, side), stage=BRANCHED) for side in sides]

    def _bound_by_month(self, zeros: Ints, bound: float) -> float:
        """Raise a node's bound, and find better designs on the way."""
        from paywatt.sizing.solving.decomposition import Decomposition

        pairs, scale = self._pairs.only(self._is_few), self.program.scale
        if (reduced := presolve(self._linear.with_zeros(zeros), scale)) is None:
            return bound
        months = Decomposition(reduced, self.program.groups, pairs, scale)
        if self._best is None or not (months.is_small and months.open.any()):
            return bound
        sides = (self._best[pairs.first] > self._best[pairs.second])[months.open]
        tried: set[bytes] = set()
        while sides.tobytes() not in tried and not (self._out_of_time() or self._gives_up(zeros)):
            self._rows_in_vain += reduced.rows.size
            tried.add(sides.tobytes())
            if (answer := months.try_sides(sides)) is None:
                break
            if not self._cannot_improve(answer[1], self.gap_fraction / 10):
                self._round(zeros, answer[0])
            accepted = max(self.gap_fraction, SAME_COST) * abs(self._best_cost)
            proven, proposed = months.propose(self._best_cost - 0.99 * accepted, accepted / 2)
            bound = max(bound, proven)
            if proposed is None:
                break
            sides = proposed
        return bound

    def _close(self, bound: float) -> bool:
        """Give a node up if it is within the accepted gap."""
        if within := self._cannot_improve(bound, max(self.gap_fraction, SAME_COST)):
            self._closed_bound = min(self._closed_bound, bound)
        return within

    def _leaves(self, bound: float, has_broken_pairs: bool) -> bool:
        """Give up a node that lost the rehearsal, if it is near enough or its proof would stall."""
        if leaves := has_broken_pairs or self._cannot_improve(bound, LOOSE_GAP):
            self._closed_bound = min(self._closed_bound, bound)
        return leaves

    def _child(self, node: Node, side: Ints, solution: Floats) -> Node:
        zeros = np.concatenate([node.zeros, side])
        if not solution[side].any():
            return Node(self._linear.objective(solution), zeros, solution)
        if np.isin(side, self._linear.matrix.indices).any() or self.route.customise:
            return Node(self._linear.objective(solution), zeros)
        # These variables are in no row (a fixed cost), so the rest of the solution stands.
        same = solution.copy()
        same[side] = 0
        return Node(self._linear.objective(same), zeros, same)

    def _broken(self, solution: Floats) -> Bools:
        return self._pairs.overlap(solution) > self._tiny

    def _offer(self, solution: Floats) -> None:
        if (cost := self._linear.objective(solution)) < self._best_cost:
            if cost < self._best_cost - self.gap_fraction / 10 * abs(cost):
                self._rows_in_vain = 0
            self._best, self._best_cost = solution, cost

    def _round(
        self, zeros: Ints, solution: Floats, sides: Ints | None = None, hopeless: float = np.inf
    ) -> float:
        """Offer the designs near a solution, and return the least of their costs. A first one
        that costs more than `hopeless` is not improved on."""

        def is_slow() -> bool:
            return self.route.last_rows > LARGE_ROWS

        rounding = Rounding(self.program, self._pairs, self._relax, is_slow, self.gap_fraction)
        cost = np.inf
        for design in rounding.designs(zeros, solution, sides):
            self._offer(design.solution)
            if (cost := min(cost, design.cost)) > hopeless:
                break
        return cost

    def _settle_as_integers(self, zeros: Ints, bound: float) -> None:
        seconds = self._deadline - time.perf_counter()
        if self._best is None or (seconds > 0 and self.route.solver != "piqp"):
            answer = self.route.solve_integer(
                self.program,
                self._linear.with_zeros(zeros),
                max(seconds, 1) if self._best is not None else np.inf,
                self.gap_fraction * abs(bound),
            )
            if answer.solution is not None:
                bound = max(bound, self._linear.objective(answer.solution) - answer.gap)
                # Solved again as a linear program: exact zeros, and the lazy rows respected.
                self._round(zeros, answer.solution)
        self._closed_bound = min(self._closed_bound, bound)
