"""Drop fixed variables and rows that cannot bind.

An interior-point method needs room inside its bounds. A battery of zero size leaves none, and
would take several times the usual iterations if its variables stayed in.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from paywatt.arrays import Floats, Ints
from paywatt.optimization.program import LinearProgram

TOLERANCE = 1e-11
"""As a share of the program's scale."""
MAX_PASSES = 8


@dataclass(frozen=True, eq=False)
class Reduced:
    """A smaller program, and where its rows and columns lie in the whole one."""

    program: LinearProgram
    rows: Ints
    columns: Ints
    fixed_values: Floats

    def restore(self, solution: Floats) -> Floats:
        whole = self.fixed_values.copy()
        whole[self.columns] = np.clip(solution, self.program.lower, self.program.upper)
        return whole


def presolve(whole: LinearProgram, scale: float) -> Reduced | None:
    """The reduced program, or None if the bounds alone show that it has no solution."""
    tiny, clear = TOLERANCE * scale, 1e4 * TOLERANCE * scale
    lower, upper = whole.lower.copy(), whole.upper.copy()
    matrix, row_lower, row_upper = whole.matrix, whole.row_lower, whole.row_upper
    rows, columns = np.arange(matrix.shape[0]), np.arange(matrix.shape[1])
    values = np.zeros(columns.size)
    for passes_left in range(MAX_PASSES, -1, -1):
        if (lower > upper + clear).any():
            return None
        if (fixed := upper - lower <= tiny).any():
            values[columns[fixed]] = upper[fixed]
            shift = matrix @ np.where(fixed, upper, 0)
            row_lower, row_upper = row_lower - shift, row_upper - shift
            matrix, columns = matrix[:, ~fixed], columns[~fixed]
            lower, upper = lower[~fixed], upper[~fixed]

        counts = np.diff(matrix.indptr)
        least, most = _range_of_rows(matrix, lower, upper)
        if (least > row_upper + clear).any() or (most < row_lower - clear).any():
            return None
        drop = (counts == 0) | ((least >= row_lower - tiny) & (most <= row_upper + tiny))
        if passes_left:
            # A row that only just can be met forces its variables to their bounds.
            at_least = matrix[least >= row_upper - tiny]
            at_most = matrix[most <= row_lower + tiny]
            column = np.r_[at_least.indices, at_most.indices]
            to_lower = np.r_[at_least.data > 0, at_most.data < 0]
            end = np.where(to_lower, lower[column], upper[column])
            np.maximum.at(lower, column, end)
            np.minimum.at(upper, column, end)
            # A row with one variable is a bound on it.
            alone = counts == 1
            entry = matrix.indptr[:-1][alone]
            ends = [row_lower[alone], row_upper[alone]] / matrix.data[entry]
            np.maximum.at(lower, matrix.indices[entry], ends.min(axis=0))
            np.minimum.at(upper, matrix.indices[entry], ends.max(axis=0))
            drop |= alone
        if drop.any():
            matrix, rows = matrix[~drop], rows[~drop]
            row_lower, row_upper = row_lower[~drop], row_upper[~drop]
        # A variable that is in no row would drift, if it costs nothing either.
        is_idle = (np.bincount(matrix.indices, minlength=columns.size) == 0) & np.isfinite(lower)
        is_idle &= (whole.cost[columns] >= 0) & bool(passes_left)
        upper[is_idle] = np.minimum(upper, lower)[is_idle]
        if not drop.any() and not (upper - lower <= tiny).any():
            break
    offset = whole.objective(values)
    smaller = LinearProgram(
        whole.cost[columns], offset, matrix, row_lower, row_upper, lower, upper, whole.degenerate
    )
    return Reduced(smaller, rows, columns, values)


def _range_of_rows(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can be, by its variables' bounds."""
    # A negative coefficient is moved to a second set of columns, which hold the other bounds.
    columns = matrix.indices + lower.size * (matrix.data <= 0)
    shape = matrix.shape[0], 2 * lower.size
    by_sign = sparse.csr_array((matrix.data, columns, matrix.indptr), shape)
    return by_sign @ np.r_[lower, upper], by_sign @ np.r_[upper, lower]
