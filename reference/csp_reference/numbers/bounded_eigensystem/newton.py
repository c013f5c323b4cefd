"""Newton's method for all eigenvectors at once.

LAPACK's are right only in norm. That leaves no digit to a trace species, nor to an eigenvalue
below the rounding of the largest one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from csp_reference.numbers.batches import inverses
from csp_reference.numbers.bounded import ROUNDOFF
from csp_reference.numbers.bounded_eigensystem.guess import Array, by_modulus

MOST_STEPS = 8  # two are usual
UNRESOLVED = 1000 * ROUNDOFF  # of the largest eigenvalue; LAPACK may mix up modes that are closer
NOISE = 30 * ROUNDOFF  # what rounding may leave of the terms in an entry of B J A
LEAST_GAP = 3  # between the eigenvalues that are lost in the rounding and the next
PARTING_STEPS = 2  # that part those from the others


@dataclass
class Basis:
    """J A = A Λ and B A = I, nearly, at each state. The last rows of B stand for the `laws`."""

    J: Array
    laws: Array
    values: Array
    A: Array
    B: Array

    def residual(self, states: Any = slice(None)) -> Array:
        """J A − A Λ. A real J takes both parts of A in one real product."""
        A = self.A[states]
        return (self.J[states] @ A.view(float)).view(A.dtype) - A * self.values[states, None]

    def refine(self, together: Array, to_each_entry: bool) -> None:
        """Until the eigenvalues are settled, or `to_each_entry` of the vectors, however small.
        Modes that are `together` are not parted from each other."""
        going: Any = slice(None)
        for _ in range(MOST_STEPS):
            goes_on = self._step(going, together[going], to_each_entry)
            if not len(going := np.arange(len(self.J))[going][goes_on]):
                break
        self.B[:, self.B.shape[1] - self.laws.shape[1] :] = self.laws

    def _step(self, states: Any, together: Array, to_each_entry: bool) -> Array:
        """For each of these states, whether the step was larger than its own rounding."""
        values, A, B, laws = self.values[states], self.A[states], self.B[states], self.laws[states]
        identity, is_zero = np.eye(A.shape[1]), values == 0
        coupling = B @ self.residual(states)
        coupling[:, A.shape[1] - laws.shape[1] :] = -(laws @ A) * values[:, None]
        noise = NOISE * (abs(B) @ (abs(self.J[states]) @ abs(A)))
        shifts = np.where(is_zero, 0, coupling.diagonal(axis1=1, axis2=2))
        values = values + np.where(values.imag == 0, shifts.real, shifts)
        X = np.where(together, 0, coupling / (values[:, None] - values[:, :, None]))
        moves = abs(shifts) + abs(coupling * X.swapaxes(1, 2)).sum(axis=2)
        is_moving = (moves > noise.diagonal(axis1=1, axis2=2)) & ~is_zero
        X[is_moving[:, :, None] & is_zero[:, None]] = 0  # its gap to zero may still be far off
        A = A + A @ X
        B = B + (identity - B @ A) @ B
        goes_on = is_moving.any(axis=1)  # and one round leaves B too far from A⁻¹
        B[goes_on] += (identity - B[goes_on] @ A[goes_on]) @ B[goes_on]
        self.values[states], self.A[states], self.B[states] = values, A, B
        if to_each_entry:
            goes_on |= ((abs(coupling) > noise) & ~together).any(axis=(1, 2))
        return goes_on

    def resolve_groups(self, together: Array, may_lose: bool) -> None:
        """Modes that are too close for LAPACK are parted from the rest, and solved for anew. If
        it `may_lose` some, those that cannot be told from zero are set to zero."""
        sizes = abs(self.values)
        is_apart = sizes[:, :-1] - sizes[:, 1:] > UNRESOLVED * sizes[:, :1]
        groups = np.insert(is_apart.cumsum(axis=1), 0, 0, axis=1)
        as_one = groups[:, None] == groups[:, :, None]
        # A pair counts once, unless it may well be two real eigenvalues.
        counts = (sizes > 0) & (self.values.imag > -UNRESOLVED * sizes[:, :1])
        is_mixed = (as_one & ~together & counts[:, None] & counts[:, :, None]).any(axis=2)
        if not len(states := np.flatnonzero(is_mixed.any(axis=1))):
            return
        self.values, self.A, self.B = (z.astype(complex) for z in (self.values, self.A, self.B))
        for _ in range(PARTING_STEPS):
            self._step(states, (as_one | together)[states], False)
        for k in states[np.isfinite(self.A[states]).all(axis=(1, 2))].tolist():
            real = np.where(self.values[k].imag < 0, self.A[k].imag, self.A[k].real)
            [left] = np.nan_to_num(inverses(real[None]))
            for group in set(groups[k, is_mixed[k]].tolist()):
                own = np.flatnonzero((groups[k] == group) & (sizes[k] > 0))
                block = left[own] @ (self.J[k] @ real[:, own])
                [values], [vectors] = by_modulus(block[None])
                if may_lose and sizes[k, own[-1]] < UNRESOLVED * sizes[k, 0]:
                    terms = abs(left[own]) @ (abs(self.J[k]) @ abs(real[:, own]))
                    values, vectors = _without_the_lost(block, NOISE * terms, values, vectors)
                self.values[k, own], self.A[k][:, own] = values, real[:, own] @ vectors
            [self.B[k]] = inverses(self.A[k, None])


def _without_the_lost(
    block: Array, noise: Array, values: Array, right: Array
) -> tuple[Array, Array]:
    """The vectors of eigenvalues within the noise may be parallel. An orthonormal basis of their
    subspace takes their place: all that the left vectors of the others do not see."""
    _, [left] = by_modulus(block.T[None])
    # Equal eigenvalues need not have matching left vectors, and parallel vectors have no inverse.
    duals = np.array([left / (left * right).sum(axis=0), inverses(right[None])[0].T])
    errors = np.fmin(*(abs(duals) * (noise @ abs(right))).sum(axis=1))
    sizes = abs(values)
    is_lost = ~(sizes > errors + NOISE * abs(block).max())
    if not is_lost.any():
        return values, right
    kept = int((sizes > LEAST_GAP * sizes[is_lost].max()).sum())
    seeing = np.where(values.imag < 0, left.imag, left.real)[:, :kept]
    rest = np.linalg.qr(seeing, "complete")[0][:, kept:]
    return np.where(np.arange(len(values)) < kept, values, 0), np.hstack([right[:, :kept], rest])
