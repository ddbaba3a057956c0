"""Send one linear or mixed-integer program down the chosen route."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from paywatt.arrays import Floats
from paywatt.sizing.solving.piqp_route import has_no_solution, solve_with_piqp
from paywatt.sizing.solving.presolve import presolve
from paywatt.sizing.solving.program import LinearProgram, Program
from paywatt.sizing.solving.sample import Sample

if TYPE_CHECKING:
    from paywatt.sizing.solving.pulp_route import Answer, Customise


@dataclass(eq=False)
class Route:
    """`solver` is auto, piqp, highs, cbc or a PuLP solver. `used` names what has run, and
    `last_rows` is the size of the last linear program.

    Unless it `persists`, a program that PIQP cannot solve is given up, not passed on to HiGHS.
    """

    solver: Any = "auto"
    customise: "Customise | None" = None
    used: dict[str, int] = field(default_factory=dict)
    persists: bool = True
    last_rows: int = 0
    sample: Sample | None = None

    @property
    def prefers_piqp(self) -> bool:
        return self.solver in ("auto", "piqp") and self.customise is None

    def solve_linear(self, program: Program, linear: LinearProgram) -> Floats | None:
        """The optimum, or None if there is no solution."""
        if self.sample:
            small, spread = self.sample.of(linear)
            solution = replace(self, sample=None).solve_linear(program, small)
            return None if solution is None else spread(solution)
        if self.customise:
            return self._through_pulp(program, linear).solution
        reduced = presolve(linear, program.scale)
        if reduced is None:
            return None
        small, self.last_rows = reduced.program, reduced.rows.size
        if not reduced.rows.size:
            return reduced.restore(np.where(small.cost < 0, small.upper, small.lower))
        if self.prefers_piqp:
            self._count("piqp")
            if (solution := solve_with_piqp(small, program.scale)) is not None:
                return reduced.restore(solution)
            if not self.persists or has_no_solution(small, program.scale):
                return None
        from paywatt.sizing.solving import pulp_route

        names = [f"x{j}" for j in reduced.columns], [f"r{i}" for i in reduced.rows]
        problem, variables = pulp_route.build_problem(small, *names)
        solution = pulp_route.solve_problem(problem, variables, self._pulp_solver()).solution
        return None if solution is None else reduced.restore(solution)

    def solve_integer(
        self, program: Program, linear: LinearProgram, seconds: float, gap: float
    ) -> "Answer":
        """The program with its pairs enforced, to within `gap` dollars or until time is up."""
        return self._through_pulp(program, linear, (seconds, gap))

    def _through_pulp(
        self, program: Program, linear: LinearProgram, limits: tuple[float, float] | None = None
    ) -> "Answer":
        from paywatt.sizing.solving import pulp_route

        problem, variables = pulp_route.build_problem(
            linear, program.column_names(), program.row_names()
        )
        if limits:
            pulp_route.add_binaries(problem, variables, program.pairs)
        if self.customise:
            blocks = {name: [variables[j] for j in block] for name, block in program.blocks.items()}
            self.customise(
                problem,
                {name: block[0] if len(block) == 1 else block for name, block in blocks.items()},
            )
        answer = pulp_route.solve_problem(problem, variables, self._pulp_solver(), limits)
        if answer.solution is not None:
            np.clip(answer.solution, linear.lower, linear.upper, out=answer.solution)
        return answer

    def _pulp_solver(self) -> Any:
        solver = "highs" if self.solver in ("auto", "piqp") else self.solver
        self._count(solver if isinstance(solver, str) else solver.name)
        return solver

    def _count(self, name: str) -> None:
        self.used[name] = self.used.get(name, 0) + 1
