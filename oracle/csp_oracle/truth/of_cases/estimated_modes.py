"""The modes of a matrix that is too large for the balls, from the float64 engine."""

from __future__ import annotations

from collections.abc import Sequence

import flint
import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.truth.float64.counts import Exhaustion
from csp_oracle.verdicts.reasons import Reason, Undecided
from csp_reference.numbers.bounded import Bounded
from csp_reference.numbers.bounded_eigensystem.bounds import BoundedEigensystem
from csp_reference.numbers.bounded_eigensystem.guess import Laws

CLOSENESS = 1e-12  # of eigenvalues that the judge would take together in any case


class EstimatedModes:
    """It answers as `ExactModes` does. The `errors` of its eigenvalues widen the judge's tolerances,
    and are NaN if it has failed. Those that it cannot tell from zero make one cluster."""

    def __init__(self, J: Array) -> None:
        no_laws, self._J = Laws(flint.fmpq_mat(0, len(J))), J
        self._system = BoundedEigensystem.of(Bounded.rounded(J[None]), no_laws, 0, True, CLOSENESS)
        self.values: Array = self._system.values.value[0].astype(complex)
        self.errors: Array = self._system.values.error[0]

    def exhausted(self, x: Array, g: Array, tolerances: tuple[float, float]) -> int:
        values, A, B, mixing, together, moving = self._system
        parts = (A * (mixing @ (B @ Bounded.of(g[None, :, None]))).swapaxes(1, 2))[:, :, :moving]
        values, places = values[:, :moving], np.arange(moving)
        may_be_first = values.value.imag >= 0
        is_first = may_be_first & ~np.tril(together, -1)[:, places].any(axis=2)
        exhaustion = Exhaustion(values.arranged(np.real), abs(values), parts.arranged(np.real))
        [count], [is_sure] = exhaustion.counts(
            Bounded.of(x[None]), tolerances, is_first, may_be_first
        )
        if not is_sure or (moving < len(x) and count == places[is_first[0]].max()):
            raise Undecided(Reason.NO_GAP, "float64 cannot tell how many modes are exhausted")
        return int(count)

    def factors(self, members: Sequence[int], units: Array, are_apart: bool) -> tuple[Array, ...]:
        A, B = self._system.A.value[0][:, members], self._system.B[0][members]
        if are_apart:
            return A, B, np.diag(self.values[members])
        scaled = A / units[:, None]
        scaled = scaled / abs(scaled).max(axis=0)
        Q = np.linalg.svd(np.hstack([scaled.real, scaled.imag]), False)[0][:, : len(members)]
        right, left = (A @ (B @ (units[:, None] * Q))).real, ((Q.T / units) @ A @ B).real
        return right, left, left @ (self._J @ right)
