"""Rational functions of named symbols, for results in closed form."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import flint

from csp_reference.errors import Undefined
from csp_reference.numbers.arithmetic import Exact, Number, Vector
from csp_reference.numbers.series import PlainArithmetic


class Ratio:
    """top/bottom in lowest terms, with `bottom` monic, so that equal values are equal pairs."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Any, bottom: Any) -> None:
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.top, self.bottom = top / common, bottom / common

    def _like(self, other: Ratio | int) -> Ratio:
        if isinstance(other, Ratio):
            return other
        constant = self.top.context().constant
        return Ratio(constant(other), constant(1))

    def __add__(self, other: Ratio | int) -> Ratio:
        other = self._like(other)
        return _sum([(self.top, self.bottom), (other.top, other.bottom)])

    def __mul__(self, other: Ratio | int) -> Ratio:
        other = self._like(other)
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Ratio | int) -> Ratio:
        return self + -other

    def __rsub__(self, other: int) -> Ratio:
        return -self + other

    def __truediv__(self, other: Ratio | int) -> Ratio:
        other = self._like(other)
        return Ratio(self.top * other.bottom, self.bottom * other.top)

    def __pow__(self, exponent: int) -> Ratio:
        return Ratio(self.top**exponent, self.bottom**exponent)

    def __repr__(self) -> str:
        return f"({self.top})/({self.bottom})"

    def derivative(self, index: int) -> Ratio:
        top = self.top.derivative(index) * self.bottom - self.top * self.bottom.derivative(index)
        return Ratio(top, self.bottom**2)

    def order_in(self, index: int) -> float:
        """The lowest power of that symbol in an expansion about zero."""
        top, bottom = (
            min((int(m[index]) for m in p.monoms()), default=float("inf"))
            for p in (self.top, self.bottom)
        )
        return top - bottom


def _sum(fractions: Sequence[tuple[Any, Any]]) -> Ratio:
    top, bottom = fractions[0]
    for other_top, other_bottom in fractions[1:]:
        common = bottom.gcd(other_bottom)
        widen = other_bottom / common
        top, bottom = top * widen + other_top * (bottom / common), bottom * widen
    return Ratio(top, bottom)


class RationalFunctions(PlainArithmetic):
    """A value such as exp(y) becomes one more symbol, up to `spare` of them; `atoms` lists them.

    Relations between such symbols are not known. Results stay right, but may not be reduced.
    """

    def __init__(self, count: int, spare: int = 0) -> None:
        self._ring = flint.fmpq_mpoly_ctx.get(("x", count + spare), "lex")
        generators = [Ratio(x, self._ring.constant(1)) for x in self._ring.gens()]
        self.symbols, self._spare = generators[:count], generators[count:]
        self.atoms: list[tuple[str, Ratio]] = []

    def number(self, value: Exact) -> Number:
        top, bottom = value.as_integer_ratio()
        return Ratio(self._ring.constant(top), self._ring.constant(bottom))

    def is_zero(self, x: Number) -> bool:
        return bool(x.top.is_zero())

    def size(self, x: Number) -> Any:
        return 0 if self.is_zero(x) else 1 / (len(x.top) + len(x.bottom))  # short pivots are best

    def sign(self, x: Number) -> int:
        raise Undefined("a formula has no sign")

    def dot(self, xs: Vector, ys: Vector) -> Number:
        pairs = [(x, y) for x, y in zip(xs, ys, strict=True) if x.top and y.top]
        products = [(x.top * y.top, x.bottom * y.bottom) for x, y in pairs]
        return _sum(products) if products else self.number(0)

    def function(self, name: str, x: Number) -> Number:
        for (known, argument), symbol in zip(self.atoms, self._spare, strict=False):
            if known == name and self.is_zero(argument - x):
                return symbol
        if len(self.atoms) == len(self._spare):
            raise Undefined(f"{name} is not a rational function")
        self.atoms.append((name, x))
        return self._spare[len(self.atoms) - 1]
