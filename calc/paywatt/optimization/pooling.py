"""An aggregated relaxation: a small program whose optimum is a proven bound on the whole year's.

Like days are pooled: each variable stands for its mean over a pool's days, and each row for the
mean of theirs. Any solution for the year gives one for the pools that costs no more.
Representative days would shrink the program as much, but prove nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from paywatt.arrays import Bools, Floats, Ints
from paywatt.optimization.budget import Budget
from paywatt.optimization.piqp_route import BOUND_GAP
from paywatt.optimization.program import SHARED, LinearProgram, Program
from paywatt.optimization.routes import Route
from paywatt.optimization.tuning import MOST_POOLS


class _Rows(NamedTuple):
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Pools:
    """`label_days` gives each day's pool, for designs `near` a solution if one is known. Any pools
    give a bound, which is close where their days are billed alike and run alike."""

    program: Program
    label_days: Callable[[Floats | None], Ints]
    steps_per_day: int
    near: Floats | None = None

    @cached_property
    def _pool_of_day(self) -> Ints:
        return self.label_days(self.near)

    def around(self, solution: Floats) -> "Pools":
        is_same = self._pool_of_day is self.label_days(solution)
        return self if is_same else replace(self, near=solution)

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
        is_alone |= self._is_carried & (step == self.steps_per_day - 1)
        # Pooled days go by whole hours, but for the charge that is carried into the next one.
        per_hour, is_pooled = self.steps_per_day // 24, np.bincount(pool_of_day)[pool_of_day] > 1
        ends_hour = self._is_carried & (step % per_hour == per_hour - 1)
        step = np.where(is_pooled[day] & ~ends_hour, step - step % per_hour, step)
        # One variable for each block, pool and time of day.
        key = (block * pool_of_day.size + pool_of_day[day]) * self.steps_per_day + step
        alone = -1 - np.arange(program.size)
        return np.unique(np.where(is_alone, alone, key), return_inverse=True)[1]

    @cached_property
    def _is_carried(self) -> Bools:
        is_carried = np.zeros(self.program.size, bool)
        for name in self.program.carried_over:
            is_carried[self.program.blocks[name]] = True
        return is_carried

    @cached_property
    def is_free(self) -> Bools:
        """A variable that is always zero is in no mean."""
        lower, upper = self.program.declared_bounds
        return np.asarray((upper > 0) | (lower < 0))

    @cached_property
    def members(self) -> Floats:
        return np.asarray(np.bincount(self.group, self.is_free), float)

    @cached_property
    def _done(self) -> dict[int, _Rows]:
        """The pooled rows so far, by the block with which each lot ends. Cuts only add to them."""
        return {}

    def of(self, whole: LinearProgram) -> "Pooled":
        lasting = len(whole.blocks) - len(self.program.hulls)
        if (first := max(self._done, default=0)) < lasting:
            self._done[lasting] = self._rows_of(whole, first, lasting)
        parts = [*self._done.values()]
        if self.program.hulls:
            parts.append(self._rows_of(whole, lasting, len(whole.blocks)))
        matrices, lowers, uppers = zip(*parts, strict=True)
        cost, _ = _least_and_most(sparse.csr_array(whole.cost[None]), self.group, self.is_free)
        small = LinearProgram(
            cost=cost.toarray()[0],
            offset=whole.offset,
            matrix=sparse.vstack(matrices, "csr"),
            row_lower=np.concatenate(lowers),
            row_upper=np.concatenate(uppers),
            lower=self.mean(whole.lower),
            upper=self.mean(whole.upper),
            degenerate=whole.degenerate,
        )
        return Pooled(self, whole, small)

    def mean(self, by_column: Floats) -> Floats:
        return np.asarray(np.bincount(self.group, by_column) / self.members.clip(min=1))

    def _rows_of(self, whole: LinearProgram, first_block: int, end_block: int) -> _Rows:
        counts = [count for _, count in whole.blocks]
        rows = slice(sum(counts[:first_block]), sum(counts[:end_block]))
        matrix = whole.matrix[rows]
        adder = _adder(self._alike(matrix, counts[first_block:end_block]))
        low, high = _least_and_most(adder @ matrix, self.group, self.is_free)
        lower, upper = adder @ whole.row_lower[rows], adder @ whole.row_upper[rows]
        # An equality whose days have different coefficients holds only between two inequalities.
        uneven = (np.diff((high - low).indptr) > 0) & np.isfinite(lower)
        return _Rows(
            sparse.vstack([low, -high[uneven]], "csr"),
            np.r_[np.where(uneven, -np.inf, lower), np.full(uneven.sum(), -np.inf)],
            np.r_[upper, -lower[uneven]],
        )

    def _alike(self, matrix: sparse.csr_array, counts: list[int]) -> Ints:
        """A label for each row, which those of one block share if they have the same pools."""
        random, is_pooled = np.random.default_rng(0), np.bincount(self.group) > 1
        # Summing a random number for each pooled variable gives equal rows an equal hash.
        marks = (random.integers(1, 2**40, is_pooled.size) * is_pooled)[self.group]
        parts = np.ones(matrix.nnz, np.int64), matrix.indices, matrix.indptr
        entries = sparse.csr_array(parts, matrix.shape)
        # An hour's steps share a label whatever their charges, so that those within it cancel.
        mark = entries @ (marks * ~self._is_carried)
        mark = np.where(mark, mark, entries @ marks)
        of_block = random.integers(1, 2**40, len(counts)).repeat(counts)
        alone = -np.arange(mark.size)
        return np.unique(np.where(mark, mark + of_block, alone), return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Pooled:
    """The `small` program of a `whole` one."""

    pools: Pools
    whole: LinearProgram
    small: LinearProgram

    def solve(self, zeros: Ints, budget: Budget) -> tuple[Floats, float] | None:
        """A solution that gives each day its pool's mean, and the bound; None if there is none."""
        group, upper = self.pools.group, self.whole.with_zeros(zeros).upper
        small = replace(self.small, upper=self.pools.mean(upper))
        route = Route(budget, "piqp", piqp_gap=BOUND_GAP)
        means = route.solve_linear(self.pools.program, small, is_needed=False)
        if means is None:
            return None
        return means[group] * (upper != 0), small.objective(means)


def _adder(label: Ints) -> sparse.csr_array:
    """What takes the mean of the rows of each label."""
    parts = 1 / np.bincount(label)[label], label, np.arange(label.size + 1)
    return sparse.csc_array(parts, (label.max(initial=-1) + 1, label.size)).tocsr()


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
