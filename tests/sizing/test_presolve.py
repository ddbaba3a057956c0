"""A reduced program has the optimum that SciPy finds for the whole one."""

import numpy as np
from pytest import approx
from scipy import optimize, sparse

from paywatt.optimization.presolve import presolve
from paywatt.optimization.program import LinearProgram


def random_program(seed):
    """Small whole numbers make many rows that force their variables, have only one, or are idle."""
    random = np.random.default_rng(seed)
    matrix = random.integers(-2, 3, (8, 7)) * (random.random((8, 7)) < 0.3)
    lower = random.integers(-1, 2, 7).astype(float)
    upper = lower + random.choice([0, 1, 2, np.inf], 7)
    row_upper = matrix @ np.where(np.isfinite(upper), random.choice([lower, upper]), lower)
    row_upper += random.choice([0, 1, -1], 8, p=[0.7, 0.25, 0.05])
    row_lower = np.where(random.random(8) < 0.2, row_upper, -np.inf)
    cost = np.where(np.isfinite(upper), random.normal(size=7), random.random(7))
    rows = sparse.csr_array(matrix.astype(float))
    return LinearProgram(cost, 0.0, rows, row_lower, row_upper, lower, upper)


def optimum(program):
    if not program.cost.size:
        return np.zeros(0)
    rows = optimize.LinearConstraint(program.matrix.toarray(), program.row_lower, program.row_upper)
    return optimize.milp(program.cost, constraints=rows, bounds=(program.lower, program.upper)).x


def test_presolving_keeps_the_optimum_or_the_lack_of_one():
    for whole in map(random_program, range(200)):
        best, reduced = optimum(whole), presolve(whole, scale=1)
        found = reduced and optimum(reduced.program)
        assert (found is None) == (best is None)
        if best is not None:
            assert whole.objective(reduced.restore(found)) == approx(whole.objective(best))
