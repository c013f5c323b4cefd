"""Exact rational numbers."""

from __future__ import annotations

from fractions import Fraction

import flint

from csp_reference.numbers.arithmetic import Exact, Number
from csp_reference.numbers.flint_series import FlintArithmetic


class Rationals(FlintArithmetic):
    """FLINT's rationals. `Rationals().series(n)` gives exact series in ε."""

    series_type = flint.fmpq_series

    def number(self, value: Exact) -> Number:
        return flint.fmpq(*value.as_integer_ratio())

    def fraction(self, x: Number) -> Fraction:
        return Fraction(int(x.p), int(x.q))
