"""Many runs in float64 at once, so that an equation can be sampled without being written again.

A number is an array with one entry for each run, and a vector is an array with one number a row.
The runs may be the samples of one case, the states of a table, or all the modes of those states.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from csp_reference.errors import Singular
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.doubles import Doubles


class Batches(Doubles):
    """Entries may be complex, as the vectors that an eigensolver returns are."""

    def of(self, runs: Any) -> BatchMatrix:
        """From an array with one matrix for each run, or with one for all."""
        return BatchMatrix(self, runs if runs.ndim > 2 else runs[None])

    def array(self, numbers: Any) -> Any:
        """A vector, or the rows of a matrix, as one array."""
        return np.asarray(numbers)

    def matrix(self, rows: Sequence[Vector]) -> Matrix:
        array = self.array(rows)
        return self.of(
            array.transpose(*range(2, array.ndim), 0, 1) if array.ndim > 2 else array * 1.0
        )

    def identity(self, size: int) -> Matrix:
        return self.of(np.eye(size))

    def dot(self, xs: Vector, ys: Vector) -> Number:
        return (self.array(xs) * self.array(ys)).sum(axis=0)

    def entrywise(self, operation: Callable[..., Number], *vectors: Vector) -> Any:
        return operation(*map(self.array, vectors))

    def by_row(self, function: Callable[..., Number], *matrices: Matrix) -> Any:
        return function(*(matrix.T.rows for matrix in matrices))

    def length(self, vector: Vector) -> Number:
        return np.hypot.reduce(np.abs(vector), axis=0)

    def sign(self, x: Number) -> Number:
        return np.sign(x)

    def reciprocal(self, x: Number) -> Number:
        return 1 / x

    def function(self, name: str, x: Number) -> Number:
        return getattr(np, re.sub("^a", "arc", name))(x)

    def power(self, x: Number, exponent: Fraction) -> Number:
        return x ** float(exponent)

    def product(self, a: Any, b: Any) -> Any:
        return a @ b

    def inverse(self, a: Any) -> Any:
        return np.linalg.inv(a)


class BatchMatrix(Matrix):
    """The runs lie along the leading axes of `runs`. These have length 1 while they do not differ."""

    __slots__ = ("runs",)
    numbers: Batches

    def __init__(self, numbers: Batches, runs: Any) -> None:
        self.numbers, self.runs = numbers, runs

    def _like(self, runs: Any) -> BatchMatrix:
        return BatchMatrix(self.numbers, runs)

    @property
    def rows(self) -> Sequence[Vector]:
        rows: Sequence[Vector] = self.runs.transpose(-2, -1, *range(self.runs.ndim - 2))
        return rows

    @property
    def entries(self) -> list[Number]:
        rows: Any = self.rows
        entries: list[Number] = rows.reshape(-1, *rows.shape[2:])
        return entries

    @property
    def shape(self) -> tuple[int, int]:
        return self.runs.shape[-2], self.runs.shape[-1]

    @property
    def T(self) -> Matrix:
        return self._like(self.runs.swapaxes(-2, -1))

    def __matmul__(self, other: Any) -> Matrix:
        return self._like(self.numbers.product(self.runs, other.runs))

    def __add__(self, other: Any) -> Matrix:
        return self._like(self.runs + other.runs)

    def __sub__(self, other: Any) -> Matrix:
        return self._like(self.runs - other.runs)

    def __mul__(self, factor: Number) -> Matrix:
        return self._like(self.runs * self.numbers.array(factor)[..., None, None])

    def apply(self, vector: Vector) -> list[Number]:
        return (self @ self.numbers.matrix([vector]).T).entries

    def map(self, f: Callable[[Number], Number], numbers: Any = None) -> Matrix:
        return self._like(f(self.runs))

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        return self._like(self.runs[:, _index(rows)][:, :, _index(columns)])

    def placed(self, size: int, rows: range, columns: range) -> Matrix:
        whole = np.zeros((len(self.runs), size, size), self.runs.dtype)
        whole[:, _index(rows), _index(columns)] = self.runs
        return self._like(whole)

    def inverse(self) -> Matrix:
        try:
            return self._like(self.numbers.inverse(self.runs))
        except np.linalg.LinAlgError:
            raise Singular("a matrix is singular in the declared precision") from None


def inverses(matrices: Any) -> Any:
    """NaN for those that are singular."""
    with suppress(np.linalg.LinAlgError):
        return np.linalg.inv(matrices)
    if len(matrices) == 1:
        return np.full_like(matrices, np.nan)
    return np.concatenate([inverses(half) for half in np.array_split(matrices, 2)])


def _index(places: Sequence[int]) -> Any:
    return slice(places.start, places.stop) if isinstance(places, range) else places
