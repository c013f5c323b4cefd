"""All eigenvectors of a matrix at once, by FLINT's QR iteration. There are no error bounds."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any

import flint

from csp_reference.errors import NoConvergence
from csp_reference.numbers.arithmetic import Rounded
from csp_reference.numbers.matrix import Matrix


def _complex(matrix: Matrix) -> Any:
    return flint.acb_mat(matrix.rows).mid()


def _norm(matrix: Any) -> Any:
    return max(abs(entry).mid() for entry in matrix.entries())


def most_iterations(numbers: Rounded) -> int:
    """Near a Jordan block QR gains about a bit in each, and FLINT's own limit is far too low."""
    return 4 * numbers.bits + 500


@dataclass(frozen=True)
class Eigensystem:
    """matrix = R diag(values) L in a `Balls` block, to about a third of its bits or better.

    A defective matrix has no such form, but one within 2^(−bits/3) of it has, and the projector
    onto a whole cluster of eigenvalues hardly notices the difference.
    """

    numbers: Rounded
    values: Sequence[Any]
    R: Any
    L: Any

    @staticmethod
    def of(matrix: Matrix) -> Eigensystem:
        numbers, size, random = matrix.numbers, matrix.shape[0], Random(0).random
        assert isinstance(numbers, Rounded)
        J, I, small = _complex(matrix), _complex(numbers.identity(size)), numbers.noise(1 / 3)
        for nudge in (0, small * (numbers.norm(matrix.entries) or 1)):
            near = (J + flint.acb_mat(size, size, [nudge * random() for _ in range(size**2)])).mid()
            values, R = near.eig(right=True, algorithm="approx", maxiter=most_iterations(numbers))
            with suppress(ZeroDivisionError):
                L = R.solve(I, algorithm="approx")
                scaled = flint.acb_mat(
                    [[r * v for r, v in zip(row, values, strict=True)] for row in R.tolist()]
                )
                # FLINT does not say when its iteration has not converged.
                converged = (
                    _norm(near * R - scaled) <= (_norm(near) * _norm(R) * numbers.noise(0.9)).mid()
                )
                finite = all(v.is_finite() for v in [*values, *L.entries()])
                if finite and converged and (nudge or _norm(R) * _norm(L) * small < 1):
                    return Eigensystem(numbers, [v.mid() for v in values], R.mid(), L.mid())
        raise NoConvergence("the QR iteration for the eigenvalues did not converge")

    @cached_property
    def _vectors(self) -> tuple[list[Any], list[Any]]:
        return self.R.transpose().tolist(), self.L.tolist()

    def projector(self, indices: Sequence[int]) -> Matrix:
        """Onto these modes, which must hold whole clusters and both members of each pair."""
        right, left = ([vectors[i] for i in indices] for vectors in self._vectors)
        columns = [[v.real for v in r] for r in right] + [[-v.imag for v in r] for r in right]
        rows = [[v.real for v in l] for l in left] + [[v.imag for v in l] for l in left]
        return (self.numbers.matrix(columns).T @ self.numbers.matrix(rows)).centre()

    def moved_by(self, change: Matrix, groups: Sequence[Sequence[int]]) -> Eigensystem:
        """That of matrix + change, to first order, for the projectors of these groups."""
        group = {i: k for k, members in enumerate(groups) for i in members}
        F, values = (self.L * _complex(change) * self.R).mid().tolist(), self.values
        X = flint.acb_mat(
            [
                [
                    0 if group[i] == group[j] else f / (values[j] - values[i])
                    for j, f in enumerate(row)
                ]
                for i, row in enumerate(F)
            ]
        ).mid()
        moved = [value + F[i][i] for i, value in enumerate(values)]
        return Eigensystem(self.numbers, moved, self.R + self.R * X, self.L - X * self.L)


def zero_eigenvalues(matrix: Matrix) -> int:
    """How many eigenvalues these balls cannot tell from zero."""
    coefficients = flint.arb_mat(matrix.rows).charpoly().coeffs()
    return next(k for k, c in enumerate(coefficients) if not c.contains(0))
