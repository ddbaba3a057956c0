"""Benders decomposition by month: a bound for monthly pairs, where branching would multiply.

Months share only a few variables: the sizes, the pairs, and the charge carried between them. The
duals of one solve give, for each month, a cut under its cost as a function of those. A small
mixed-integer master holds the cuts of all solves so far, and proposes the sides to try next.
"""

from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from paywatt.arrays import Bools, Floats, Ints
from paywatt.optimization.budget import Budget
from paywatt.optimization.piqp_route import attempt
from paywatt.optimization.presolve import Reduced
from paywatt.optimization.program import SHARED, LinearProgram, Pairs
from paywatt.optimization.tuning import MOST_SHARED

_PLAIN_SEARCH = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 2,
}
"""On a problem this small, HiGHS's heuristics take longer than its search."""


class Decomposition:
    """The master's variables are the shared columns, each month's part of each row that spans
    months, each month's cost, and a binary for each pair."""

    def __init__(
        self, reduced: Reduced, groups: Ints, pairs: Pairs, scale: float, budget: Budget
    ) -> None:
        self._reduced, self._scale, self._budget = reduced, scale, budget
        program = self._program = reduced.program
        position = np.full(groups.size, -1)
        position[reduced.columns] = np.arange(reduced.columns.size)
        self.open = (position[pairs.first] >= 0) & (position[pairs.second] >= 0)
        """The pairs that the node's bounds have not settled."""
        self._first, self._second = (
            position[pairs.first[self.open]],
            position[pairs.second[self.open]],
        )
        self._limits = pairs.first_limit[self.open], pairs.second_limit[self.open]
        self._penalty = pairs.penalty[self.open]

        group = _spread(
            abs(program.matrix), groups[reduced.columns], np.r_[self._first, self._second]
        )
        self._shared = np.flatnonzero(group == SHARED)
        self._member = _membership(group)
        touches = (abs(program.matrix) @ self._member).toarray() > 0
        self._rows_of_month = touches & (touches.sum(axis=1, keepdims=True) == 1)
        self._master_rows = np.flatnonzero(touches.sum(axis=1) != 1)
        self._parts = np.nonzero(touches & ~self._rows_of_month)
        self._cuts: list[tuple[sparse.csr_array, Floats]] = []

    @property
    def is_small(self) -> bool:
        return self._shared.size + self._parts[0].size <= MOST_SHARED

    def try_sides(self, keeps_first: Bools) -> tuple[Floats, float] | None:
        """Solve with the other side of each open pair priced out, and keep the cuts.
        Returns the solution, and its cost with those prices."""
        program, cost = self._program, self._program.cost.copy()
        np.add.at(cost, np.where(keeps_first, self._second, self._first), self._penalty)
        self._budget.spend(self._reduced.rows.size)
        answer = attempt(replace(program, cost=cost), self._scale, is_first_try=False)
        if answer is None:
            return None
        solution, duals = answer
        rows, months = self._parts
        by_month = self._member.multiply(solution[:, None]).tocsr()
        of_parts = np.zeros((self._member.shape[1], rows.size))
        of_parts[months, np.arange(rows.size)] = -duals[rows]
        of_shared = (program.matrix[:, self._shared].T @ (self._rows_of_month * duals[:, None])).T
        slopes = np.hstack([of_shared, of_parts])
        point = np.r_[solution[self._shared], (program.matrix @ by_month).toarray()[rows, months]]
        slopes[np.abs(slopes) < 1e-9] = 0
        self._cuts.append((sparse.csr_array(slopes), slopes @ point - program.cost @ by_month))
        return self._reduced.restore(solution), float(cost @ solution + program.offset)

    def propose(self, target: float, gap: float) -> tuple[float, Bools | None]:
        """A bound on the cost, and the sides that may cost less than `target`, if there are any.

        The master is solved to within `gap` dollars.
        """
        program, shared = self._program, self._shared
        parts, months, count = self._parts[0].size, self._member.shape[1], self._first.size
        linked = shared.size + parts
        width = linked + months + count

        def picking(columns: Ints, weights: Floats | float = 1.0) -> sparse.csr_array:
            values = np.broadcast_to(weights, columns.size)
            return sparse.csr_array(
                (values, (np.arange(columns.size), columns)), (columns.size, width)
            )

        # The rows that span months are kept whole, as a sum of each month's part.
        rows = self._master_rows
        adds_parts = _membership(np.searchsorted(rows, self._parts[0]), rows.size).T
        kept = program.matrix[rows][:, shared] @ picking(np.arange(shared.size))
        kept += adds_parts @ picking(shared.size + np.arange(parts))
        binaries = linked + months + np.arange(count)
        first, second = (
            picking(np.searchsorted(shared, side)) for side in (self._first, self._second)
        )
        month_costs, linking = picking(linked + np.arange(months)), picking(np.arange(linked))
        free = np.full(parts + months, np.inf)
        limits = [
            (kept, program.row_upper[rows]),
            (first - picking(binaries, self._limits[0]), np.zeros(count)),
            (second + picking(binaries, self._limits[1]), self._limits[1]),
            *((slopes @ linking - month_costs, most) for slopes, most in self._cuts),
        ]
        row_upper = np.concatenate([most for _, most in limits])
        master = LinearProgram(
            cost=np.r_[program.cost[shared], np.zeros(parts), np.ones(months), np.zeros(count)],
            offset=program.offset,
            matrix=sparse.vstack([matrix for matrix, _ in limits], format="csr"),
            row_lower=np.r_[program.row_lower[rows], np.full(row_upper.size - rows.size, -np.inf)],
            row_upper=row_upper,
            lower=np.r_[program.lower[shared], -free, np.zeros(count)],
            upper=np.r_[program.upper[shared], free, np.ones(count)],
        )
        bound, sides = _solve_master(
            _in_units_of(master, self._scale, binaries),
            binaries,
            target / self._scale,
            gap / self._scale,
            self._budget,
        )
        return bound * self._scale, sides


def _in_units_of(master: LinearProgram, scale: float, binaries: Ints) -> LinearProgram:
    """HiGHS is several times faster with the other variables near the size of the binaries."""
    factor = np.ones(master.cost.size)
    factor[binaries] = 1 / scale
    units = factor * scale
    matrix = sparse.csr_array(master.matrix @ sparse.diags_array(factor))
    return LinearProgram(
        master.cost,
        master.offset / scale,
        matrix,
        master.row_lower / scale,
        master.row_upper / scale,
        master.lower / units,
        master.upper / units,
    )


def _solve_master(
    master: LinearProgram, binaries: Ints, target: float, gap: float, budget: Budget
) -> tuple[float, Bools | None]:
    highs, matrix = highspy.Highs(), master.matrix
    options = {
        "output_flag": False,
        "time_limit": budget.seconds_left,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": gap,
        "objective_bound": target,
    }
    for name, value in (options | _PLAIN_SEARCH).items():
        highs.setOptionValue(name, value)
    highs.addVars(master.cost.size, master.lower, master.upper)
    highs.changeColsCost(master.cost.size, np.arange(master.cost.size), master.cost)
    highs.changeObjectiveOffset(master.offset)
    highs.addRows(
        matrix.shape[0],
        master.row_lower,
        master.row_upper,
        matrix.nnz,
        matrix.indptr,
        matrix.indices,
        matrix.data,
    )
    highs.changeColsIntegrality(binaries.size, binaries, np.ones(binaries.size, np.uint8))
    highs.run()
    info, status = highs.getInfo(), highs.getModelStatus().name
    if status == "kInfeasible":
        return target, None
    if status not in ("kOptimal", "kTimeLimit"):
        return -np.inf, None
    # Within its gap, the master may neither have beaten the target nor have ruled that out.
    if (
        gap
        and status == "kOptimal"
        and info.mip_dual_bound < target <= info.objective_function_value
    ):
        return _solve_master(master, binaries, target, 0.0, budget)
    sides = np.array(highs.getSolution().col_value)[binaries] > 0.5
    return min(
        info.mip_dual_bound, target
    ), sides if info.objective_function_value < target else None


def _membership(group: Ints, count: int = 12) -> sparse.csr_array:
    """A row an item and a column a group."""
    items = np.flatnonzero(group != SHARED)
    return sparse.csr_array((np.ones(items.size), (items, group[items])), (group.size, count))


def _spread(pattern: sparse.csr_array, groups: Ints, kept_shared: Ints) -> Ints:
    """Give a shared column, such as a month's peak, to the only month that it meets."""
    groups = groups.copy()
    groups[kept_shared] = SHARED
    for _ in range(3):
        meets = (pattern.T @ (pattern @ _membership(groups))).toarray() > 0
        local = (groups == SHARED) & (meets.sum(axis=1) == 1)
        local[kept_shared] = False
        groups[local] = meets[local].argmax(axis=1)
    return groups
