"""The exponential of a matrix, in each kind of number that has one."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import flint
import numpy as np

from csp_reference.errors import Undefined
from csp_reference.numbers.arithmetic import Matrix
from csp_reference.numbers.balls import BallMatrix, Balls
from csp_reference.numbers.batches import BatchMatrix
from csp_reference.numbers.doubles import Doubles
from csp_reference.numbers.floats import Floats
from csp_reference.numbers.series import PowerSeries

DIED_OUT = -200  # the exponent beyond which no part of a mode is left, however defective


def exponential(matrix: Matrix) -> Matrix:
    numbers = matrix.numbers
    if isinstance(matrix, BallMatrix):
        return BallMatrix(numbers, matrix.raw.exp())
    if isinstance(matrix, BatchMatrix):
        return matrix.numbers.of(np.array([_in_balls(run) for run in matrix.runs]))
    if isinstance(numbers, Floats):
        rows = numbers.mp.matrix([list(row) for row in matrix.rows])
        return numbers.matrix(numbers.mp.expm(rows).tolist())
    if isinstance(numbers, Doubles):
        floats = Floats(bits=numbers.bits)
        result = exponential(matrix.map(lambda x: floats.number(numbers.fraction(x)), floats))
        return result.map(float, numbers)
    if isinstance(numbers, PowerSeries) and all(map(numbers.order, matrix.entries)):
        # With no constant term, the Taylor series ends where the numbers are cut.
        total = term = numbers.identity(matrix.shape[0])
        for k in range(1, numbers.terms):
            term = term @ matrix * numbers.number(Fraction(1, k))
            total = total + term
        return total
    raise Undefined("a matrix exponential needs rounded numbers, or series with no constant term")


def _in_balls(exponent: Any) -> Any:
    """Scaling and squaring in float64 would lose the rates that are decades below the largest."""
    if not np.isfinite(exponent).all():
        return np.full(exponent.shape, np.nan)
    if np.linalg.eigvals(exponent).real.max() < DIED_OUT:
        return np.zeros(exponent.shape)
    with Balls(bits=256):
        found = flint.acb_mat(exponent.astype(complex).tolist()).exp()
    return np.array([[complex(entry) for entry in row] for row in found.tolist()])
