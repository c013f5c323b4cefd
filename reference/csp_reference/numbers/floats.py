"""Floating-point numbers: mpmath's at any precision."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
from mpmath.libmp import from_rational

from csp_reference.errors import NoConvergence, Undefined
from csp_reference.numbers.arithmetic import Exact, Matrix, Number, Rounded, Vector, binary_fraction
from csp_reference.numbers.functions import LARGEST_ARGUMENT, STEEP
from csp_reference.numbers.series import PlainArithmetic


@lru_cache(maxsize=64)
def _context(bits: int) -> Any:
    context = mpmath.MPContext()
    context.prec = bits
    return context


class Floats(PlainArithmetic, Rounded):
    """mpmath numbers in a context of their own, so `mpmath.mp` is neither read nor changed."""

    def __init__(self, digits: int = 50, *, bits: int | None = None) -> None:
        self.bits = bits or self.bits_for(digits)
        self.mp = _context(self.bits)

    def number(self, value: Exact) -> Number:
        return self.mp.make_mpf(from_rational(*value.as_integer_ratio(), self.bits, "n"))

    def fraction(self, x: Number) -> Fraction:
        negative, mantissa, exponent, _ = x._mpf_
        return binary_fraction(int(-mantissa if negative else mantissa), int(exponent))

    def dot(self, xs: Vector, ys: Vector) -> Number:
        return self.mp.fdot(xs, ys)

    def function(self, name: str, x: Number) -> Number:
        if name in STEEP and abs(x) > LARGEST_ARGUMENT:
            raise Undefined(f"the argument of {name} is beyond ±{LARGEST_ARGUMENT:,}")
        value = getattr(self.mp, name)(x)
        if value.imag or not self.mp.isfinite(value):
            raise Undefined(f"{name}({self.mp.nstr(x, 6)}) is not a real number")
        return value.real

    def is_trustworthy_inverse(self, matrix: Matrix, inverse: Matrix) -> bool:
        """Not if a change of a few roundings in each entry could make the matrix singular."""
        sensitivity = self.dot(matrix.map(abs).entries, inverse.T.map(abs).entries)
        return bool(sensitivity * self.noise() < 1 / 64)

    def schur(self, matrix: Matrix) -> tuple[Any, Any]:
        """mpmath's complex, unordered Schur form: matrix = Q N Q′."""
        try:
            Q, N = self.mp.schur(self.mp.matrix([list(row) for row in matrix.rows]))
        except RuntimeError:
            raise NoConvergence("the QR iteration for the eigenvalues did not converge") from None
        return Q, N

    def eigenvalues(self, matrix: Matrix) -> list[tuple[Number, Number]]:
        _, N = self.schur(matrix)
        return [(N[i, i].real, N[i, i].imag) for i in range(N.rows)]
