"""A basis of real vectors and conjugate pairs, worked with in real numbers at a third of the cost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import flint

from csp_reference.numbers.splitting.tables import Ball, Groups, Table, inverse

Pairs = list[tuple[int, int]]
I = flint.acb(0, 1)
# T takes the columns (u, v) to (u + iv, u − iv).
T, T_INVERSE = ((1, 1), (I, -I)), ((0.5, -I / 2), (0.5, I / 2))
Mix = tuple[tuple[Ball, Ball], tuple[Ball, Ball]]


@dataclass(frozen=True)
class Frame:
    """The basis U T, where T mixes the columns of each pair. With no pairs U may be complex."""

    U: Table
    pairs: Pairs

    @staticmethod
    def of(V: Table, matrix: Table, groups: Groups) -> Frame:
        """The basis V for this matrix. A pair within a group gives way to its two real parts."""
        if isinstance(V, flint.arb_mat) or isinstance(matrix, flint.acb_mat):
            return Frame(V, [])
        real, imaginary = V.real.transpose().tolist(), V.imag.transpose().tolist()
        waiting, pairs = [j for j, v in enumerate(imaginary) if any(x != 0 for x in v)], []
        while waiting:
            j = waiting.pop(0)
            mirrored = [x.neg(exact=True) for x in imaginary[j]]
            partners = [k for k in waiting if real[k] == real[j] and imaginary[k] == mirrored]
            if not partners:
                return Frame(V, [])
            waiting.remove(k := partners[0])
            real[k] = imaginary[j]
            if not any(j in group and k in group for group in groups):
                pairs.append((j, k))
        return Frame(flint.arb_mat(real).transpose(), pairs)

    @property
    def V(self) -> Table:
        return self._columns(self.U, T)

    @cached_property
    def _inverses(self) -> dict[int, Table]:
        return {}

    def _inverse(self) -> Table:
        if flint.ctx.prec not in self._inverses:
            self._inverses[flint.ctx.prec] = inverse(self.U)
        return self._inverses[flint.ctx.prec]

    def similar(self, matrix: Table) -> Table:
        """V⁻¹ matrix V."""
        return self._rows(T_INVERSE, self._columns(self._inverse() * (matrix * self.U), T))

    def roughly_similar(self, matrix: Table) -> Table:
        """The same without error bounds, at half the cost."""
        solution = self.U.solve((matrix * self.U).mid(), algorithm="approx")
        return self._rows(T_INVERSE, self._columns(solution, T))

    @property
    def W(self) -> Table:
        """V⁻¹."""
        return self._rows(T_INVERSE, self._inverse())

    def change(self, E: Table) -> Table:
        """What to add to U, to come near V (I + E)."""
        if self.pairs:
            E = self._rows(T, self._columns(E, T_INVERSE)).real
        return self.U * E.mid()

    def _columns(self, matrix: Table, mix: Mix) -> Table:
        if not self.pairs:
            return matrix
        (a, b), (c, d) = mix
        mixed = flint.acb_mat(matrix)
        for j, k in self.pairs:
            for i in range(mixed.nrows()):
                x, y = mixed[i, j], mixed[i, k]
                mixed[i, j], mixed[i, k] = x * a + y * c, x * b + y * d
        return mixed

    def _rows(self, mix: Mix, matrix: Table) -> Table:
        (a, b), (c, d) = mix
        return self._columns(matrix.transpose(), ((a, c), (b, d))).transpose()
