"""The machine's own float64."""

from __future__ import annotations

import math
from fractions import Fraction

from csp_reference.errors import Undefined
from csp_reference.numbers.arithmetic import Exact, Matrix, Number, Rounded
from csp_reference.numbers.floats import Floats
from csp_reference.numbers.series import PlainArithmetic


class Doubles(PlainArithmetic, Rounded):
    bits = 53

    def number(self, value: Exact) -> Number:
        try:
            return float(value)
        except OverflowError:
            raise Undefined("a number is beyond the range of float64") from None

    def fraction(self, x: Number) -> Fraction:
        if not math.isfinite(x):
            raise Undefined("a number is beyond the range of float64")
        return Fraction(x)

    def function(self, name: str, x: Number) -> Number:
        try:
            return getattr(math, name)(x)
        except (ValueError, OverflowError):
            raise Undefined(f"{name}({x:.6g}) is not a real float64") from None

    def eigenvalues(self, matrix: Matrix) -> list[tuple[Number, Number]]:
        floats = Floats(bits=self.bits)
        return [
            (float(a), float(b)) for a, b in floats.eigenvalues(matrix.map(floats.number, floats))
        ]
