"""The eigenvalues and eigenvectors of many matrices in float64, each entry with an error bound.

LAPACK's vectors are right only in norm, which leaves a trace species no digit, so Newton's steps
mend them. The bounds then come from the residual and from the error of the matrix, entry by entry.
"""

from __future__ import annotations

from functools import lru_cache
from math import sqrt
from typing import Any, NamedTuple, TypeAlias

import flint
import numpy as np

from csp_reference.numbers.batches import inverses
from csp_reference.numbers.bounded import ROUNDOFF, Bounded

Array: TypeAlias = Any
MOST_STEPS = 8  # of Newton's method; two are usual
SWEEPS = 12  # of Jacobi's method, over the errors of the vectors
MOST_COUPLING = 0.15  # of a mode with all others, up to which the higher orders are summed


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


class BoundedEigensystem(NamedTuple):
    """J A = A Λ and B A = I at each state, in complex numbers and by falling modulus.

    The true left vectors are `mixing` @ B, where `mixing` is the identity but for its errors. A
    product that takes B first keeps what cancels in it, as a fast reaction does in a slow mode.
    The errors are NaN at a state whose eigenvalues cannot be told apart.
    """

    values: Bounded
    A: Bounded
    B: Array
    mixing: Bounded

    @staticmethod
    def of(J: Bounded, laws: Laws, zeros: int, to_each_entry: bool) -> BoundedEigensystem:
        """`zeros` counts the eigenvalues that are
        known to be zero, with those of the laws. They are last. The steps go on until the
        eigenvalues are settled, or `to_each_entry` of the vectors, however small."""
        is_known = np.isfinite(J.size).all(axis=(1, 2), keepdims=True)
        matrices = np.where(is_known, J.value, 0)
        is_zero = np.arange(J.shape[1]) >= J.shape[1] - zeros
        values, A, solved = _first_guess(matrices, laws)
        A[values[:, is_zero].imag.any(axis=1)] = np.nan  # such vectors have no real form
        values, A, B = _refined(matrices, np.where(is_zero, 0, values), A, solved, to_each_entry)
        found = _with_errors(J, values, A, B, is_zero, laws.count)
        return found._replace(A=_tightened(J, found.values, found.A)) if to_each_entry else found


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


def _first_guess(J: Array, exact: Laws) -> tuple[Array, Array, Array]:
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
    found, U = np.linalg.eig(reduced)
    order = np.argsort(-abs(found), kind="stable")  # which keeps each pair in LAPACK's order
    U = np.take_along_axis(U, order[:, None], 2)
    values, A = np.zeros((count, size), found.dtype), np.zeros(J.shape, found.dtype)
    values[:, :free] = found[states, order]
    A[states, others, :free], A[states, pivots, :free] = U, -weights @ U
    A[states, pivots, np.arange(free, size)] = 1
    return values, A, laws


def _refined(
    J: Array, values: Array, A: Array, laws: Array, to_each_entry: bool
) -> tuple[Array, Array, Array]:
    B = inverses(A)
    going: Any = slice(None)
    for _ in range(MOST_STEPS):
        before = J[going], values[going], A[going], B[going], laws[going]
        values[going], A[going], B[going], goes_on = _newton_step(*before, to_each_entry)
        if not len(going := np.arange(len(J))[going][goes_on]):
            break
    B[:, B.shape[1] - laws.shape[1] :] = laws
    return values, A, B


def _newton_step(
    J: Array, values: Array, A: Array, B: Array, laws: Array, to_each_entry: bool
) -> tuple[Array, Array, Array, Array]:
    """Also, for each state, whether the step was larger than its own rounding."""
    size, is_zero = J.shape[1], values == 0
    coupling = B @ _residual(J, values, A)
    coupling[:, size - laws.shape[1] :] = -(laws @ A) * values[:, None]
    noise = 30 * ROUNDOFF * (abs(B) @ (abs(J) @ abs(A)))
    shifts = np.where(is_zero, 0, coupling.diagonal(axis1=1, axis2=2))
    values = values + np.where(values.imag == 0, shifts.real, shifts)
    gaps = values[:, None] - values[:, :, None]
    X = np.where(gaps == 0, 0, coupling / gaps)
    moves = abs(shifts) + abs(coupling * X.swapaxes(1, 2)).sum(axis=2)
    is_moving = (moves > noise.diagonal(axis1=1, axis2=2)) & ~is_zero
    X[is_moving[:, :, None] & is_zero[:, None]] = 0  # its gap to zero may still be far off
    A = A + A @ X
    B = B + (np.eye(size) - B @ A) @ B
    again = is_moving.any(axis=1)  # after a large step, one round leaves B too far from A⁻¹
    B[again] += (np.eye(size) - B[again] @ A[again]) @ B[again]
    if to_each_entry:
        is_moving |= ((abs(coupling) > noise) & (gaps != 0)).any(axis=2)
    return values, A, B, is_moving.any(axis=1)


def _residual(J: Array, values: Array, A: Array) -> Array:
    """J A − A Λ. A real J takes both parts of A in one real product."""
    return (J @ A.view(float)).view(A.dtype) - A * values[:, None]


def _with_errors(
    J: Bounded, values: Array, A: Array, B: Array, is_zero: Array, laws: int
) -> BoundedEigensystem:
    """A⁻¹ J A is Λ but for at most N. So the true vectors are A (I + X) and (I + X) A⁻¹, where X
    is at most (N + N X + X N) over the gaps between the eigenvalues."""
    size = J.shape[1]
    free, diagonal, rounding = size - laws, np.arange(size), ROUNDOFF * (3 + sqrt(size))
    a, b, moduli = abs(A), abs(B), abs(values)[:, None]
    defect = abs(B @ A - np.eye(size)) + rounding * (b @ a)
    residual = _residual(J.value, values, A)
    N = abs(B @ residual) + b @ ((J.error + rounding * abs(J.value)) @ a + rounding * a * moduli)
    N[:, free:] = defect[:, free:] * moduli  # a law has no part in J, whatever its errors are
    N += defect @ N

    gaps = abs(values[:, None] - values[:, :, None])
    gaps[:, np.outer(is_zero, is_zero) | np.eye(size, dtype=bool)] = np.inf
    first = N / gaps
    second = (N + N @ first + first @ N) / gaps
    X = (N + N @ second + second @ N) / gaps
    shifts = N[:, diagonal, diagonal] + (N * X.swapaxes(1, 2)).sum(axis=2)
    coupling = (X * X.swapaxes(1, 2)).sum(axis=2)
    overlap = ((shifts[:, None] + shifts[:, :, None]) / gaps).max(axis=2)
    worst = np.maximum(coupling, overlap).max(axis=1)
    X[:, diagonal, diagonal] = coupling
    margin = np.where(worst < MOST_COUPLING, 1.1 / (1 - 4 * worst), np.nan)[:, None, None]
    X *= margin
    return BoundedEigensystem(
        Bounded(values, np.where(is_zero, 0, shifts) * margin[:, 0]),
        Bounded(A, a @ X),
        B,
        Bounded(np.broadcast_to(np.eye(size), X.shape), X + margin * defect),
    )


def _tightened(J: Bounded, values: Bounded, A: Bounded) -> Bounded:
    """Each row of (λ − J) a = 0 bounds the error of its own entry by those of the others. For a
    trace species that is far less than a sum over all modes, whose terms cancel."""
    diagonal = np.arange(J.shape[1])
    products = Bounded(A.value, np.zeros(A.shape)) * values[:, None]
    residual = (J @ A.value - products).size
    divisors = (values[:, None] - J[:, diagonal, diagonal, None]).least
    others, errors = J.size * (1 - np.eye(J.shape[1])), A.error
    for _ in range(SWEEPS):
        better = (residual + others @ errors) / divisors
        errors = np.where(better < errors, better, errors)
    return Bounded(A.value, errors)
