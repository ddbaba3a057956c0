"""Linear programs through PIQP, a sparse interior-point solver."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse

from paywatt.arrays import Floats
from paywatt.optimization.program import LinearProgram
from paywatt.optimization.slivers import in_wider_units
from paywatt.optimization.substitution import substituted

DISTANT = 500
"""A bound past this multiple of the scale only costs iterations. It is checked afterwards."""
COST_UNIT = 100
"""Costs in hundreds of dollars save about a tenth of the iterations."""
FINE_ROWS, FINE_COST_UNIT = 80_000, 25
"""A year of steps under an hour has more rows. In hundreds, its smaller costs drown in the
regularisation, and take half as many iterations again."""
SMALL_ROWS = 2000
"""A program this small takes no time, so it is solved to the last digits."""
_TO_THE_LAST_DIGITS = {
    "eps_abs": 1e-11,
    "eps_duality_gap_abs": 1e-11,
    "eps_rel": 1e-13,
    "eps_duality_gap_rel": 1e-13,
}
EXACT_GAP, BOUND_GAP = 1e-9, 2e-7
"""Shares of the cost. The second is enough for a bound, where the last digit can take very long."""
LOOSENING_COST = 10_000
CLEARLY_BROKEN = 1e-5
"""A limit that is passed by this share of the scale is not passed by rounding."""
LONG_ROW = 30
"""Entries. Condensing ties all the variables of an inequality to one another."""
_FIRST_TRY = {
    "kkt_solver": piqp.KKTSolver.sparse_ldlt_ineq_cond,
    "tau": 0.95,
    "reg_lower_limit": 1e-8,
    "reg_finetune_lower_limit": 1e-9,
    "max_iter": 150,
}
"""With less regularisation, programs with scheduled outages break down in their last iterations,
and with more, all converge slowly. The few that fail are tried again as they were given."""


def solve_with_piqp(program: LinearProgram, scale: float, gap: float = EXACT_GAP) -> Floats | None:
    """The optimum, or None if PIQP does not reach one."""
    if program.row_upper.size < SMALL_ROWS:
        found = attempt(program, scale, is_first_try=False)
        return found.solution if found else None
    # Each stage lets go of the one before, since the solver needs the memory.
    easier, units = in_wider_units(program, scale)
    easier, undo_first = substituted(easier)
    easier, undo_second = substituted(easier)
    size, easier = easier.cost.size, _with_slacks(easier)
    if found := attempt(easier, scale, is_first_try=True, gap=gap):
        return undo_first(undo_second(found.solution[:size])) * units
    easier, _ = in_wider_units(program, scale)
    found = attempt(easier, scale, is_first_try=False)
    return found.solution * units if found else None


def has_no_solution(program: LinearProgram, scale: float) -> bool:
    """Whether its limits are proven to need loosening, which can take HiGHS minutes to find."""
    # A least size may be what rules it out, so that is loosened as the rows are.
    raised = np.flatnonzero(program.lower > 0)
    floors = -sparse.eye_array(program.cost.size, format="csr")[raised]
    row_lower = np.r_[program.row_lower, np.full(raised.size, -np.inf)]
    loosening = sparse.csr_array(np.where(np.isneginf(row_lower), -1.0, 0.0)[:, None])
    loosened = replace(
        program,
        cost=np.r_[np.zeros(program.cost.size), LOOSENING_COST],
        matrix=sparse.hstack([sparse.vstack([program.matrix, floors]), loosening], "csr"),
        row_lower=row_lower,
        row_upper=np.r_[program.row_upper, -program.lower[raised]],
        lower=np.r_[program.lower.clip(max=0), 0],
        upper=np.r_[program.upper, np.inf],
    )
    solution = solve_with_piqp(loosened, scale)
    return solution is not None and bool(solution[-1] > CLEARLY_BROKEN * scale)


def _with_slacks(program: LinearProgram) -> LinearProgram:
    """Each long inequality becomes an equality, with one more variable for what it has to spare."""
    matrix, row_lower, row_upper = program.matrix, program.row_lower, program.row_upper
    is_long = (np.diff(matrix.indptr) > LONG_ROW) & np.isneginf(row_lower)
    if not (count := int(is_long.sum())):
        return program
    # A year's kWh to spare would be thousands of times as large as any other variable.
    units = np.maximum(abs(matrix[is_long]).sum(axis=1) / LONG_ROW, 1)
    parts = units, np.arange(count), np.r_[0, is_long.cumsum()]
    return replace(
        program,
        cost=np.r_[program.cost, np.zeros(count)],
        matrix=sparse.hstack([matrix, sparse.csr_array(parts)], format="csr"),
        row_lower=np.where(is_long, row_upper, row_lower),
        lower=np.r_[program.lower, np.zeros(count)],
        upper=np.r_[program.upper, np.full(count, np.inf)],
    )


class PrimalDual(NamedTuple):
    """An optimum, and what one more unit on each row's right side would save."""

    solution: Floats
    duals: Floats


def attempt(
    program: LinearProgram, scale: float, is_first_try: bool, gap: float = EXACT_GAP
) -> PrimalDual | None:
    """One run of PIQP. A first try has quicker settings, and the second has safer ones."""
    equality = program.row_lower == program.row_upper
    size, is_small = program.cost.size, equality.size < SMALL_ROWS
    distant = (program.upper > DISTANT * scale) & is_first_try
    cost_unit = 1 if is_small else FINE_COST_UNIT if equality.size > FINE_ROWS else COST_UNIT
    solver = piqp.SparseSolver()
    settings = {"max_iter": 200, "preconditioner_iter": 2, "eps_duality_gap_rel": gap}
    settings |= _TO_THE_LAST_DIGITS if is_small else {}
    careful = {"iterative_refinement_always_enabled": program.degenerate}
    for name, value in (settings | (_FIRST_TRY if is_first_try else careful)).items():
        setattr(solver.settings, name, value)
    solver.setup(
        sparse.csc_matrix((size, size)),
        program.cost / cost_unit,
        sparse.csc_matrix(program.matrix[equality]),
        program.row_upper[equality] / scale,
        sparse.csc_matrix(program.matrix[~equality]),
        program.row_lower[~equality] / scale,
        program.row_upper[~equality] / scale,
        program.lower / scale,
        np.where(distant, np.inf, program.upper / scale),
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    solution = np.asarray(solver.result.x) * scale
    if (solution > program.upper)[distant].any():
        return None
    duals = np.empty(equality.size)
    duals[equality], duals[~equality] = solver.result.y, solver.result.z_u
    return PrimalDual(solution, duals * cost_unit)
