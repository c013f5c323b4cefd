"""Tables of reactions in balls, as factors of a product. A reaction touches few variables, so a
product costs their entries, and not the size of the table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain

import flint

from csp_reference import Field, Matrix
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.numbers.matrix import RowMatrix
from csp_reference.numbers.splitting.tables import ZERO
from csp_reference.systems.expressions import Expression

# With so few rows FLINT multiplies entry by entry, and passes over a zero quickly.
STRIP = 32


class Combinations:
    """Sums of numbered vectors, from the weights that each sum gives them."""

    def __init__(self, weights: Sequence[Mapping[int, Number]]) -> None:
        self._strips = []
        for first in range(0, len(weights), STRIP):
            rows = weights[first : first + STRIP]
            used = sorted(set(chain(*rows))) or [0]
            table = flint.arb_mat([[row.get(j, ZERO) for j in used] for row in rows])
            self._strips.append((used, table))

    def of(self, vectors: Mapping[int, Vector]) -> list[Vector]:
        sums: list[Vector] = []
        for used, table in self._strips:
            sums += (table * flint.arb_mat([vectors[j] for j in used])).tolist()
        return sums


class ListedMatrix(RowMatrix):
    """A product is kept as lists of balls, since most are only read."""

    @property
    def T(self) -> Matrix:
        return ListedMatrix(self.numbers, list(zip(*self.rows, strict=True)))

    def __rmatmul__(self, left: Matrix) -> Matrix:
        return left @ self.numbers.matrix(self.rows)


class Columns(Combinations):
    """A matrix, from the entries of each column by their row. It can stand right of `@`."""

    def __rmatmul__(self, left: Matrix) -> Matrix:
        return ListedMatrix(left.numbers, self.of(dict(enumerate(left.T.rows)))).T


class Gradients:
    """Those of some formulas at a state, one a row. It can stand left of `@`, which takes the
    derivatives along the columns of the other factor by the chain rule."""

    def __init__(self, field: Field, formulas: Sequence[Expression], x: Vector) -> None:
        rule, partials = field.chain_at(formulas, x)
        self._formulas = rule.formulas
        self._levels = [
            (list(level), Combinations(list(level.values()))) for level in rule.levels(partials)
        ]

    def __matmul__(self, directions: Matrix) -> Matrix:
        slopes = dict(enumerate(directions.rows))
        for quantities, gradients in self._levels:
            slopes.update(zip(quantities, gradients.of(slopes), strict=True))
        return ListedMatrix(directions.numbers, [slopes[k] for k in self._formulas])
