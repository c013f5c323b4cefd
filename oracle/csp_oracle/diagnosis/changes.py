"""A drawn case with one thing about it changed. Every number stays a float64."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from csp_oracle.cases.drawn_case import DrawnQuestion
from csp_oracle.support.arrays import Array
from csp_properties.drawing.cases import Case
from csp_properties.drawing.rescaling import power_of_two
from csp_reference import Polynomial


def exponents(sizes: Array) -> list[int]:
    return [int(e) for e in np.round(np.log2(np.abs(sizes)))]


def own_rates(case: Case) -> Array:
    """The diagonal of the Jacobian, which no change of units moves."""
    rates: Array = np.abs(DrawnQuestion(case).jacobian.values.diagonal())
    return rates


def _with_rates(case: Case, rates: Sequence[Polynomial]) -> Case:
    rounded = tuple(Polynomial((v, Fraction(float(c))) for v, c in g.terms.items()) for g in rates)
    return replace(case, g1=rounded[: len(case.y)], g2=rounded[len(case.y) :])


def _rows_times(case: Case, factors: Sequence[Fraction]) -> Case:
    rates = zip(case.g1 + case.g2, factors, strict=True)
    return _with_rates(case, [g * Polynomial.term(factor) for g, factor in rates])


def narrowed(case: Case, bits: int) -> Case:
    """With the rates on each side of the split held to within 2^bits of the one next to it."""
    levels, m = exponents(own_rates(case)), len(case.y)
    slow = [max(0, max(levels[:m]) - bits - level) for level in levels[:m]]
    fast = [min(0, min(levels[m:]) + bits - level) for level in levels[m:]]
    return _rows_times(case, [power_of_two(e) for e in slow + fast])


def without_symmetry(case: Case) -> Case:
    """Each equation at a slightly different pace. Zero eigenvalues stay."""
    return _rows_times(case, [1 + Fraction(i, 256) for i in range(len(case.x))])


def without_zeros(case: Case) -> Case:
    x = [
        v or Fraction(unit) / 64 for v, unit in zip(case.x, DrawnQuestion(case).sizes, strict=True)
    ]
    return replace(case, y=tuple(x[: len(case.y)]), z=tuple(x[len(case.y) :]))


def damped(case: Case, rate: float) -> Case:
    """With every eigenvalue lowered by `rate`, and the same right-hand side at the state."""
    rates = []
    for i, (name, g, value) in enumerate(zip(case.names, case.g1 + case.g2, case.x, strict=True)):
        k = Fraction(rate) / (case.eps if i < len(case.y) else 1)
        rates.append(g + Polynomial.term(-k, name) + Polynomial.term(k * value))
    return _with_rates(case, rates)


def without_rotation(case: Case, pointers: Array) -> Case:
    """The variable that a complex pair points at most sees all others as constants."""
    i, rates = np.abs(pointers).argmax(), list(case.g1 + case.g2)
    for k, (name, value) in enumerate(zip(case.names, case.x, strict=True)):
        if k != i:
            rates[i] = rates[i].with_value(name, value)
    return _with_rates(case, rates)
