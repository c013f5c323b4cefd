"""What no ball can show of eigenvalues: that they are zero, equal, or on the imaginary axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint
import numpy as np

from csp_oracle.models.conservation import Law, exact_matrix
from csp_oracle.support.arrays import Array
from csp_reference.numbers.arithmetic import Vector

MOST_WORK = 10**11  # size⁴ times the bits of an entry, for a characteristic polynomial


def forced_zeros(pattern: Array, names: Sequence[str], laws: Sequence[Law]) -> int:
    """So many eigenvalues at least are zero, by the laws and by the `pattern` of the entries
    of the Jacobian that may not be zero.

    A variable with a zero row or column gives one, and is struck out. A law still holds in what is
    left if it has no weight on the variables that were struck out for their columns.
    """
    left, sinks = np.arange(len(names)), list[str]()
    while True:
        inner = pattern[np.ix_(left, left)]
        moves, matters = inner.any(axis=1), inner.any(axis=0)
        if (moves & matters).all():
            break
        sinks += [names[i] for i in left[moves & ~matters].tolist()]
        left = left[moves & matters]
    kept = [names[i] for i in left.tolist()]
    holding: int = exact_matrix(laws, sinks + kept).rank() - exact_matrix(laws, sinks).rank()
    return max(len(laws), len(names) - len(kept) + holding)


@dataclass(frozen=True)
class ExactSpectrum:
    """Counts of eigenvalues, from the characteristic polynomial in fractions."""

    polynomial: Any

    @cached_property
    def zeros(self) -> int:
        return next(k for k, c in enumerate(self.polynomial.coeffs()) if c)

    @cached_property
    def distinct(self) -> int:
        p = self.polynomial
        return int(p.degree() - p.gcd(p.derivative()).degree())

    @cached_property
    def imaginary(self) -> int:
        """For p(λ) = even(λ²) + λ odd(λ²), each pair is a negative root of both parts."""
        coefficients = self.polynomial.coeffs()[self.zeros :]
        common = flint.fmpq_poly(coefficients[::2]).gcd(flint.fmpq_poly(coefficients[1::2]))
        roots = common.complex_roots()
        return sum(2 * count for root, count in roots if root.imag.is_zero() and root.real < 0)


def exact_spectrum(jacobian: Sequence[Vector]) -> ExactSpectrum | None:
    """Of a matrix of fractions, or None if that would take too long."""
    polynomial = flint.fmpq_poly([1])
    for part in _coupled(np.array([[v != 0 for v in row] for row in jacobian])):
        matrix = flint.fmpq_mat([[jacobian[i][j] for j in part] for i in part])
        bits = max(v.bit_length() for v in matrix.numer_denom()[0].entries())
        if len(part) ** 4 * bits > MOST_WORK:
            return None
        polynomial *= matrix.charpoly()
    return ExactSpectrum(polynomial)


def _coupled(pattern: Any) -> set[tuple[int, ...]]:
    """The sets of variables that all act on each other: the diagonal blocks of a triangular form."""
    reach = pattern | np.eye(len(pattern), dtype=bool)
    for k in range(len(reach)):
        reach |= np.outer(reach[:, k], reach[k])
    return {tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T}
