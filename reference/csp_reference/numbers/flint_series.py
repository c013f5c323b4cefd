"""Power series whose arithmetic runs inside FLINT."""

from __future__ import annotations

from fractions import Fraction
from threading import RLock
from typing import Any, Self

import flint

from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.numbers.matrix import WithRowMatrices
from csp_reference.numbers.series import PowerSeries

# FLINT cuts every series at a global length. Ours carry their own, so it is set out of the way.
_NO_CAP = 1 << 12
_SETTINGS = RLock()  # they are shared by all threads


class FlintArithmetic(WithRowMatrices):
    """Holds FLINT's global settings for the length of a `with` block."""

    series_type: Any

    def __init__(self) -> None:
        self._saved: list[tuple[int, int]] = []

    def __enter__(self) -> Self:
        _SETTINGS.acquire()
        self._saved.append((flint.ctx.prec, flint.ctx.cap))
        flint.ctx.cap = _NO_CAP
        return self

    def __exit__(self, *_: object) -> None:
        flint.ctx.prec, flint.ctx.cap = self._saved.pop()
        _SETTINGS.release()

    def series(self, terms: int) -> PowerSeries:
        return FlintSeries(self, terms)


class FlintSeries(PowerSeries):
    base: FlintArithmetic

    def of(self, coefficients: Vector) -> Number:
        if self.terms > flint.ctx.cap:
            raise RuntimeError("series this long must be used inside their `with` block")
        return self.base.series_type(list(coefficients[: self.terms]), prec=self.terms)

    def _stored(self, x: Number) -> Vector:
        stored: Vector = x.coeffs()
        return stored

    def is_zero(self, x: Number) -> bool:
        return not x.length()  # FLINT stores no trailing zeros

    def dot(self, xs: Vector, ys: Vector) -> Number:
        return Arithmetic.dot(self, xs, ys)

    # In these the constant term goes first, and raises where there is no value.

    def reciprocal(self, x: Number) -> Number:
        self.base.reciprocal(x[0])
        return x.inv()

    def function(self, name: str, x: Number) -> Number:
        if name not in ("exp", "log"):
            return super().function(name, x)
        self.base.function(name, x[0])
        return getattr(x, name)()

    def _real_power(self, x: Number, exponent: Fraction) -> Number:
        if not x[0] > 0:
            return super()._real_power(x, exponent)
        return self.function("exp", self.number(exponent) * self.function("log", x))
