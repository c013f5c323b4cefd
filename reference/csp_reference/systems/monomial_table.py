"""A polynomial right-hand side as matrices that act on the vector of its monomials.

This is only a faster way to the same g and Dg, for balls. A test holds it to the plain one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import flint

from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.balls import BallMatrix, Balls
from csp_reference.numbers.jet import Jet
from csp_reference.systems.polynomials import Polynomial


class MonomialTable:
    def __init__(
        self,
        rhs: Sequence[Polynomial],
        variables: Sequence[str],
        parameter: Callable[[str], Number],
        numbers: Balls,
    ) -> None:
        self.numbers, self.size = numbers, len(variables)
        position = {name: i for i, name in enumerate(variables)}
        self._index: dict[tuple[int, ...], int] = {(): 0}
        self._steps: list[tuple[int, int]] = []  # each monomial is an earlier one times a variable
        terms = []
        for i, g in enumerate(rhs):
            for names, fraction in g.terms.items():
                c, factors = numbers.number(fraction), []
                for name in names:
                    if name in position:
                        factors.append(position[name])
                    else:
                        c *= parameter(name)
                terms.append((i, tuple(factors), c))
        # The Jacobian's monomials come first, so that it needs only those.
        slopes = [
            (i * self.size + j, self._place(m[:k] + m[k + 1 :]), c)
            for i, m, c in terms
            for k, j in enumerate(m)
        ]
        self._Dg = self._matrix(self.size**2, slopes)
        self._g = self._matrix(self.size, [(i, self._place(m), c) for i, m, c in terms])

    def _place(self, monomial: tuple[int, ...]) -> int:
        if monomial not in self._index:
            self._steps.append((self._place(monomial[:-1]), monomial[-1]))
            self._index[monomial] = len(self._steps)
        return self._index[monomial]

    def _matrix(self, height: int, entries: list[tuple[int, int, Number]]) -> Any:
        matrix = flint.arb_mat(height, len(self._index))
        for row, column, c in entries:
            matrix[row, column] += c
        return matrix

    def _monomials(self, matrix: Any, one: Number, x: Vector) -> list[Number]:
        values = [one]
        for earlier, variable in self._steps[: matrix.ncols() - 1]:
            values.append(values[earlier] * x[variable])
        return values

    def _times(self, matrix: Any, column: Vector) -> list[Number]:
        entries: list[Number] = (matrix * flint.arb_mat(len(column), 1, column)).entries()
        return entries

    def _square(self, entries: Vector) -> Matrix:
        return BallMatrix(self.numbers, flint.arb_mat(self.size, self.size, entries))

    def g(self, x: Vector) -> list[Number]:
        return self._times(self._g, self._monomials(self._g, flint.arb(1), x))

    def Dg(self, x: Vector) -> Matrix:
        return self._square(self._times(self._Dg, self._monomials(self._Dg, flint.arb(1), x)))

    def Dg_along_flow(self, x: Vector, terms: int) -> Jet:
        def monomials(matrix: Any) -> list[Number]:
            series = [flint.arb_series(list(p), prec=len(path)) for p in zip(*path, strict=True)]
            return self._monomials(matrix, flint.arb_series([1], prec=len(path)), series)

        path = [x, self.g(x)][:terms]
        for k in range(2, terms):
            path.append(
                [v / k for v in self._times(self._g, [m[k - 1] for m in monomials(self._g)])]
            )
        values = monomials(self._Dg)
        return Jet(
            [self._square(self._times(self._Dg, [m[k] for m in values])) for k in range(terms)],
            terms,
        )
