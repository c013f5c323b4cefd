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
UNRESOLVED = 1000 * ROUNDOFF  # of the largest eigenvalue; LAPACK may mix up the modes below it
PARTING_STEPS = 3  # that part those from the others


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
        noise = 30 * ROUNDOFF * (abs(B) @ (abs(self.J[states]) @ abs(A)))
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

    def resolve_the_slowest(self, together: Array) -> None:
        """Several modes that LAPACK cannot see are parted from the rest, and solved for anew."""
        sizes = abs(self.values)
        is_slow = sizes < UNRESOLVED * sizes[:, :1]
        is_unresolved = is_slow & (sizes > 0)
        if not len(states := np.flatnonzero(is_unresolved.sum(axis=1) > 1)):
            return
        self.values, self.A, self.B = (z.astype(complex) for z in (self.values, self.A, self.B))
        as_one = together[states] | (is_slow[states, None] & is_slow[states, :, None])
        for _ in range(PARTING_STEPS):
            self._step(states, as_one, False)
        for k in states[np.isfinite(self.A[states]).all(axis=(1, 2))].tolist():
            own = np.flatnonzero(is_unresolved[k])
            A = self.A[k]
            A[:, own] = np.where(self.values[k, own].imag < 0, A[:, own].imag, A[:, own].real)
            block = inverses(A[None])[:, own].real @ (self.J[k] @ A[:, own].real)
            [self.values[k, own]], [vectors] = by_modulus(np.nan_to_num(block))
            A[:, own] = A[:, own] @ vectors
            [self.B[k]] = inverses(A[None])
