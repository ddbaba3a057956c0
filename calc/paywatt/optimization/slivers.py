"""Smaller units for variables that have hardly any room, such as the use of the sun at dawn.

An interior-point method needs room between a variable's limits. With a millionth of the usual, it
stalls just short of the optimum.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from paywatt.arrays import Floats
from paywatt.optimization.program import LinearProgram

SLIVER, WIDENED = 0.005, 0.1
"""Room below the first share of the scale is made to look like the second."""
MOST_ENTRIES = 6
"""In a row that is looked at."""


def in_wider_units(program: LinearProgram, scale: float) -> tuple[LinearProgram, Floats]:
    """The same program, and the unit of each of its variables."""
    matrix, counts = program.matrix, np.diff(program.matrix.indptr)
    row = np.arange(counts.size).repeat(counts)
    # What a row leaves its positive entries, if each of the others is as large as the scale.
    room = program.row_upper / scale - np.bincount(row, matrix.data.clip(max=0), counts.size)
    is_narrow = (room > 0) & (room < SLIVER) & (program.row_upper >= 0) & (counts <= MOST_ENTRIES)
    is_narrow &= np.isneginf(program.row_lower)
    column_room, is_held = program.upper / scale, is_narrow[row] & (matrix.data > 0)
    np.minimum.at(column_room, matrix.indices[is_held], room[row[is_held]] / matrix.data[is_held])
    units = np.where((column_room < SLIVER) & (program.lower == 0), column_room / WIDENED, 1)
    factors = np.divide(WIDENED, room, out=np.ones(room.size), where=is_narrow)
    entries = matrix.data * units[matrix.indices] * factors[row]
    wider = replace(
        program,
        cost=program.cost * units,
        matrix=sparse.csr_array((entries, matrix.indices, matrix.indptr), matrix.shape),
        row_upper=program.row_upper * factors,
        upper=program.upper / units,
    )
    return wider, units
