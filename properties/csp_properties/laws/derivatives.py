"""Derivatives in the state, taken without the series in time, for the laws that judge it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from csp_properties.laws.lab import Lab
from csp_reference import Matrix, Polynomial, slow_manifold
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.systems.system import EPS


def _along(lab: Lab, i: int, k: int) -> list[list[list[Number]]]:
    """The coefficients in δ of h_j(y + δ(e_i + e_k)/2), by j and variable."""

    def compute() -> list[list[list[Number]]]:
        D = lab.Q.series(3)
        steps = [Fraction((j == i) + (j == k), 2) for j in range(lab.m)]
        y = [D.of(lab.Q.vector(pair)) for pair in zip(lab.case.y, steps, strict=True)]
        h = slow_manifold(lab.field.lifted(D), y, D.vector(lab.case.h0), lab.trial.order)
        return [[D.coefficients(v) for v in h_j] for h_j in h]

    return lab.once(("along", min(i, k), max(i, k)), compute)


def Dh(lab: Lab, j: int) -> Matrix:
    return lab.Q.matrix([[_along(lab, i, i)[j][r][1] for i in range(lab.m)] for r in range(lab.n)])


def D2h(lab: Lab, j: int, v: Vector) -> Matrix:
    """D²h_j(v, ·), with the mixed derivatives by polarisation."""

    def second(r: int, i: int, k: int) -> Number:
        return (
            4 * _along(lab, i, k)[j][r][2] - _along(lab, i, i)[j][r][2] - _along(lab, k, k)[j][r][2]
        )

    slow = range(lab.m)
    return lab.Q.matrix(
        [[lab.Q.dot([second(r, i, k) for i in slow], v) for k in slow] for r in range(lab.n)]
    )


def Dh_in_eps(lab: Lab) -> Matrix:
    """Dh_ε, through the trial's order."""
    terms = [Dh(lab, j) for j in lab.orders]
    return lab.E.matrix(
        [[lab.E.of([t[r, i] for t in terms]) for i in range(lab.m)] for r in range(lab.n)]
    )


def on_M0(lab: Lab, g: Sequence[Polynomial], *directions: Vector, in_eps: int = 0) -> list[Number]:
    """(D_z^j D_ε^k g)₀ applied to j directions: the notation of (2.12)."""
    names = lab.case.system.variables
    point = {**dict(zip(names, [*lab.case.y, *lab.case.h0], strict=True)), EPS: Fraction(0)}

    def value(p: Polynomial, indices: tuple[int, ...]) -> Number:
        for name in [EPS] * in_eps + [names[lab.m + i] for i in indices]:
            p = p.partial(name)
        result = lab.Q.number(p.at(point))
        for direction, i in zip(directions, indices, strict=True):
            result *= direction[i]
        return result

    return [sum(value(p, i) for i in product(range(lab.n), repeat=len(directions))) for p in g]


def on_manifold(lab: Lab, g: Sequence[Polynomial], names: Sequence[str] | None = None) -> Matrix:
    """The column g at (y, h_ε(y)), or its Jacobian in `names`, as series."""
    table = [[p] if names is None else [p.partial(name) for name in names] for p in g]
    return lab.E.matrix(lab.field_in_eps.evaluate(table, [*lab.y, *lab.h]))
