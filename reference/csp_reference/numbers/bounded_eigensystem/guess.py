"""LAPACK's eigenvalues and eigenvectors, with the conservation laws taken out first."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, TypeAlias

import flint
import numpy as np

Array: TypeAlias = Any


class Laws:
    """Rows c with c J = 0, from one of FLINT's matrices of fractions."""

    def __init__(self, exact: Any) -> None:
        self._exact, self.count = exact, exact.nrows()
        self.weights, self.solved_for = _rounded(exact), lru_cache(1000)(self._solved_for)

    def _solved_for(self, places: tuple[int, ...]) -> Array:
        """In fractions, so that a weight of zero stays so."""
        entries = [self._exact[i, j] for i in range(self.count) for j in places]
        square = flint.fmpq_mat(self.count, self.count, entries)
        return _rounded(square.solve(self._exact)) if places else self.weights


def _rounded(matrix: Any) -> Array:
    entries = [int(v.p) / int(v.q) for v in matrix.entries()]
    return np.reshape(entries, (matrix.nrows(), matrix.ncols()))


def first_guess(J: Array, exact: Laws) -> tuple[Array, Array, Array]:
    """The eigenvalues and A from the variables that the laws leave free, and the laws as used."""
    count, size, _ = J.shape
    states, free = np.arange(count)[:, None], size - exact.count
    laws, pivots = _echelon(exact, abs(J.diagonal(axis1=1, axis2=2)))
    is_bound = np.zeros((count, size), dtype=bool)
    is_bound[states, pivots] = True
    others = is_bound.argsort(kind="stable")[:, :free]
    weights, rows = np.take_along_axis(laws, others[:, None], 2), J[states, others]
    reduced = np.take_along_axis(rows, others[:, None], 2)
    reduced -= np.take_along_axis(rows, pivots[:, None], 2) @ weights
    found, U = by_modulus(reduced)
    values, A = np.zeros((count, size), found.dtype), np.zeros(J.shape, found.dtype)
    values[:, :free] = found
    A[states, others, :free], A[states, pivots, :free] = U, -weights @ U
    A[states, pivots, np.arange(free, size)] = 1
    return values, A, laws


def by_modulus(matrices: Array) -> tuple[Array, Array]:
    """LAPACK's eigenvalues and vectors, the largest first. Of a pair, the upper one stays first."""
    values, vectors = np.linalg.eig(matrices)
    order = np.argsort(-abs(values), kind="stable")
    return np.take_along_axis(values, order, 1), np.take_along_axis(vectors, order[:, None], 2)


def _echelon(laws: Laws, speeds: Array) -> tuple[Array, Array]:
    """For each state, the laws solved for its slowest variables, and the places of those.
    Solving for a fast one would mix its large column of J into all others."""
    states, count = np.arange(len(speeds)), laws.count
    rest, pivots = np.tile(laws.weights, (len(states), 1, 1)), np.zeros((len(states), count), int)
    for k in range(count):
        weights = abs(rest[:, k])
        is_usable = weights > 1e-3 * weights.max(axis=1, keepdims=True)
        pivots[:, k] = np.where(is_usable, speeds, np.inf).argmin(axis=1)
        column = rest[states, :, pivots[:, k]]
        rest -= column[:, :, None] * (rest[:, k] / column[:, k, None])[:, None]
    pivots.sort(axis=1)

    return np.array([laws.solved_for(tuple(places)) for places in pivots.tolist()]), pivots
