"""Truncated power series as a kind of number: in ε, in time, or in a small displacement."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any, Self

from csp_reference.errors import NotSmooth
from csp_reference.numbers.arithmetic import Arithmetic, Exact, Number, Vector
from csp_reference.numbers.functions import DERIVATIVES
from csp_reference.numbers.jet import Jet
from csp_reference.numbers.matrix import WithRowMatrices


class Series:
    """An element of `PowerSeries`. Coefficients past those stored are zero."""

    __slots__ = ("ring", "stored")

    def __init__(self, ring: PowerSeries, stored: Vector) -> None:
        self.ring, self.stored = ring, stored

    def __add__(self, other: Series) -> Number:
        pairs = zip_longest(self.stored, other.stored)
        return self.ring.of([b if a is None else a if b is None else a + b for a, b in pairs])

    def __neg__(self) -> Series:
        return Series(self.ring, [-a for a in self.stored])

    def __sub__(self, other: Series) -> Number:
        return self + -other

    def __mul__(self, other: Series) -> Number:
        return self.ring.dot([self], [other])

    def __truediv__(self, other: Series) -> Number:
        return self * self.ring.reciprocal(other)

    def __repr__(self) -> str:
        return f"Series({self.ring.coefficients(self)})"


class PlainArithmetic(WithRowMatrices):
    """A kind of number whose library has no series of its own."""

    def series(self, terms: int) -> PowerSeries:
        return PowerSeries(self, terms)


class PowerSeries(PlainArithmetic):
    """Series with coefficients in `base`, cut after `terms` terms."""

    def __init__(self, base: Arithmetic, terms: int) -> None:
        self.base, self.terms = base, terms

    def of(self, coefficients: Vector) -> Number:
        """The series with these coefficients, from the constant term on."""
        stored = list(coefficients[: self.terms])
        while stored and self.base.is_zero(stored[-1]):
            stored.pop()
        return Series(self, stored)

    def _stored(self, x: Number) -> Vector:
        stored: Vector = x.stored
        return stored

    def coefficients(self, x: Number) -> list[Number]:
        stored = self._stored(x)
        return [*stored, *[self.base.number(0)] * (self.terms - len(stored))]

    def jet(self, rows: Sequence[Vector]) -> Jet:
        """A matrix of series, as a series of matrices."""
        split = [[self.coefficients(entry) for entry in row] for row in rows]
        tables = ([[entry[k] for entry in row] for row in split] for k in range(self.terms))
        return Jet([self.base.matrix(table) for table in tables], self.terms)

    def order(self, x: Number) -> int:
        """The index of the first non-zero coefficient, or `terms` if there is none."""
        found = (k for k, a in enumerate(self._stored(x)) if not self.base.is_zero(a))
        return next(found, self.terms)

    @property
    def variable(self) -> Number:
        return self.of(self.base.vector((0, 1)))

    def derivative(self, x: Number) -> Number:
        """The derivative of the polynomial that is stored: its last term is zero."""
        return self.of([a * self.base.number(k) for k, a in enumerate(self._stored(x)) if k])

    def integral(self, x: Number, constant: Number) -> Number:
        later = (a * self.base.number(Fraction(1, k)) for k, a in enumerate(self._stored(x), 1))
        return self.of([constant, *later])

    def number(self, value: Exact) -> Number:
        return self.of([self.base.number(value)])

    def size(self, x: Number) -> Any:
        return self.base.size(self.coefficients(x)[0])

    def is_zero(self, x: Number) -> bool:
        return self.order(x) == self.terms

    def sign(self, x: Number) -> int:
        return self.base.sign(self.coefficients(x)[0])

    def dot(self, xs: Vector, ys: Vector) -> Number:
        products: list[tuple[list[Number], list[Number]]] = [([], []) for _ in range(self.terms)]
        for x, y in zip(xs, ys, strict=True):
            for i, a in enumerate(x.stored):
                for (left, right), b in zip(products[i:], y.stored, strict=False):
                    left.append(a)
                    right.append(b)
        return self.of([self.base.dot(left, right) for left, right in products if left])

    def reciprocal(self, x: Number) -> Number:
        a = self.coefficients(x)
        b = [self.base.reciprocal(a[0])]
        for k in range(1, self.terms):
            b.append(-b[0] * self.base.dot(a[1 : k + 1], b[::-1]))
        return self.of(b)

    def function(self, name: str, x: Number) -> Number:
        return self._compose(x, lambda a: self.base.function(name, a), DERIVATIVES[name])

    def _real_power(self, x: Number, exponent: Fraction) -> Number:
        def slope(ring: PowerSeries, a: Number) -> Number:
            return ring.power(a, exponent - 1) * ring.number(exponent)

        # A series that is zero as far as it goes may be tᵗᵉʳᵐˢ, whose root shows in earlier terms.
        if self.terms > 1 and self.terms * exponent <= self.terms - 1 and self.is_zero(x):
            raise NotSmooth("a real power of zero has no value or no derivative here")
        return self._compose(x, lambda a: self.base.power(a, exponent), slope)

    def _compose(
        self,
        x: Number,
        f: Callable[[Number], Number],
        slope: Callable[[PowerSeries, Number], Number],
    ) -> Number:
        """f(x) = f(x₀) + ∫ f′(x) x′, where f′(x) is needed to one term fewer."""
        a = self.coefficients(x)
        if self.is_zero(self.derivative(x)):
            return self.of([f(a[0])])
        shorter = self.base.series(self.terms - 1)
        outer = self.of(shorter.coefficients(slope(shorter, shorter.of(a))))
        return self.integral(outer * self.derivative(x), f(a[0]))

    def __enter__(self) -> Self:
        self.base.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.base.__exit__()
