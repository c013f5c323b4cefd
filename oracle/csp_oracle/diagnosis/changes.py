"""A drawn case with one thing about it changed. Every number stays a float64."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from csp_oracle.cases.drawn_case import DrawnCase
from csp_oracle.support.arrays import Array
from csp_properties.drawing.cases import Case as PolynomialCase
from csp_properties.drawing.rescaling import power_of_two
from csp_reference import Polynomial


def exponents(sizes: Array) -> list[int]:
    return [int(e) for e in np.round(np.log2(np.abs(sizes)))]


def own_rates(system: PolynomialCase) -> Array:
    """The diagonal of the Jacobian, which no change of units moves."""
    rates: Array = np.abs(DrawnCase(system).jacobian.values.diagonal())
    return rates


def _with_rates(system: PolynomialCase, rates: Sequence[Polynomial]) -> PolynomialCase:
    rounded = tuple(Polynomial((v, Fraction(float(c))) for v, c in g.terms.items()) for g in rates)
    return replace(system, g1=rounded[: len(system.y)], g2=rounded[len(system.y) :])


def _rows_times(system: PolynomialCase, factors: Sequence[Fraction]) -> PolynomialCase:
    rates = zip(system.g1 + system.g2, factors, strict=True)
    return _with_rates(system, [g * Polynomial.term(factor) for g, factor in rates])


def narrowed(system: PolynomialCase, bits: int) -> PolynomialCase:
    """With the rates on each side of the split held to within 2^bits of the one next to it."""
    levels, m = exponents(own_rates(system)), len(system.y)
    slow = [max(0, max(levels[:m]) - bits - level) for level in levels[:m]]
    fast = [min(0, min(levels[m:]) + bits - level) for level in levels[m:]]
    return _rows_times(system, [power_of_two(e) for e in slow + fast])


def without_symmetry(system: PolynomialCase) -> PolynomialCase:
    """Each equation at a slightly different pace. Zero eigenvalues stay."""
    return _rows_times(system, [1 + Fraction(i, 256) for i in range(len(system.x))])


def without_zeros(system: PolynomialCase) -> PolynomialCase:
    x = [
        v or Fraction(unit) / 64 for v, unit in zip(system.x, DrawnCase(system).sizes, strict=True)
    ]
    return replace(system, y=tuple(x[: len(system.y)]), z=tuple(x[len(system.y) :]))


def damped(system: PolynomialCase, rate: float) -> PolynomialCase:
    """With every eigenvalue lowered by `rate`, and the same right-hand side at the state."""
    rates = []
    for i, (name, g, value) in enumerate(
        zip(system.names, system.g1 + system.g2, system.x, strict=True)
    ):
        k = Fraction(rate) / (system.eps if i < len(system.y) else 1)
        rates.append(g + Polynomial.term(-k, name) + Polynomial.term(k * value))
    return _with_rates(system, rates)


def without_rotation(system: PolynomialCase, pointers: Array) -> PolynomialCase:
    """The variable that a complex pair points at most sees all others as constants."""
    i, rates = np.abs(pointers).argmax(), list(system.g1 + system.g2)
    for k, (name, value) in enumerate(zip(system.names, system.x, strict=True)):
        if k != i:
            rates[i] = rates[i].with_value(name, value)
    return _with_rates(system, rates)
