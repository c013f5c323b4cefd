"""Recipes for systems, states and starting bases. They construct, and never filter."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random
from typing import Literal, TypeAlias

from csp_properties.drawing.cases import Case, Planted, variable_names, with_eps_put_in
from csp_properties.drawing.choices import (
    COEFFICIENTS,
    Draw,
    Table,
    apply,
    constant,
    first_at_corners,
    pick,
    polynomial,
    ranged,
    size_among,
)
from csp_properties.drawing.spectra import DEGENERATE, FAMILIES, fast_matrix
from csp_reference import ConstantStart, Polynomial
from csp_reference.systems.system import EPS

# Half of all cases have a large ε, where one order is easiest to tell from the next.
EPS_EXPONENTS = (*[3] * 16, *[4] * 7, *[5] * 4, *range(4, 31))
StartKind: TypeAlias = Literal["mixed", "triangular", "any"]
_EPS = Polynomial.term(1, EPS)


def case(
    draw: Draw,
    family: str | None = None,
    *,
    planted: bool | None = None,
    max_slow: int = 4,
    max_fast: int = 4,
) -> Case:
    """A fast-slow polynomial system and a state, with short dyadic numbers throughout.

    `family` names the fast spectrum (see `FAMILIES`); `planted` asks for a system whose slow
    manifold and fibres are known exactly. Both are drawn if left out.
    """
    family = family or pick(draw, [name for name, least in FAMILIES.items() if least <= max_fast])
    sizes = [*range(FAMILIES[family], max_fast + 1)]
    if family == "equal-moduli" and max_fast > 3:
        sizes += [4, 4, 4]  # two pairs are harder than a pair and a real eigenvalue
    slow, fast = variable_names(size_among(draw, range(1, max_slow + 1)), size_among(draw, sizes))
    if planted is None:
        planted = pick(draw, (False, False, False, True))
    coupling = _coupling(draw, family)
    M = fast_matrix(draw, family, len(fast), slow if planted else slow + fast, coupling)
    h0 = [polynomial(draw, slow, *((1, 2) if planted else (0, 1, 2, 3))) for _ in fast]
    g1, g2, plant = (_planted if planted else _general)(draw, slow, fast, M, h0, coupling)
    y = tuple(pick(draw, COEFFICIENTS) for _ in slow)
    on_manifold = tuple(h.at(dict(zip(slow, y, strict=True))) for h in h0)
    distance = Fraction(pick(draw, (0, 1, 1, 2)), 2)
    z = tuple(h + distance * pick(draw, COEFFICIENTS[1:]) for h in on_manifold)
    eps = Fraction(1, 2 ** ranged(draw, EPS_EXPONENTS))
    return Case(family, tuple(g1), tuple(g2), eps, y, z, on_manifold, plant)


def _coupling(draw: Draw, family: str) -> Fraction:
    """The weight of every term that moves the fast eigenvalues away from those drawn.

    At full weight they heal a degenerate spectrum, so those families also get none and little.
    """
    little = Fraction(1, 2 ** pick(draw, (10, 20, 30)))
    none, full = Fraction(0), Fraction(1)
    if family in DEGENERATE:
        return first_at_corners(draw, [none] * 4 + [little, full])
    return pick(draw, [none] + [full] * 7)


def _slow_decay(draw: Draw, slow: Sequence[str]) -> list[Polynomial]:
    """Distinct rates, so that a hard slow spectrum is rare in families that do not ask for one."""
    decay = [Polynomial.term(Fraction(-(2 + i), 2), name) for i, name in enumerate(slow)]
    if len(slow) > 1 and pick(draw, (False, False, True)):  # the two slowest modes are a pair
        decay[0] += Polynomial.term(0.75, slow[1])
        decay[1] += Polynomial.term(-0.75, slow[0])
    return decay


def _offsets(fast: Sequence[str], h: Sequence[Polynomial]) -> list[Polynomial]:
    return [Polynomial.term(1, name) + -h_i for name, h_i in zip(fast, h, strict=True)]


def _general(
    draw: Draw,
    slow: tuple[str, ...],
    fast: tuple[str, ...],
    M: Table,
    h0: list[Polynomial],
    coupling: Fraction,
) -> tuple[list[Polynomial], list[Polynomial], None]:
    """g₂ = M(y, z)(z − h₀(y)) + ε r(y, z, ε), and any g₁."""

    def mixed(degree: int) -> Polynomial:
        by_z = polynomial(draw, fast, 1) + polynomial(draw, slow + fast, 2) * constant(0.5)
        return polynomial(draw, (*slow, EPS), 0, degree) + by_z * constant(coupling)

    g1 = [decay + mixed(2) * constant(0.5) for decay in _slow_decay(draw, slow)]
    g2 = [g + _EPS * mixed(1) for g in apply(M, _offsets(fast, h0))]
    return g1, g2, None


def _planted(
    draw: Draw,
    slow: tuple[str, ...],
    fast: tuple[str, ...],
    M: Table,
    h0: list[Polynomial],
    coupling: Fraction,
) -> tuple[list[Polynomial], list[Polynomial], Planted]:
    """w′ = M w and u′ = ε f(u), where w = z − h(y, ε) and u = y − ε P w."""
    h = [h0_i + _EPS * polynomial(draw, (*slow, EPS), 1) for h0_i in h0]
    P = [[Fraction(0)] * len(fast) for _ in slow]
    for row in P:
        row[pick(draw, range(len(fast)))] = coupling * pick(draw, COEFFICIENTS) / 4
    lean = [[constant(p) for p in row] for row in P]
    w = _offsets(fast, h)
    u = dict(zip(slow, _offsets(slow, [_EPS * v for v in apply(lean, w)]), strict=True))
    f = [decay + polynomial(draw, slow, 0) for decay in _slow_decay(draw, slow)]
    f[0] += polynomial(draw, slow, 2) * constant(0.5)  # more such terms would swell the field
    Mw = apply(M, w)
    g1 = [f_i.substituted(u) + v for f_i, v in zip(f, apply(lean, Mw), strict=True)]
    Dh_g1 = apply([[h_i.partial(name) for name in slow] for h_i in h], g1)
    g2 = [a + _EPS * b for a, b in zip(Mw, Dh_g1, strict=True)]
    return g1, g2, Planted(tuple(h), tuple(map(tuple, P)))


def float64_case(
    draw: Draw,
    family: str | None = None,
    *,
    max_slow: int = 4,
    max_fast: int = 4,
    explosive: bool = False,
) -> Case:
    """A case with ε put in, and every coefficient and coordinate a float64.

    Short numbers hide lost precision, so in most cases the state, or all numbers, use 53 bits.
    With `explosive`, the fast modes now and then grow instead of decaying.
    """
    exact = case(draw, family, max_slow=max_slow, max_fast=max_fast)
    if exact.family in DEGENERATE:  # long coefficients would split most exact ties
        roughness = first_at_corners(draw, (0, 0, 0, 0, 1, 1, 1, 2))
    else:
        roughness = pick(draw, (0, 1, 2))
    if explosive and pick(draw, [False] * 5 + [True]):
        exact = replace(exact, g2=tuple(-g for g in exact.g2))
    noise = Random(pick(draw, range(100)))

    def rounded(value: Fraction, rough: bool) -> Fraction:
        return Fraction(float(value) * (1 + (noise.random() - 0.5) / 64) if rough else float(value))

    return with_eps_put_in(
        exact, partial(rounded, rough=roughness > 1), partial(rounded, rough=roughness > 0)
    )


def invertible_matrix(draw: Draw, size: int) -> list[list[Fraction]]:
    """Rows of a small rational matrix, made from the identity by scalings and shears."""
    scales = [Fraction(pick(draw, (1, 2, -1, -2, 3))) for _ in range(size)]
    rows = [[scales[i] * (i == j) for j in range(size)] for i in range(size)]
    for i in range(size if size > 1 else 0):
        other, shear = rows[(i + 1) % size], pick(draw, COEFFICIENTS)
        rows[i] = [a + shear * b for a, b in zip(rows[i], other, strict=True)]
    return rows


def start(draw: Draw, n_slow: int, n_fast: int, kind: StartKind = "triangular") -> ConstantStart:
    """An invertible A(0): "any" as in (3.7), "triangular" with A₁₁ = 0 as in (3.8), or "mixed"
    with A₂₂ = 0 as well."""
    A12, A21 = invertible_matrix(draw, n_slow), invertible_matrix(draw, n_fast)
    top = [[Fraction(0)] * n_fast + row for row in A12]
    bottom = [
        [*row, *(pick(draw, COEFFICIENTS) if kind != "mixed" else 0 for _ in top)] for row in A21
    ]
    if kind == "any":
        for i, row in enumerate(top):
            other, shear = pick(draw, bottom), pick(draw, COEFFICIENTS) / 8
            top[i] = [a + shear * b for a, b in zip(row, other, strict=True)]
    return ConstantStart(tuple(map(tuple, top + bottom)))
