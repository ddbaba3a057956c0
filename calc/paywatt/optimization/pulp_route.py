"""The same program as a PuLP problem, for HiGHS, CBC or any solver that PuLP drives.

Works with PuLP 3 and 4, which report a solve's status differently.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from paywatt.arrays import Floats
from paywatt.errors import InputError, SolverError
from paywatt.optimization.program import LinearProgram, Pairs

Customise = Callable[[Any, Mapping[str, Any]], object]
"""Takes the `LpProblem` and its variables by block name."""
OPTIMAL, INFEASIBLE = 1, -1
"""The statuses that PuLP 3 and 4 share."""


class Stop(NamedTuple):
    """When a solver is to stop. A `gap`, in dollars, is given for a MILP and only for one."""

    seconds: float | None = None
    nodes: int | None = None
    gap: float | None = None


NO_STOP = Stop()


@dataclass(frozen=True, eq=False)
class Answer:
    """`solution` is None if it is proven that there is none. `gap` is in dollars."""

    solution: Floats | None
    gap: float = 0
    nodes: int = 0


def build_problem(
    program: LinearProgram, column_names: Sequence[str], row_names: Sequence[str]
) -> tuple[Any, list[Any]]:
    """The `LpProblem`, without the objective's constant, and its variables in column order."""
    problem = pulp.LpProblem("paywatt", pulp.LpMinimize)
    variables = [
        problem.add_variable(
            name, None if low == -np.inf else low, None if high == np.inf else high
        )
        for name, low, high in zip(
            column_names, program.lower.tolist(), program.upper.tolist(), strict=True
        )
    ]
    linear = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    problem.setObjective(linear(list(zip(variables, program.cost.tolist(), strict=True))))
    matrix = program.matrix
    terms = list(zip([variables[j] for j in matrix.indices], matrix.data.tolist(), strict=True))
    edges = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    for row, (name, (low, high)) in enumerate(zip(row_names, edges, strict=True)):
        left = linear(terms[matrix.indptr[row] : matrix.indptr[row + 1]])
        problem.addConstraint(left == high if low == high else left <= high, name)
    return problem, variables


def add_binaries(problem: Any, variables: list[Any], pairs: Pairs) -> None:
    """Let a binary pick the variable of each pair that may be above zero."""
    for index, (first, second) in enumerate(zip(pairs.first, pairs.second, strict=True)):
        pick = problem.add_variable(f"choice_{index}", 0, 1, pulp.LpInteger)
        problem.addConstraint(variables[first] <= float(pairs.first_limit[index]) * pick)
        problem.addConstraint(variables[second] <= float(pairs.second_limit[index]) * (1 - pick))


def solve_problem(problem: Any, variables: list[Any], solver: Any, stop: Stop = NO_STOP) -> Answer:
    """Solve by `solver`, a name or a PuLP solver.

    Raises
    ------
    SolverError : it gave neither a solution, nor a proof that there is none.
    """
    if isinstance(solver, str):
        solver = _named(solver, stop)
    try:
        outcome = problem.solve(solver)
    except pulp.PulpSolverError as error:
        raise SolverError(f"The solver failed: {error}") from error
    except KeyError:
        # PuLP 3 has read the solution, but has no name for HiGHS' limit on nodes.
        if not isinstance(solver, pulp.HiGHS):
            raise
        outcome = None
    ended = _as_highs_ended(problem) if isinstance(solver, pulp.HiGHS) else _ended(problem, outcome)
    if ended.is_infeasible:
        return Answer(None)
    is_milp = stop.gap is not None
    if not (ended.is_proven or (is_milp and ended.has_solution)):
        raise SolverError(f"The solver stopped without an answer (status {ended.status}).")
    solution = np.array([variable.varValue or 0.0 for variable in variables])
    if is_milp and isinstance(solver, pulp.HiGHS):
        info = problem.solverModel.getInfo()
        gap = max(info.objective_function_value - info.mip_dual_bound, 0)
        return Answer(solution, gap, max(info.mip_node_count, 0))
    if ended.is_proven:
        return Answer(solution, stop.gap or 0)
    return Answer(solution, np.inf, stop.nodes or 0)


class _Ending(NamedTuple):
    status: str
    is_proven: bool
    has_solution: bool
    is_infeasible: bool


def _as_highs_ended(problem: Any) -> _Ending:
    """From HiGHS itself, since PuLP 4 has one status for its errors and for "may be infeasible",
    and PuLP 3 calls a solve that ran out of time optimal."""
    highs = problem.solverModel
    status = highs.getModelStatus().name
    has_solution = highs.getInfo().primal_solution_status == int(highspy.kSolutionStatusFeasible)
    # Every size has a limit, so none of these programs is unbounded.
    is_infeasible = status in ("kInfeasible", "kUnboundedOrInfeasible")
    return _Ending(status.removeprefix("k"), status == "kOptimal", has_solution, is_infeasible)


def _ended(problem: Any, outcome: Any) -> _Ending:
    if hasattr(outcome, "has_solution"):  # PuLP 4
        status, has_solution = outcome.status, outcome.has_solution
        is_proven = has_solution and status.name in ("Optimal", "GapLimit")
        return _Ending(status.name, is_proven, has_solution, status.value == INFEASIBLE)
    is_proven = outcome == OPTIMAL and problem.sol_status == pulp.LpSolutionOptimal
    has_solution = is_proven or problem.sol_status == pulp.LpSolutionIntegerFeasible
    return _Ending(str(outcome), is_proven, has_solution, outcome == INFEASIBLE)


def _named(name: str, stop: Stop) -> Any:
    options: dict[str, Any] = {"timeLimit": stop.seconds}
    if stop.gap is not None:
        options |= {"gapAbs": stop.gap, "gapRel": 0}
    if name == "cbc":
        return _cbc(options | {"maxNodes": stop.nodes})
    if stop.nodes is not None:
        options["mip_max_nodes"] = min(stop.nodes, highspy.kHighsIInf)
    return pulp.HiGHS(msg=False, **options)


def _cbc(options: dict[str, Any]) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        for name in ("PULP_CBC_CMD", "COIN_CMD"):
            if (
                hasattr(pulp, name)
                and (cbc := getattr(pulp, name)(msg=False, **options)).available()
            ):
                return cbc
    raise InputError.at(
        "solver.name", "CBC is not installed; run 'pip install cbcbox', or put cbc on the PATH"
    )
