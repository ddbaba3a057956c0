"""An aggregated relaxation: a small program whose optimum is a proven bound on the whole year's.

Like days are pooled: each variable stands for its mean over a pool's days, and each row for the
mean of theirs. Any solution for the year gives one for the pools that costs no more.
Representative days would shrink the program as much, but prove nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from paywatt.arrays import Bools, Floats, Ints
from paywatt.optimization.budget import Budget
from paywatt.optimization.program import SHARED, LinearProgram, Program
from paywatt.optimization.routes import Route
from paywatt.optimization.tuning import MOST_POOLS


@dataclass(frozen=True, eq=False)
class Pools:
    """`label_days` gives each day's pool. Any pools give a bound, which is close where their days
    are billed alike."""

    program: Program
    label_days: Callable[[], Ints]
    steps_per_day: int

    @cached_property
    def _pool_of_day(self) -> Ints:
        return self.label_days()

    @property
    def are_few(self) -> bool:
        """With a price for each hour, hardly any days are billed alike, and pools save no time."""
        return np.unique(self._pool_of_day).size <= MOST_POOLS

    @cached_property
    def group(self) -> Ints:
        """The small program's variable for each of the year's. A charge that is carried into the
        next day keeps its own, as does one that may be negative."""
        program, pool_of_day = self.program, self._pool_of_day
        day, step = np.divmod(program.steps, self.steps_per_day)
        block = np.repeat(np.arange(len(program.blocks)), [*map(len, program.blocks.values())])
        is_alone = (program.steps == SHARED) | (program.declared_bounds[0] < 0)
        for columns in map(program.blocks.__getitem__, program.carried_over):
            is_alone[columns] |= step[columns] == self.steps_per_day - 1
        # One variable for each block, pool and time of day.
        key = (block * pool_of_day.size + pool_of_day[day]) * self.steps_per_day + step
        alone = -1 - np.arange(program.size)
        return np.unique(np.where(is_alone, alone, key), return_inverse=True)[1]

    def of(self, whole: LinearProgram) -> "Pooled":
        group, is_free = self.group, (whole.upper > 0) | (whole.lower < 0)
        members = np.bincount(group, is_free)
        adder = _adder(self._alike(whole))
        matrix = sparse.vstack([adder @ whole.matrix, sparse.csr_array(whole.cost[None])], "csr")
        low, high = _least_and_most(matrix, group, is_free)
        row_lower, row_upper = adder @ whole.row_lower, adder @ whole.row_upper
        # An equality whose days have different coefficients holds only between two inequalities.
        uneven = (np.diff((high - low).indptr)[:-1] > 0) & np.isfinite(row_lower)
        small = LinearProgram(
            cost=low[[-1]].toarray()[0],
            offset=whole.offset,
            matrix=sparse.vstack([low[:-1], -high[:-1][uneven]], "csr"),
            row_lower=np.r_[np.where(uneven, -np.inf, row_lower), np.full(uneven.sum(), -np.inf)],
            row_upper=np.r_[row_upper, -row_lower[uneven]],
            lower=np.bincount(group, whole.lower) / members.clip(min=1),
            upper=np.bincount(group, whole.upper) / members.clip(min=1),
            degenerate=whole.degenerate,
        )
        return Pooled(self, whole, small, is_free)

    def _alike(self, whole: LinearProgram) -> Ints:
        """A label for each row, which those of one block share if they have the same pools."""
        random, count = np.random.default_rng(0), whole.row_upper.size
        is_pooled = np.bincount(self.group) > 1
        # Summing a random number for each pooled variable gives equal rows an equal hash.
        marks = (random.integers(1, 2**40, is_pooled.size) * is_pooled)[self.group]
        parts = np.ones(whole.matrix.nnz, np.int64), whole.matrix.indices, whole.matrix.indptr
        mark = sparse.csr_array(parts, whole.matrix.shape) @ marks
        sizes = [rows for _, rows in whole.blocks]
        of_block = random.integers(1, 2**40, len(sizes)).repeat(sizes)
        return np.unique(np.where(mark, mark + of_block, -np.arange(count)), return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Pooled:
    """The `small` program of a `whole` one. Variables that are not `is_free` are in no mean."""

    pools: Pools
    whole: LinearProgram
    small: LinearProgram
    is_free: Bools

    def solve(self, zeros: Ints, budget: Budget) -> tuple[Floats, float] | None:
        """A solution that gives each day its pool's mean, and the bound; None if there is none."""
        group, upper = self.pools.group, self.whole.with_zeros(zeros).upper
        members = np.bincount(group, self.is_free).clip(min=1)
        small = replace(self.small, upper=np.bincount(group, upper) / members)
        means = Route(budget, "piqp").solve_linear(self.pools.program, small, is_needed=False)
        if means is None:
            return None
        return means[group] * (upper != 0), small.objective(means)


def _adder(label: Ints) -> sparse.csr_array:
    """What takes the mean of the rows of each label."""
    parts = 1 / np.bincount(label)[label], label, np.arange(label.size + 1)
    return sparse.csc_array(parts).tocsr()


def _least_and_most(
    matrix: sparse.csr_array, group: Ints, is_free: Bools
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Coefficients on each group's mean, between which each row lies."""
    members = np.bincount(group, is_free)
    entries = matrix.tocoo()
    kept = is_free[entries.col]
    place = entries.row[kept].astype(np.int64) * members.size + group[entries.col[kept]]
    order = place.argsort(kind="stable")
    places, first, counts = np.unique(place[order], return_index=True, return_counts=True)
    rows, columns = np.divmod(places, members.size)
    low, high = (
        extreme.reduceat(entries.data[kept][order], first) for extreme in (np.minimum, np.maximum)
    )
    has_zero = counts < members[columns]
    low, high = np.where(has_zero, low.clip(max=0), low), np.where(has_zero, high.clip(min=0), high)

    def on_means(weights: Floats) -> sparse.csr_array:
        is_used = weights != 0
        parts = (weights * members[columns])[is_used], (rows[is_used], columns[is_used])
        return sparse.csr_array(parts, (matrix.shape[0], members.size))

    return on_means(low), on_means(high)
