"""Encloses the Taylor coefficients of a spectral projector, in any number of small parameters.

In the basis of an `Eigensystem` the matrix is D = Σ D_k and the projector is Q = Σ Q_k, with D_0
block diagonal and Q_0 diagonal. Q² = Q gives Q_k within the fast and the slow side, and D Q = Q D
gives it across them by Sylvester's equation. So only the gaps between the sides are divided by.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from operator import sub
from typing import TypeAlias

import flint

from csp_reference.errors import NoSpectralGap
from csp_reference.numbers.arithmetic import Matrix
from csp_reference.numbers.eigensystem import Eigensystem
from csp_reference.numbers.splitting.tables import Rows, Table

Powers: TypeAlias = tuple[int, ...]  # one for each parameter


class SpectralProjector:
    """Onto the modes `fast` of a matrix, which are whole blocks of its eigensystem."""

    def __init__(self, matrix: Matrix, system: Eigensystem, fast: Sequence[int]) -> None:
        self.matrix, self.system, self.fast = matrix, system, set(fast)
        self.value = system.projector(fast)

    def expanded(self, terms: Mapping[Powers, Matrix]) -> dict[Powers, Matrix]:
        """The projector of the matrix with these coefficients, which leave out no lower power."""
        origin, *later = sorted(terms)
        found = {origin: self.value}
        if not later:
            return found
        R, L, size = self.system.R, self.system.L, self.matrix.shape[0]
        D = {k: L * flint.acb_mat(terms[k].rows) * R for k in later}
        Q = {origin: flint.acb_mat(size, size)}
        for i in self.fast:
            Q[origin][i, i] = 1
        for k in later:
            square, commutator = flint.acb_mat(size, size), flint.acb_mat(size, size)
            for j in later:
                rest = tuple(map(sub, k, j))
                if rest in Q:
                    commutator += Q[rest] * D[j] - D[j] * Q[rest]
                    if rest != origin:
                        square += Q[j] * Q[rest]
            Q[k] = self._coefficient(square.tolist(), commutator.tolist())
            rows = (R * Q[k] * L).tolist()
            found[k] = self.matrix.numbers.matrix([[x.real for x in row] for row in rows])
        return found

    def _coefficient(self, square: Rows, commutator: Rows) -> Table:
        """Q_k, from the parts of Q² and Q D − D Q that hold only lower coefficients."""
        rows = square
        for i, j in product(self.fast, self.fast):
            rows[i][j] = -square[i][j]
        for cells, inverse in self._sylvester:
            solution = inverse * flint.acb_mat([[commutator[i][j]] for i, j in cells])
            for (i, j), x in zip(cells, solution.entries(), strict=True):
                rows[i][j] = x
        return flint.acb_mat(rows)

    @cached_property
    def _sylvester(self) -> list[tuple[list[tuple[int, int]], Table]]:
        """For each two blocks on different sides: their cells, and the inverse of X ↦ D_0 X − X D_0."""
        system = self.system
        D = (system.L * flint.acb_mat(self.matrix.rows) * system.R).tolist()
        for block in system.blocks:
            if len(block) == 1:
                D[block[0]][block[0]] = system.values[block[0]]
        found = []
        for a, b in product(system.blocks, system.blocks):
            if (a[0] in self.fast) != (b[0] in self.fast):
                cells = list(product(a, b))
                found.append((cells, _inverse_commutator(D, cells)))
        return found


def _inverse_commutator(D: Rows, cells: list[tuple[int, int]]) -> Table:
    operator = flint.acb_mat(len(cells), len(cells))
    for (row, (i, j)), (column, (k, l)) in product(enumerate(cells), repeat=2):
        if j == l:
            operator[row, column] += D[i][k]
        if i == k:
            operator[row, column] -= D[l][j]
    try:
        return operator.inv()
    except ZeroDivisionError:
        raise NoSpectralGap("no spectral gap: this precision does not separate the modes") from None
