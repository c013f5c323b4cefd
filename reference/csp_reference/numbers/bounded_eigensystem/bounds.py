"""Error bounds from the residual and from the error of the matrix, entry by entry."""

from __future__ import annotations

from math import sqrt
from typing import NamedTuple

import numpy as np

from csp_reference.numbers.batches import inverses
from csp_reference.numbers.bounded import ROUNDOFF, Bounded
from csp_reference.numbers.bounded_eigensystem.guess import Array, Laws, first_guess
from csp_reference.numbers.bounded_eigensystem.newton import Basis

SWEEPS = 12  # of Jacobi's method, over the errors of the vectors
MOST_COUPLING = 0.15  # of a mode with all others, up to which the higher orders are summed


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
    together: Array  # for two places, whether their eigenvalues are taken as one

    @staticmethod
    def of(
        J: Bounded, laws: Laws, zeros: int, closeness: float, to_each_entry: bool
    ) -> BoundedEigensystem:
        """The last `zeros` eigenvalues are known to be zero, with those of the laws. Others count
        as one within a relative `closeness`. `to_each_entry` takes care of the smallest entries too."""
        matrices = np.where(np.isfinite(J.size).all(axis=(1, 2), keepdims=True), J.value, 0)
        values, A, solved = first_guess(matrices, laws)
        moving = J.shape[1] - zeros
        A[values[:, moving:].imag.any(axis=1)] = np.nan  # such vectors have no real form
        values[:, moving:] = 0
        basis = Basis(matrices, solved, values, A, inverses(A))
        basis.resolve_the_slowest(_together(values, closeness))
        together = _together(basis.values, closeness)
        basis.refine(together, to_each_entry)
        found = _with_errors(J, basis, together, moving)
        return found._replace(A=_tightened(J, found.values, found.A)) if to_each_entry else found


def _together(values: Array, closeness: float) -> Array:
    sizes = abs(values)[:, None]
    if not closeness:
        return np.eye(values.shape[1], dtype=bool) | (sizes + sizes.swapaxes(1, 2) == 0)
    is_near = abs(values[:, None] - values[:, :, None]) <= closeness * sizes
    while ((joined := is_near @ (is_near.swapaxes(1, 2) * 1.0) > 0) != is_near).any():
        is_near = joined
    return is_near


def _with_errors(J: Bounded, basis: Basis, together: Array, moving: int) -> BoundedEigensystem:
    """A⁻¹ J A is Λ but for at most N. So the true vectors are A (I + X) and (I + X) A⁻¹, where X
    is at most (N + N X + X N) over the gaps between the eigenvalues."""
    values, A, B, size = basis.values, basis.A, basis.B, J.shape[1]
    free, diagonal = size - basis.laws.shape[1], np.arange(size)
    a, b, moduli, rounding = abs(A), abs(B), abs(values)[:, None], ROUNDOFF * (3 + sqrt(size))
    defect = abs(B @ A - np.eye(size)) + rounding * (b @ a)
    unseen = (J.error + rounding * abs(J.value)) @ a + rounding * a * moduli
    N = abs(B @ basis.residual()) + b @ unseen
    N[:, free:] = defect[:, free:] * moduli  # a law has no part in J, whatever its errors are
    N += defect @ N

    distances = abs(values[:, None] - values[:, :, None])
    gaps = np.where(together, np.inf, distances)
    first = N / gaps
    second = (N + N @ first + first @ N) / gaps
    X = (N + N @ second + second @ N) / gaps
    radii = np.where(together, N + N @ X, 0).sum(axis=2)  # of Gershgorin's discs
    shifts = np.where(together, distances + radii[:, None], 0).max(axis=2)
    shifts[:, moving:] = N[:, diagonal, diagonal][:, moving:]
    coupling = (X * X.swapaxes(1, 2)).sum(axis=2)
    overlap = ((shifts[:, None] + shifts[:, :, None]) / gaps).max(axis=2)
    worst = np.maximum(coupling, overlap).max(axis=1)
    margin = np.where(worst < MOST_COUPLING, 1.1 / (1 - 4 * worst), np.nan)[:, None, None]
    X = np.where(together, X @ X, X) * margin
    shifts[:, moving:] = 0
    return BoundedEigensystem(
        Bounded(values, shifts * margin[:, 0]),
        Bounded(A, a @ X),
        B,
        Bounded(np.broadcast_to(np.eye(size), X.shape), X + margin * defect),
        together,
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
