"""Vectors of affine expressions, held as a sparse matrix."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from paywatt.arrays import Floats, Ints


@lru_cache(maxsize=32)
def _empty(rows: int) -> sparse.csr_array:
    return sparse.csr_array((rows, 1))


class Expr:
    """`matrix @ x + constant`. An expression of one row broadcasts against longer ones."""

    __array_ufunc__ = None

    def __init__(self, matrix: sparse.csr_array, constant: Floats) -> None:
        self.matrix = matrix
        self.constant = constant

    @classmethod
    def of(cls, value: "Expr | ArrayLike") -> "Expr":
        if isinstance(value, Expr):
            return value
        constant = np.atleast_1d(np.asarray(value, dtype=float))
        return cls(_empty(constant.size), constant)

    @classmethod
    def zeros(cls, rows: int) -> "Expr":
        return cls.of(np.zeros(rows))

    @classmethod
    def stack(cls, parts: Sequence["Expr"]) -> "Expr":
        width = max(part.matrix.shape[1] for part in parts)
        matrix = sparse.vstack([part.widened(width) for part in parts], format="csr")
        return cls(matrix, np.concatenate([part.constant for part in parts]))

    def __len__(self) -> int:
        return self.constant.size

    @property
    def columns(self) -> Ints:
        """The variables that appear, row by row."""
        return np.asarray(self.matrix.indices, dtype=np.intp)

    def widened(self, width: int) -> sparse.csr_array:
        if self.matrix.shape[1] == width:
            return self.matrix
        parts = (self.matrix.data, self.matrix.indices, self.matrix.indptr)
        return sparse.csr_array(parts, shape=(len(self), width))

    def value(self, solution: Floats) -> Floats:
        return np.asarray(self.widened(solution.size) @ solution + self.constant)

    def item(self, solution: Floats) -> float:
        return float(self.value(solution).item())

    def __getitem__(self, rows: ArrayLike) -> "Expr":
        index = np.atleast_1d(np.arange(len(self))[np.asarray(rows)])
        return Expr(self.matrix[index], self.constant[index])

    def broadcast(self, size: int) -> "Expr":
        if len(self) not in (1, size):
            raise ValueError(f"cannot combine {len(self)} rows with {size}")
        if len(self) == size:
            return self
        row = self.matrix
        parts = np.tile(row.data, size), np.tile(row.indices, size), np.arange(size + 1) * row.nnz
        return Expr(sparse.csr_array(parts, (size, row.shape[1])), self.constant.repeat(size))

    def __add__(self, other: "Expr | ArrayLike") -> "Expr":
        if not isinstance(other, Expr):
            constant = self.constant + np.asarray(other, dtype=float)
            return Expr(self.broadcast(constant.size).matrix, constant)
        constant = self.constant + other.constant
        if not other.matrix.nnz or not self.matrix.nnz:
            kept = self if self.matrix.nnz else other
            return Expr(kept.broadcast(constant.size).matrix, constant)
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        left, right = (side.broadcast(constant.size).widened(width) for side in (self, other))
        return Expr(left + right, constant)

    def __mul__(self, factor: ArrayLike) -> "Expr":
        constant = self.constant * np.asarray(factor, dtype=float)
        if not self.matrix.nnz and len(self) == constant.size:
            return Expr(self.matrix, constant)
        matrix = self.broadcast(constant.size).matrix.copy()
        matrix.data *= np.repeat(np.broadcast_to(factor, constant.shape), np.diff(matrix.indptr))
        matrix.eliminate_zeros()
        return Expr(matrix, constant)

    def __neg__(self) -> "Expr":
        return self * -1

    def __sub__(self, other: "Expr | ArrayLike") -> "Expr":
        return self + (-other if isinstance(other, Expr) else np.negative(other))

    def __rsub__(self, other: ArrayLike) -> "Expr":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def sum_by(self, group: ArrayLike, groups: int) -> "Expr":
        """Add each row into the row that `group` names."""
        rows = len(self)
        adder = sparse.csc_array(
            (np.ones(rows), group, np.arange(rows + 1)), (groups, rows)
        ).tocsr()
        return Expr(adder @ self.matrix, adder @ self.constant)

    def sum(self) -> "Expr":
        return self if len(self) == 1 else self.sum_by(np.zeros(len(self), dtype=np.intp), 1)
