"""Tables of reactions in balls, as factors of a product. A reaction touches few variables, so a
product costs their entries, and not the size of the table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import flint
import numpy as np

from csp_reference import Field, Matrix
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.systems.expressions import Expression


class Columns:
    """A matrix, from the entries of each column by their row. It can stand right of `@`."""

    def __init__(self, columns: Sequence[Mapping[int, Number]]) -> None:
        filled = [column or {0: flint.arb(0)} for column in columns]
        self._rows = np.array(list(chain(*filled)))
        self._values = np.array([v for column in filled for v in column.values()], dtype=object)
        self._starts = np.cumsum([0, *map(len, filled[:-1])])

    def __rmatmul__(self, left: Matrix) -> Matrix:
        rows = (np.array(row, dtype=object)[self._rows] * self._values for row in left.rows)
        product: Matrix = left.numbers.matrix(
            [np.add.reduceat(row, self._starts).tolist() for row in rows]
        )
        return product


class Gradients:
    """Those of some formulas at a state, one a row. It can stand left of `@`, which takes the
    derivatives along the columns of the other factor by the chain rule."""

    def __init__(self, field: Field, formulas: Sequence[Expression], x: Vector) -> None:
        self._chain, self._partials = field.chain_at(formulas, x)

    def __matmul__(self, directions: Matrix) -> Matrix:
        found: list[Any] = [flint.arb_mat([row]) for row in directions.rows]
        zero, partials = flint.arb_mat(1, directions.shape[1]), iter(self._partials)
        for inputs in self._chain.inputs:
            terms = [
                found[by] if slope == 1 else found[by] * slope
                for by, slope in zip(inputs, partials, strict=False)
                if not slope.is_zero()
            ]
            found.append(sum(terms[1:], terms[0]) if terms else zero)
        product: Matrix = directions.numbers.matrix(
            [row.entries() for row in found[-self._chain.count :]]
        )
        return product
