"""Branch and bound over a program's either-or choices, whole units and pairs, with lazy cuts.

Each node is a linear relaxation. A large one is first solved on pooled days, which gives a bound in
a fifth of the time. Choices and units are settled exactly. Pairs are too many for that: a rounding
heuristic finds the design, and proving it goes on only while that is cheap.
"""

import heapq
import itertools
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from paywatt.arrays import Bools, Floats, Ints
from paywatt.optimization import branching
from paywatt.optimization.branching import Guide, Node
from paywatt.optimization.program import SAME_COST, SHARED
from paywatt.optimization.relaxations import Relaxations, Solved
from paywatt.optimization.rounding import Rounding
from paywatt.optimization.routes import UnsolvedError
from paywatt.optimization.tuning import (
    LARGE_ROWS,
    LEAST_RISE,
    NARROWING_ROWS,
    PATIENCE_ROWS,
    WIDE_GAP,
)

NO_ZEROS = np.zeros(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Incumbent:
    """The best solution, its objective, and by how much that may lie above the true optimum."""

    solution: Floats
    objective: float
    gap: float


class BranchAndBound:
    """One search of one program.

    Parameters
    ----------
    relaxations : solves its nodes. Its route holds the budget.
    gap_fraction : a node with broken pairs is left once its bound is this near the best cost.
    keeps_proving : whether proofs go on to the end of the budget, however slowly.
    pools_lead : whether pooled days are solved before any design is known, to choose the branches
        and the sides of pairs. They also find the first cuts.
    """

    def __init__(
        self,
        relaxations: Relaxations,
        gap_fraction: float,
        keeps_proving: bool = False,
        pools_lead: bool = False,
    ) -> None:
        self._relaxations, self._pools_lead = relaxations, pools_lead
        self._program, self._route = relaxations.program, relaxations.route
        self._budget, self._pairs = self._route.budget, self._program.pairs
        self._gap_fraction = max(gap_fraction, SAME_COST)
        self._keeps_proving = keeps_proving or not self._route.prefers_piqp
        self._best: Floats | None = None
        self._best_cost = self._least_on_pools = np.inf
        self._waiting: list[Node] = []
        self._left: list[Node] = []
        """The nodes that were left short of a proof. Their bounds give the gap."""
        self._rows_in_vain, self._rows_narrowing = 0, 0.0

    def run(self) -> Incumbent | None:
        """The best design that the budget finds, or None if there is none."""
        regions = itertools.product(*self._program.regions)
        waiting = self._waiting
        waiting += [Node(-np.inf, np.concatenate([NO_ZEROS, *zeros])) for zeros in regions]
        node: Node | None = waiting.pop(0)
        while node is not None:
            children = self._expand(node)
            node = children.pop(0) if children and self._dives() else None
            for child in children:
                heapq.heappush(waiting, child)
            if node is None and waiting:
                node = heapq.heappop(waiting)
        if self._best is None:
            return None
        bound = self._lowest_bound()
        gap = 0.0 if self._is_within(bound, SAME_COST) else self._best_cost - bound
        return Incumbent(self._best, self._best_cost, gap)

    def _dives(self) -> bool:
        """Depth first until a design is known, unless cheap bounds can point to the best one."""
        return self._best is None and (not self._pools_lead or self._budget.is_spent())

    def _lowest_bound(self) -> float:
        """Nodes that were never solved take the bound of the whole program."""
        bounds = [node.bound for node in self._left]
        if -np.inf in bounds:
            root = self._relaxations.on_the_year(Node(-np.inf, NO_ZEROS), is_needed=True)
            bounds = [max(bound, root.cost) if root else bound for bound in bounds]
        return min(bounds, default=np.inf)

    def _is_within(self, bound: float, fraction: float) -> bool:
        """Whether nothing at this bound could beat the best design by this share of its cost."""
        slack = fraction * max(abs(self._best_cost), 1)
        return self._best is not None and bound >= self._best_cost - slack

    def _must_stop(self) -> bool:
        return self._best is not None and self._budget.is_spent()

    def _is_large(self, node: Node) -> bool:
        return self._relaxations.rows(node) > LARGE_ROWS

    def _looks_worse(self, pooled_cost: float) -> bool:
        """Than a design that was sent on to the year. The pools err much alike for both."""
        margin = self._gap_fraction / 2 * abs(pooled_cost)
        self._least_on_pools = min(self._least_on_pools, pooled_cost)
        return self._best is not None and pooled_cost > self._least_on_pools + margin

    def _leave(self, node: Node) -> list[Node]:
        self._left.append(replace(node, solution=None))
        return []

    def _expand(self, node: Node) -> list[Node]:
        """Do the next piece of work on a node, and return what is left of it."""
        if self._is_within(node.bound, SAME_COST):
            return []
        if node.is_rounded and self._best is not None and not self._route.proves:
            return self._leave(node)
        only_narrows = node.is_rounded and not self._is_worth_proving(node)
        if (only_narrows and not self._is_worth_narrowing(node)) or self._must_stop():
            return self._leave(node)
        try:
            if only_narrows:
                return self._narrowed(node)
            if node.guide:
                return self._as_guided(replace(node, guide=None), node.guide)
            if self._is_worth_pooling(node):
                return self._on_pooled_days(node)
            return self._on_the_year(node)
        except UnsolvedError:
            if self._best is None:
                raise
            # A solver that gave up has proved nothing, so the node's bound still counts.
            return self._leave(node)

    def _on_the_year(self, node: Node) -> list[Node]:
        solution = node.solution
        was_cut_off = False
        if solution is None:
            if (solved := self._solve(node)) is None:
                return []
            solution, node = solved.solution, replace(node, bound=max(node.bound, solved.cost))
            was_cut_off = self._relaxations.cut_off(solution)
            node = self._with_its_siblings(node, solution)
        node = replace(node, solution=None, is_pooled=True)
        if sides := branching.sides_of_a_broken_choice(self._program, solution):
            return self._on_sides(node, sides, None if was_cut_off else solution)
        if (parts := branching.on_a_broken_size(self._program, node, solution)) is not None:
            return branching.on_an_unused_store(self._program, node, solution) or parts
        if was_cut_off:
            return [node]
        if not self._pairs.broken(solution, self._program.tiny).any():
            self._offer(node, solution)
            return []
        if node.is_rounded:
            return self._prove(node, solution)
        # Rounding needs the number of units to be fixed, which also tightens any hull rows.
        if parts := branching.on_an_open_count(self._program, node, solution):
            if not self._program.hulls:
                parts[0] = replace(parts[0], solution=solution, is_pooled=True)
            return parts
        return self._after_rounding(
            replace(node, solution=solution), solution, self._round(node, solution)
        )

    def _with_its_siblings(self, node: Node, solution: Floats) -> Node:
        """The pools may have branched where the year need not. Hull rows go by the ranges."""
        if self._program.hulls or not self._pools_lead or node.is_rounded:
            return node
        wider = branching.widened(self._program, node, solution)
        others = [other for other in self._waiting if not wider.holds(other)]
        if len(others) == len(self._waiting):
            return node
        self._waiting[:] = sorted(others)
        return wider

    def _solve(self, node: Node) -> Solved | None:
        """None if the node has nothing that is better than the best design."""
        solved = self._relaxations.on_the_year(node, is_needed=self._best is None)
        return None if solved is None or self._is_within(solved.cost, SAME_COST) else solved

    def _on_sides(self, node: Node, sides: list[Ints], solution: Floats | None) -> list[Node]:
        """A child for each side, in which it is zero. Those that need no solve come first."""
        linear, children = self._relaxations.linear(node), []
        for side in sides:
            child = node.without(side)
            is_in_a_row = self._route.customise or np.isin(side, linear.matrix.indices).any()
            # The rest of a solution stands if the side is unused, or is only a fixed cost.
            if solution is not None and not (is_in_a_row and solution[side].any()):
                same = solution.copy()
                same[side] = 0
                child = replace(child, bound=linear.objective(same), solution=same)
            children.append(child)
        return sorted(children, key=lambda child: child.solution is None)

    def _offer(self, node: Node, solution: Floats) -> None:
        if (cost := self._relaxations.linear(node).objective(solution)) < self._best_cost:
            if not self._is_within(cost, self._gap_fraction / 10):
                self._rows_in_vain = 0
            self._best, self._best_cost = solution, cost

    # Pooled days

    def _is_worth_pooling(self, node: Node) -> bool:
        pools = self._relaxations.pools
        if pools is None or node.is_pooled or node.solution is not None:
            return False
        has_a_use = self._pools_lead or self._best is not None
        return has_a_use and self._is_large(node) and pools.are_few

    def _on_pooled_days(self, node: Node) -> list[Node]:
        try:
            rough = self._relaxations.on_pooled_days(node)
        except UnsolvedError:
            return [replace(node, is_pooled=True)]
        if rough is None:
            return []
        # No pool's mean meets the cuts of each of its days, so they go on only while they gain.
        has_risen = rough.cost - node.bound > max(self._gap_fraction, LEAST_RISE) * abs(rough.cost)
        leads = self._pools_lead and not node.is_rounded
        guide = Guide(rough.solution, rough.cost, has_risen) if leads else None
        return [replace(node, bound=max(node.bound, rough.cost), guide=guide, is_pooled=True)]

    def _as_guided(self, node: Node, guide: Guide) -> list[Node]:
        """Cut, branch and round on the pools' solution, so the year is solved for designs only."""
        self._relaxations.pool_around(guide.solution)
        was_cut = guide.has_risen and self._cut_near(guide.solution)
        if sides := branching.sides_of_a_broken_choice(self._program, guide.solution):
            return [node.without(side) for side in sides]
        # More cuts may well raise a size that is too small to buy, and so spare a branch.
        parts = branching.on_a_broken_size(self._program, node, guide.solution, was_cut)
        if parts is not None:
            return parts
        if was_cut:
            return [replace(node, is_pooled=False)]
        if parts := branching.on_an_unused_store(self._program, node, guide.solution):
            return parts
        return self._round_on_pools(node, guide)

    def _cut_near(self, guess: Floats, is_last: bool = False) -> bool:
        return not self._budget.is_spent() and self._relaxations.cut_near(guess, is_last)

    def _round_on_pools(self, node: Node, rough: Guide) -> list[Node]:
        monthly = self._pairs.only(self._is_monthly())
        if not monthly.broken(rough.solution, self._program.tiny).any():
            if self._looks_worse(rough.cost) and not self._route.proves:
                return self._leave(node)
            self._cut_near(rough.solution, is_last=True)
            return [node]
        if parts := branching.on_an_open_count(self._program, node, rough.solution):
            return parts

        def on_pools(zeros: Ints) -> Solved | None:
            with suppress(UnsolvedError):
                return self._relaxations.on_pooled_days(replace(node, zeros=zeros))
            return None

        guesses = Rounding(self._program, monthly, on_pools).designs(node.zeros, rough.solution)
        if (guess := min(guesses, key=lambda guess: guess.cost, default=None)) is None:
            return [node]
        if self._looks_worse(guess.cost) or self._is_within(guess.cost, SAME_COST):
            return self._after_rounding(node, rough.solution, None)
        sides_held = np.intersect1d(guess.zeros, [monthly.first, monthly.second])
        self._cut_near(guess.solution)
        self._cut_near(guess.solution, is_last=True)
        design = self._round(node, rough.solution, sides_held)
        # Where pooling itself is most of the gap, the year gives a better bound and better sides.
        cost = design.cost if design else self._best_cost
        if self._route.proves and cost - guess.cost > guess.cost - rough.cost:
            return [node]
        return self._after_rounding(node, rough.solution, design)

    def _is_monthly(self) -> Bools:
        """By pair. A pool's mean says too little of which side an hour's pair should keep."""
        return np.asarray(self._pairs.are_few & (self._program.steps[self._pairs.first] == SHARED))

    # Pairs

    def _round(self, node: Node, solution: Floats, sides: Ints | None = None) -> Solved | None:
        """Offer the designs near a solution, and return the cheapest."""
        # Before its flips a design may be far from good, so the first rounding is always finished.
        is_first = self._best is None

        def solve(zeros: Ints) -> Solved | None:
            while is_first or not self._must_stop():
                solved = self._solve(replace(node, zeros=zeros))
                if solved is None or not self._relaxations.cut_off(solved.solution):
                    return solved
            return None

        least_gain = self._gap_fraction if self._is_large(node) else 0
        best = None
        for design in Rounding(self._program, self._pairs, solve, least_gain).designs(
            node.zeros, solution, sides
        ):
            if branching.on_a_broken_size(self._program, node, design.solution) is None:
                self._offer(node, design.solution)
            if best is None or design.cost < best.cost:
                best = design
        return best

    def _after_rounding(self, node: Node, solution: Floats, design: Solved | None) -> list[Node]:
        """What is left of a node whose `solution` was rounded to `design`, or to nothing of use."""
        if self._is_within(node.bound, self._gap_fraction):
            return self._leave(node)
        if design and (parts := branching.on_a_broken_size(self._program, node, design.solution)):
            return parts
        # Rounding kept one side of each choice, and the other may round better.
        rounded, others = branching.around_a_rounding(self._program, node, solution)
        return [*others, replace(rounded, solution=node.solution, is_rounded=True)]

    def _is_worth_proving(self, node: Node) -> bool:
        """A proof seldom finds a better design, so it is given up where it is slow."""
        if self._is_within(node.bound, self._gap_fraction):
            return False
        if self._best is None or self._keeps_proving:
            return True
        return self._rows_in_vain <= PATIENCE_ROWS and not self._is_large(node)

    def _is_worth_narrowing(self, node: Node) -> bool:
        is_wide = not self._is_within(node.bound, max(WIDE_GAP, self._gap_fraction))
        has_a_way = bool(self._program.worth_splitting)
        return is_wide and has_a_way and self._rows_narrowing < NARROWING_ROWS

    def _narrowed(self, node: Node) -> list[Node]:
        """Raise a wide gap's bound, short of a proof: by narrower sizes, and then on the year."""
        assert self._best is not None
        rows_left = self._budget.rows_left
        if self._is_worth_pooling(node):
            parts = self._on_pooled_days(node)
        else:
            parts = branching.on_a_wide_range(self._program, node, self._best)
            if not parts and (solved := self._solve(node)):
                self._leave(replace(node, bound=max(node.bound, solved.cost)))
        self._rows_narrowing += rows_left - self._budget.rows_left
        return parts

    def _prove(self, node: Node, solution: Floats) -> list[Node]:
        """Raise the bound month by month, and then branch on the pair that gains most from being
        broken. Pairs that are too many for either go to a MILP solver."""
        pairs = self._pairs
        broken = pairs.broken(solution, self._program.tiny)
        self._rows_in_vain += self._route.last_rows
        if broken[~pairs.are_few].any() or not self._route.prefers_piqp:
            return self._as_integers(node)
        if not node.is_decomposed:
            node = replace(node, bound=self._bound_by_month(node), is_decomposed=True)
            if self._is_within(node.bound, self._gap_fraction):
                return self._leave(node)
        worst = int((pairs.overlap(solution) * pairs.penalty * broken).argmax())
        sides = [pairs.first[[worst]], pairs.second[[worst]]]
        return [node.without(side) for side in sorted(sides, key=lambda side: solution[side].sum())]

    def _bound_by_month(self, node: Node) -> float:
        """Each round of cuts also tries new sides, which now and then gives a better design."""
        if self._best is None or (months := self._relaxations.by_month(node)) is None:
            return node.bound
        pairs, bound = self._pairs.only(self._pairs.are_few), node.bound
        sides: Bools | None = (self._best[pairs.first] > self._best[pairs.second])[months.open]
        tried: set[bytes] = set()
        while sides is not None and sides.tobytes() not in tried:
            if not self._is_worth_proving(node) or self._must_stop():
                break
            tried.add(sides.tobytes())
            self._rows_in_vain += self._route.last_rows
            if (answer := months.try_sides(sides)) is None:
                break
            solution, cost = answer
            if not self._is_within(cost, self._gap_fraction / 10):
                self._round(node, solution)
            accepted = self._gap_fraction * abs(self._best_cost)
            # The target lies just inside the accepted gap, so that ruling it out ends the proof.
            proven, sides = months.propose(self._best_cost - 0.99 * accepted, accepted / 2)
            bound = max(bound, proven)
        return bound

    def _as_integers(self, node: Node) -> list[Node]:
        is_needed = self._best is None
        if is_needed or self._route.solver != "piqp":
            linear = self._relaxations.linear(node).with_zeros(node.zeros)
            accepted = self._gap_fraction * abs(node.bound)
            answer = self._route.solve_integer(self._program, linear, accepted, is_needed)
            if answer.solution is None:
                return []
            node = replace(
                node, bound=max(node.bound, linear.objective(answer.solution) - answer.gap)
            )
            # Rounding solves it again as a linear program, for exact zeros and under every cut.
            design = self._round(node, answer.solution)
            if design and (
                parts := branching.on_a_broken_size(self._program, node, design.solution)
            ):
                return parts
        return self._leave(node)
