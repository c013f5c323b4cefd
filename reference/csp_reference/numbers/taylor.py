"""Taylor series in several variables, as series whose coefficients are series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.numbers.series import PowerSeries


@dataclass(frozen=True)
class Taylor:
    """Series in δ₁ … δₘ. Ring i brings in δᵢ, and has its coefficients in the ring before it."""

    rings: Sequence[PowerSeries]

    @staticmethod
    def over(numbers: Arithmetic, variables: int, terms: int) -> Taylor:
        rings = [numbers.series(terms)]
        while len(rings) < variables:
            rings.append(rings[-1].series(terms))
        return Taylor(rings)

    def constant(self, value: Number) -> Number:
        for ring in self.rings:
            value = ring.of([value])
        return value

    def around(self, point: Vector) -> list[Number]:
        """The point plus δ."""
        return [
            self.constant(value) + Taylor(self.rings[i + 1 :]).constant(self.rings[i].variable)
            for i, value in enumerate(point)
        ]

    def value(self, x: Number) -> Number:
        """At δ = 0."""
        for ring in reversed(self.rings):
            x = ring.coefficients(x)[0]
        return x

    def derivative(self, x: Number, i: int) -> Number:
        *inner, ring = self.rings
        if i == len(inner):
            return ring.derivative(x)
        return ring.of([Taylor(inner).derivative(c, i) for c in ring.coefficients(x)])
