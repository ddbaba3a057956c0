"""Named blocks of variables and constraints, and the either-or choices among them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from paywatt.arrays import Bools, Floats, Ints
from paywatt.optimization.expression import Expr
from paywatt.optimization.tuning import FEW_PAIRS

SHARED = -1
"""The step or month of a variable that belongs to no one step or month."""
ZERO = 1e-6
"""A variable below this share of the program's scale counts as zero."""
SAME_COST = 1e-8
"""Two costs that differ by this share are the same."""
MONTH_HOURS = 730
"""A month's kWh or money is held in units that make it about as large as a kW."""


class Stepped(NamedTuple):
    """A variable that is a multiple of any `step`, and is zero or `smallest` or more. Its
    `companions` are of no use without it, as a battery's kWh are without kW."""

    column: int
    step: float
    smallest: float
    companions: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Choice:
    """One of two groups of non-negative variables must be all zero."""

    name: str
    first: Ints
    second: Ints

    def sides_by_use(self, solution: Floats) -> list[Ints]:
        """The side that this solution uses less comes first."""
        return sorted((self.first, self.second), key=lambda side: solution[side].max(initial=0))


@dataclass(frozen=True, eq=False)
class Pairs:
    """Many small choices: in each position, `first` or `second` must be zero.

    The limits bound each variable, for a MILP solver. `penalty` is the most that a unit of both
    together can gain, in dollars, and `batch` how many pairs were declared with it.
    """

    first: Ints
    second: Ints
    first_limit: Floats
    second_limit: Floats
    penalty: Floats
    batch: Floats

    @property
    def are_few(self) -> Bools:
        """Pairs by the month can be branched on, for as long as those by the hour hold."""
        is_small = self.batch <= FEW_PAIRS
        return np.asarray(is_small & (is_small.sum() <= FEW_PAIRS))

    def overlap(self, solution: Floats) -> Floats:
        return np.minimum(solution[self.first], solution[self.second])

    def broken(self, solution: Floats, tiny: float) -> Bools:
        """Which pairs have both sides in use."""
        return self.overlap(solution) > tiny

    def only(self, kept: Bools) -> "Pairs":
        return Pairs(*(values[kept] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper`, within bounds.

    One that is `degenerate` has whole faces of equal cost, on which a solver needs more care.
    """

    cost: Floats
    offset: float
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    degenerate: bool = False
    blocks: tuple[tuple[str, int], ...] = ()
    """The name of each block of rows, and how many it has."""

    def row_names(self) -> list[str]:
        return [
            f"{name}_{block}_{row}"
            for block, (name, count) in enumerate(self.blocks)
            for row in range(count)
        ]

    def objective(self, solution: Floats) -> float:
        return float((self.cost * solution).sum() + self.offset)

    def with_zeros(self, columns: Ints) -> "LinearProgram":
        upper = self.upper.copy()
        upper[columns] = 0
        return replace(self, upper=upper)


@dataclass(eq=False)
class Program:
    """Every variable is in kW, kWh or dollars, so all are of the order of `scale`.

    A dollar is about `money_scale` in the program's own currency.
    """

    scale: float
    money_scale: float = 1
    blocks: dict[str, Ints] = field(default_factory=dict)
    cost: Expr = field(default_factory=lambda: Expr.of(0))
    tie_break: Expr = field(default_factory=lambda: Expr.of(0))
    choices: list[Choice] = field(default_factory=list)
    _pairs: list[tuple[Floats | Ints, ...]] = field(default_factory=list)
    _bounds: list[Floats] = field(default_factory=list)
    _rows: list[tuple[str, Expr, bool]] = field(default_factory=list)
    size: int = 0
    months: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    """The month of each variable, or `SHARED`."""
    steps: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    """The step of the year of each variable, or `SHARED`."""
    timed: dict[str, Ints] = field(default_factory=dict)
    """The steps of blocks that have a variable for only some."""
    carried_over: list[str] = field(default_factory=list)
    """Blocks that tie each step to the next, such as a state of charge."""
    roundings: list[Callable[[Floats], None]] = field(default_factory=list)
    """Each sets some pairs of a solution as they would really fall, to show which side to keep."""
    regions: list[list[Ints]] = field(default_factory=list)
    """Each is a list of sets of variables, likeliest first, one of which is all zero. The search
    starts from these, where the program as a whole would give too weak a bound."""
    sizes: list[int] = field(default_factory=list)
    """The columns without which many others are zero."""
    stepped: list[Stepped] = field(default_factory=list)
    _narrowed: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    """Bounds by column that stand in place of the declared ones, while it is being assembled."""
    hulls: dict[str, Callable[["Program"], Expr]] = field(default_factory=dict)
    """Each gives rows that are at most zero, and that tighten as the bounds do."""
    worth_splitting: list[int] = field(default_factory=list)
    """Columns whose ranges the hulls go by, so that dividing them raises the bound."""

    def variables(
        self,
        name: str,
        count: int = 1,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        carried_over: bool = False,
    ) -> Expr:
        """A block of variables. Those fixed by their bounds never reach a solver."""
        if name in self.blocks:
            raise ValueError(f"two blocks are named {name}")
        columns = self.blocks[name] = np.arange(self.size, self.size + count)
        self.size += count
        if carried_over:
            self.carried_over.append(name)
        self._bounds.append(
            np.array([np.broadcast_to(edge, count) for edge in (lower, upper)], float)
        )
        parts = (np.ones(count), columns, np.arange(count + 1))
        return Expr(sparse.csr_array(parts, shape=(count, max(self.size, 1))), np.zeros(count))

    def at_most(self, name: str, smaller: Expr | ArrayLike, larger: Expr | ArrayLike) -> None:
        self._rows.append((name, Expr.of(smaller) - larger, False))

    def equal(self, name: str, left: Expr, right: Expr | ArrayLike) -> None:
        self._rows.append((name, left - right, True))

    def pay(self, dollars: Expr) -> None:
        """Add to the life-cycle cost."""
        self.cost += dollars.sum()

    def cost_of(self, variables: Expr) -> Floats:
        """What has been paid so far for a unit of each of these variables."""
        return np.asarray(self.cost.widened(self.size).toarray()[0, variables.columns])

    @property
    def tiny(self) -> float:
        """A variable below this counts as zero."""
        return ZERO * self.scale

    @property
    def declared_bounds(self) -> Floats:
        """A row of lower bounds, and one of upper bounds."""
        return np.concatenate(self._bounds, axis=1)

    @property
    def _current_bounds(self) -> Floats:
        bounds = self.declared_bounds
        for column, ends in self._narrowed.items():
            bounds[:, column] = ends
        return bounds

    def _all_rows(self) -> list[tuple[str, Expr, bool]]:
        return [*self._rows, *((name, rows(self), False) for name, rows in self.hulls.items())]

    def range_of(self, rows: Expr) -> tuple[Floats, Floats]:
        """The least and the most that each row can be, by its variables' bounds alone."""
        ends = self._current_bounds[:, rows.columns] * rows.matrix.data
        row = np.repeat(np.arange(len(rows)), np.diff(rows.matrix.indptr))
        least, most = (
            rows.constant + np.bincount(row, end, len(rows)) for end in np.sort(ends, axis=0)
        )
        return least, most

    def prefer_less(self, dollars: Expr) -> None:
        """Add to the objective, but not to the life-cycle cost."""
        self.tie_break += dollars.sum()

    def either(self, name: str, first: list[Expr], second: list[Expr]) -> None:
        self.choices.append(Choice(name, Expr.stack(first).columns, Expr.stack(second).columns))

    def either_of_each(
        self, first: Expr, second: Expr, limits: tuple[ArrayLike, ArrayLike], penalty: ArrayLike
    ) -> None:
        numbers = (
            np.broadcast_to(values, len(first)).astype(float)
            for values in (*limits, penalty, len(first))
        )
        self._pairs.append((first.columns, second.columns, *numbers))

    @property
    def pairs(self) -> Pairs:
        none = np.zeros(0, dtype=np.intp)
        parts: list[Any] = [
            np.concatenate([none, *(pair[k] for pair in self._pairs)]) for k in range(6)
        ]
        return Pairs(*parts)

    def column_names(self) -> list[str]:
        return [
            name if columns.size == 1 else f"{name}_{position}"
            for name, columns in self.blocks.items()
            for position in range(columns.size)
        ]

    def assemble(self, ranges: Mapping[int, tuple[float, float]] | None = None) -> LinearProgram:
        """The matrix, with the variables of these columns held to narrower `ranges`."""
        self._narrowed = ranges or {}
        blocks, (lower, upper) = self._all_rows(), self._current_bounds
        self._narrowed = {}
        rows = Expr.stack([rows for _, rows, _ in blocks])
        is_equality = np.concatenate([np.full(len(rows), equal) for _, rows, equal in blocks])
        objective = self.cost + self.tie_break
        return LinearProgram(
            cost=objective.widened(self.size).toarray()[0],
            offset=float(objective.constant[0]),
            matrix=rows.widened(self.size),
            row_lower=np.where(is_equality, -rows.constant, -np.inf),
            row_upper=-rows.constant,
            lower=lower,
            upper=upper,
            degenerate=bool(self.roundings),
            blocks=tuple((name, len(rows)) for name, rows, _ in blocks),
        )
