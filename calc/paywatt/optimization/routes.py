"""Send one linear or mixed-integer program down the chosen route, and charge it to the budget."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.errors import SolverError
from paywatt.optimization.budget import Budget
from paywatt.optimization.piqp_route import EXACT_GAP, has_no_solution, solve_with_piqp
from paywatt.optimization.presolve import presolve
from paywatt.optimization.program import LinearProgram, Program
from paywatt.optimization.tuning import NODES_PER_SOLVE

if TYPE_CHECKING:
    from paywatt.optimization.pulp_route import Answer, Customise, Stop


class UnsolvedError(SolverError):
    """A solver gave up, so it is not known whether the program has a solution."""


@dataclass(eq=False)
class Route:
    """The solver that the user chose, and the budget for one design.

    Attributes
    ----------
    budget : is charged for each solve.
    solver : auto, piqp, highs, cbc or a PuLP solver.
    customise : the user's changes to each PuLP problem.
    persists : whether a program that is needed, and that PIQP cannot solve, goes on to HiGHS. That
        can take minutes, so a trial that can be done without does not persist.
    proves : whether a design must come with its best bound. A further trial need not.
    is_rough : whether only the simulation will judge the design, so that the cost of its outages
        need not be known as closely.
    piqp_gap : the share of the cost to which PIQP solves.
    used : how often each solver has run.
    last_rows : the size of the last linear program.
    """

    budget: Budget
    solver: Any = "auto"
    customise: "Customise | None" = None
    persists: bool = True
    proves: bool = True
    is_rough: bool = False
    piqp_gap: float = EXACT_GAP
    used: dict[str, int] = field(default_factory=dict)
    last_rows: int = 0

    @property
    def prefers_piqp(self) -> bool:
        return self.solver in ("auto", "piqp") and self.customise is None

    def solve_linear(
        self, program: Program, linear: LinearProgram, is_needed: bool = True
    ) -> Floats | None:
        """The optimum, or None if there is no solution.

        One that `is_needed` for a first design is solved however long that takes.

        Raises
        ------
        UnsolvedError : the solver gave up, or the clock ran out.
        """
        if (reduced := presolve(linear, program.scale)) is None:
            return None
        small, self.last_rows = reduced.program, reduced.rows.size
        self.budget.spend(self.last_rows)
        if self.customise:
            return self._through_pulp(program, linear, self._stop(is_needed)).solution
        if not reduced.rows.size:
            return reduced.restore(np.where(small.cost < 0, small.upper, small.lower))
        if self.prefers_piqp:
            self._count("piqp")
            if (solution := solve_with_piqp(small, program.scale, self.piqp_gap)) is not None:
                return reduced.restore(solution)
            if has_no_solution(small, program.scale):
                return None
            if not (is_needed and self.persists):
                raise UnsolvedError("PIQP did not converge.")
        from paywatt.optimization import pulp_route

        names = [f"x{j}" for j in reduced.columns], [f"r{i}" for i in reduced.rows]
        problem, variables = pulp_route.build_problem(small, *names)
        answer = self._solve_problem(problem, variables, self._stop(is_needed))
        return None if answer.solution is None else reduced.restore(answer.solution)

    def solve_integer(
        self, program: Program, linear: LinearProgram, gap: float, is_needed: bool
    ) -> "Answer":
        """The program with its pairs enforced, to within `gap` dollars or the end of the budget."""
        stop, rows_per_node = self._stop(is_needed), self.last_rows / NODES_PER_SOLVE
        if not is_needed:
            stop = stop._replace(nodes=max(int(self.budget.rows_left / (rows_per_node or 1)), 1))
        answer = self._through_pulp(program, linear, stop._replace(gap=gap))
        self.budget.spend(self.last_rows + answer.nodes * rows_per_node)
        if answer.gap > gap:
            self.budget.is_spent()  # Records which limit it was that stopped the solver.
        return answer

    def _stop(self, is_needed: bool) -> "Stop":
        from paywatt.optimization.pulp_route import Stop

        return Stop() if is_needed else Stop(seconds=self.budget.seconds_left)

    def _through_pulp(self, program: Program, linear: LinearProgram, stop: "Stop") -> "Answer":
        """With its own names, which a user's constraints go by."""
        from paywatt.optimization import pulp_route

        problem, variables = pulp_route.build_problem(
            linear, program.column_names(), linear.row_names()
        )
        if stop.gap is not None:
            pulp_route.add_binaries(problem, variables, program.pairs)
        if self.customise:
            blocks = {name: [variables[j] for j in block] for name, block in program.blocks.items()}
            self.customise(
                problem,
                {name: block[0] if len(block) == 1 else block for name, block in blocks.items()},
            )
        answer = self._solve_problem(problem, variables, stop)
        if answer.solution is not None:
            np.clip(answer.solution, linear.lower, linear.upper, out=answer.solution)
        return answer

    def _solve_problem(self, problem: Any, variables: list[Any], stop: "Stop") -> "Answer":
        from paywatt.optimization import pulp_route

        solver = "highs" if self.solver in ("auto", "piqp") else self.solver
        self._count(solver if isinstance(solver, str) else solver.name)
        try:
            return pulp_route.solve_problem(problem, variables, solver, stop)
        except SolverError as error:
            self.budget.is_spent()  # Records the clock as the cause, if it was.
            raise UnsolvedError(str(error)) from error

    def _count(self, name: str) -> None:
        self.used[name] = self.used.get(name, 0) + 1
