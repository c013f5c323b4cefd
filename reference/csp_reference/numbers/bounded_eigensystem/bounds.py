"""Error bounds from the residual and from the error of the matrix, entry by entry."""

from __future__ import annotations

from math import sqrt
from typing import NamedTuple

import numpy as np

from csp_reference.numbers.batches import inverses
from csp_reference.numbers.bounded import ROUNDOFF, Bounded
from csp_reference.numbers.bounded_eigensystem.guess import Array, Laws, first_guess
from csp_reference.numbers.bounded_eigensystem.newton import Basis

SWEEPS = 12  # of an iteration that lowers a bound
PARALLEL = 1e100  # an entry of B shows such vectors; it would magnify what has underflowed
CLASH = 0.03  # of the gap between two eigenvalues, from which their errors make them one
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

    resolved: int  # how many come before those that are zero, or cannot be told from it

    @staticmethod
    def of(
        J: Bounded, laws: Laws, zeros: int, to_each_entry: bool, closeness: float = 0
    ) -> BoundedEigensystem:
        """The last `zeros` eigenvalues are known to be zero, with those of the laws. `to_each_entry`
        takes care of the smallest entries too.

        With a `closeness` there is only one state. Its eigenvalues then count as one if they are that
        close, relatively, or cannot be told apart; and those that cannot be told from zero join the zeros.
        """
        matrices = np.where(np.isfinite(J.size).all(axis=(1, 2), keepdims=True), J.value, 0)
        values, A, solved = first_guess(matrices, laws)
        resolved = moving = J.shape[1] - zeros
        A[values[:, moving:].imag.any(axis=1)] = np.nan  # such vectors have no real form
        values[:, moving:] = 0
        basis = Basis(matrices, solved, values, A, inverses(A))
        basis.resolve_groups(_together(values, closeness, moving), may_lose=closeness > 0)
        if closeness:
            resolved = int(np.count_nonzero(basis.values))
        together = _together(basis.values, closeness, resolved)
        basis.refine(together, to_each_entry)
        bounds = _Bounds(J, basis)
        while closeness and (clashes := bounds.clashes(together)).any():
            together = _closed(together | clashes)
            if resolved < J.shape[1]:
                resolved = int(together[0, -1].argmax())
                together[:, resolved:, resolved:] = True
        found = bounds.given(together, moving, resolved)
        return found._replace(A=_tightened(J, found.values, found.A)) if to_each_entry else found


def _together(values: Array, closeness: float, resolved: int) -> Array:
    is_low = np.arange(values.shape[1]) >= resolved
    is_near = abs(values[:, None] - values[:, :, None]) < closeness * abs(values)[:, None]
    is_near |= np.eye(values.shape[1], dtype=bool) | np.outer(is_low, is_low)
    return _closed(is_near) if closeness else is_near


def _closed(relation: Array) -> Array:
    """What is joined to the same third is joined."""
    while ((joined := relation @ (relation.swapaxes(1, 2) * 1.0) > 0) != relation).any():
        relation = joined
    return relation


class _Bounds:
    """A⁻¹ J A is Λ but for at most N. So the true vectors are A (I + X) and (I + X) A⁻¹, where X
    is at most (N + N X + X N) over the gaps between the eigenvalues."""

    def __init__(self, J: Bounded, basis: Basis) -> None:
        A, B, size, self.basis = basis.A, basis.B, J.shape[1], basis
        a, b, moduli = abs(A), abs(B), abs(basis.values)[:, None]
        free, rounding = size - basis.laws.shape[1], ROUNDOFF * (3 + sqrt(size))
        defect = abs(B @ A - np.eye(size)) + rounding * (b @ a)
        self.defect = defect + 2 * defect @ defect  # A⁻¹ is B but for this times B
        unseen = (J.error + rounding * abs(J.value)) @ a + rounding * a * moduli
        N = abs(B @ basis.residual()) + b @ unseen
        # A law has no part in J, whatever its errors are.
        N[:, free:] = self.defect[:, free:] * moduli
        self.N = N + self.defect @ N
        self.N[b.max(axis=(1, 2)) > PARALLEL] = np.nan
        self.distances = abs(basis.values[:, None] - basis.values[:, :, None])

    def clashes(self, together: Array) -> Array:
        """The pairs of eigenvalues that cannot be told apart, at the first order."""
        gaps = np.where(together, np.inf, self.distances)
        radii = _spectral_radii(np.where(together, self.N, 0), together)
        reach = radii[:, None] + radii[:, :, None] + np.sqrt(self.N * self.N.swapaxes(1, 2))
        return reach > CLASH * gaps

    def given(self, together: Array, moving: int, resolved: int) -> BoundedEigensystem:
        values, A, N, distances = self.basis.values, self.basis.A, self.N, self.distances
        gaps = np.where(together, np.inf, distances)
        first = N / gaps
        second = (N + N @ first + first @ N) / gaps
        X = (N + N @ second + second @ N) / gaps
        within = np.where(together, N + N @ X, 0)
        radii = within.diagonal(axis1=1, axis2=2)
        if together[:, :moving].sum() > len(together) * moving:  # there are clusters
            radii = _spectral_radii(within, together)
        shifts = np.where(together, distances, 0).max(axis=2) + radii
        shifts[:, moving:] = 0
        if resolved == moving:  # those zeros are exact
            radii = np.where(np.arange(len(A[0])) < moving, radii, 0)
        couplings, overlaps = X * X.swapaxes(1, 2), (radii[:, None] + radii[:, :, None]) / gaps
        worst = np.maximum(couplings.sum(axis=2), overlaps.max(axis=2)).max(axis=1)
        worst += np.sqrt((self.defect * self.defect.swapaxes(1, 2)).sum(axis=(1, 2)))
        margin = np.where(worst < MOST_COUPLING, 1.1 / (1 - 4 * worst), np.nan)[:, None, None]
        X = np.where(together, X @ X, X) * margin
        mixing = Bounded(np.broadcast_to(np.eye(A.shape[1]), X.shape), X + margin * self.defect)
        eigenvalues = Bounded(values, shifts * margin[:, 0])
        return BoundedEigensystem(
            eigenvalues, Bounded(A, abs(A) @ X), self.basis.B, mixing, together, resolved
        )


def _spectral_radii(blocks: Array, together: Array) -> Array:
    """Of the block that each place is in. Gershgorin's discs bound them, and are far smaller
    after a few steps of the power method have scaled the block (Collatz and Wielandt)."""
    scales = np.ones(blocks.shape[:2])
    for _ in range(SWEEPS):
        images = (blocks @ scales[:, :, None])[:, :, 0]
        radii = np.where(together, (images / scales)[:, None], 0).max(axis=2)
        scales = scales / 1000 + images / np.where(radii > 0, radii, 1)
    return radii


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
