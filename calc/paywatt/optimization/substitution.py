"""Solve each short equality for one of its variables, which leaves PIQP less to factor.

This removes a step's purchase through its energy balance, and then its discharge through its
state of charge.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from paywatt.arrays import Floats, Ints
from paywatt.optimization.program import LinearProgram

MOST_ENTRIES = 8
"""In the equality, and in the variable's column. More would fill the matrix in."""
LEAST_PIVOT = 0.06
"""A smaller coefficient would make the others too large."""


def substituted(whole: LinearProgram) -> tuple[LinearProgram, Callable[[Floats], Floats]]:
    """The smaller program, and what turns its solution into the whole one's."""
    matrix, size = whole.matrix, whole.cost.size
    rows, gone, pivots = _pivots(whole)
    kept, other_rows = np.delete(np.arange(size), gone), np.delete(np.arange(matrix.shape[0]), rows)
    slopes, constants = matrix[rows][:, kept], np.zeros(size)
    slopes.data /= -pivots.repeat(np.diff(slopes.indptr))
    constants[gone] = whole.row_upper[rows] / pivots
    by_kept = sparse.vstack([sparse.eye_array(kept.size, format="csr"), slopes], format="csr")
    by_kept = by_kept[np.argsort(np.r_[kept, gone], kind="stable")]

    least, most = (whole.lower - constants)[gone], (whole.upper - constants)[gone]
    # By night a purchase cannot be negative, since a store gives no more than the load.
    ends = np.where(
        slopes.data > 0, *(limit[kept][slopes.indices] for limit in (whole.lower, whole.upper))
    )
    row = np.arange(gone.size).repeat(np.diff(slopes.indptr))
    may_bind = ~(np.bincount(row, slopes.data * ends, gone.size) >= least) | np.isfinite(most)
    shift = (matrix @ constants)[other_rows]
    smaller = LinearProgram(
        cost=whole.cost @ by_kept,
        offset=whole.objective(constants),
        matrix=sparse.vstack([matrix[other_rows] @ by_kept, slopes[may_bind]], format="csr"),
        row_lower=np.r_[whole.row_lower[other_rows] - shift, least[may_bind]],
        row_upper=np.r_[whole.row_upper[other_rows] - shift, most[may_bind]],
        lower=whole.lower[kept],
        upper=whole.upper[kept],
        degenerate=whole.degenerate,
    )
    return smaller, lambda solution: by_kept @ solution + constants


def _pivots(whole: LinearProgram) -> tuple[Ints, Ints, Floats]:
    """The equalities, the variable that each is solved for, and its coefficient there."""
    matrix, size = whole.matrix, whole.cost.size
    is_short = np.diff(matrix.indptr) <= MOST_ENTRIES
    equalities = np.flatnonzero(is_short & (whole.row_lower == whole.row_upper))
    entries = matrix[equalities].tocoo()
    usable = (
        (np.bincount(entries.col, minlength=size) == 1)
        & (np.bincount(matrix.indices, minlength=size) <= MOST_ENTRIES)
    )[entries.col]
    candidates = np.flatnonzero(usable & (np.abs(entries.data) > LEAST_PIVOT))[::-1]
    chosen = candidates[np.unique(entries.row[candidates], return_index=True)[1]]
    return equalities[entries.row[chosen]], entries.col[chosen], entries.data[chosen]
