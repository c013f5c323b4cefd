"""The modes of a matrix, found in balls and then rounded to float64."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from csp_oracle.models.floats import floats
from csp_oracle.support.arrays import Array
from csp_oracle.truth.exhausted import exhausted_count
from csp_reference import Matrix
from csp_reference.equations import diagnostics
from csp_reference.numbers.eigensystem import Eigensystem


class ExactModes:
    errors = 0.0  # of the eigenvalues, but for their rounding

    def __init__(self, J: Matrix) -> None:
        self._J, self._system = J, Eigensystem.in_one_pass(J)
        self.values = np.array([complex(mean) for mean in self._system.means])
        self._A, self._B = _complexes(self._system.R), _complexes(self._system.L)

    def exhausted(self, x: Array, g: Array, tolerances: tuple[float, float]) -> int:
        with self._J.numbers as numbers:
            found = diagnostics.modes(self._system, numbers.number(1e-20))
            return exhausted_count(
                found, numbers.vector(x.tolist()), numbers.vector(g.tolist()), tolerances
            )

    def factors(self, members: Sequence[int], units: Array, are_apart: bool) -> tuple[Array, ...]:
        """A, B and Λ = B J A of these modes. Those that are not apart get an orthonormal basis,
        since their eigenvectors may be nearly parallel, or too few."""
        if are_apart:
            return self._A[:, members], self._B[members], np.diag(self.values[members])
        with self._J.numbers as numbers:
            P = self._system.projector(members)
            Q = np.linalg.svd(floats(P) * units / units[:, None])[0][:, : len(members)]
            A = P @ numbers.matrix((units[:, None] * Q).tolist())
            B = numbers.matrix((Q.T / units).tolist()) @ P
            return floats(A), floats(B), floats(B @ (self._J @ A))


def _complexes(matrix: Any) -> Array:
    array = np.array(list(map(complex, matrix.entries()))).reshape(matrix.nrows(), -1)
    return array if array.imag.any() else array.real
