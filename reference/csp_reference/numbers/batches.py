"""Many runs in float64 at once, so that an equation can be sampled without being written again.

A number is an array with one entry for each run, and a vector is an array with one number a row.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from csp_reference.errors import Singular
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.doubles import Doubles


class Batches(Doubles):
    """Entries may be complex, as the vectors that an eigensolver returns are."""

    def of(self, runs: Any) -> BatchMatrix:
        """From an array with one matrix for each run, or with one for all."""
        return BatchMatrix(self, runs if runs.ndim == 3 else runs[None])

    def matrix(self, rows: Sequence[Vector]) -> Matrix:
        array: Any = np.asarray(rows)
        return self.of(np.moveaxis(array, 2, 0) if array.ndim == 3 else array * 1.0)

    def identity(self, size: int) -> Matrix:
        return self.of(np.eye(size))

    def dot(self, xs: Vector, ys: Vector) -> Number:
        return (np.asarray(xs) * np.asarray(ys)).sum(axis=0)

    def length(self, vector: Vector) -> Number:
        return np.hypot.reduce(np.abs(vector), axis=0)

    def sign(self, x: Number) -> Number:
        return np.sign(x)

    def reciprocal(self, x: Number) -> Number:
        return 1 / x

    def product(self, a: Any, b: Any) -> Any:
        return a @ b

    def inverse(self, a: Any) -> Any:
        return np.linalg.inv(a)


class BatchMatrix(Matrix):
    """The runs lie along the first axis of `runs`. It has length 1 while they do not differ."""

    __slots__ = ("runs",)
    numbers: Batches

    def __init__(self, numbers: Batches, runs: Any) -> None:
        self.numbers, self.runs = numbers, runs

    def _like(self, runs: Any) -> BatchMatrix:
        return BatchMatrix(self.numbers, runs)

    @property
    def rows(self) -> Sequence[Vector]:
        rows: Sequence[Vector] = self.runs.transpose(1, 2, 0)
        return rows

    @property
    def shape(self) -> tuple[int, int]:
        return self.runs.shape[1], self.runs.shape[2]

    @property
    def T(self) -> Matrix:
        return self._like(self.runs.swapaxes(1, 2))

    def __matmul__(self, other: Any) -> Matrix:
        return self._like(self.numbers.product(self.runs, other.runs))

    def __add__(self, other: Any) -> Matrix:
        return self._like(self.runs + other.runs)

    def __sub__(self, other: Any) -> Matrix:
        return self._like(self.runs - other.runs)

    def __mul__(self, factor: Number) -> Matrix:
        return self._like(self.runs * np.reshape(factor, (-1, 1, 1)))

    def apply(self, vector: Vector) -> list[Number]:
        return list(self.numbers.product(self.runs, np.asarray(vector).T[:, :, None])[:, :, 0].T)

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


def _index(places: Sequence[int]) -> Any:
    return slice(places.start, places.stop) if isinstance(places, range) else places
