"""Section 6: the Michaelis-Menten-Henri example, as identities in s, c, κ, λ and ε."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from csp_properties.laws.claims import Claim, Quantity, entries
from csp_properties.laws.lab import Lab
from csp_properties.laws.registry import law
from csp_properties.laws.statements.section5 import relation
from csp_reference import (
    FULL,
    ONE_STEP,
    Iterate,
    Method,
    Polynomial,
    System,
    csp_manifold,
    iterates,
    slow_manifold,
)
from csp_reference.numbers.rational_functions import RationalFunctions

R = RationalFunctions(5)
s, c, κ, λ, ε = R.symbols
d, e = s + κ, s + κ - λ  # the two sums that every formula is made of
g1, g2 = -s + e * c, s - d * c  # (6.1), (6.2)
h0, h1 = s / d, κ * λ * s / d**4
h2 = κ * λ * s * (2 * κ * λ - 3 * λ * s - κ * s - κ**2) / d**7

_t = Polynomial.term
FIELD = System.fast_slow(
    {"s": Polynomial.sum([_t(-1, "s"), _t(1, "s", "c"), _t(1, "κ", "c"), _t(-1, "λ", "c")])},
    {"c": Polynomial.sum([_t(1, "s"), _t(-1, "s", "c"), _t(-1, "κ", "c")])},
    {},
).over(R, {"κ": κ, "λ": λ, "eps": ε})


def psi(q: int, method: Method) -> Any:
    return csp_manifold(FIELD, [s], [h0], q, method)[0]


def step(q: int, method: Method, on: int | None = None) -> Iterate:
    """Iterate q at any point (s, c), or on the manifold of order `on`."""
    return iterates(FIELD, [s, c if on is None else psi(on, method)], q, method)[q]


def same(text: str, found: Quantity, printed: list[Any], remainder: float = float("inf")) -> Claim:
    """Equal but for O(ε^remainder). Matrices are listed row by row."""
    orders = [(a - b).order_in(4) for a, b in zip(entries(found), printed, strict=True)]
    return Claim(text, min(orders) >= remainder)


def _slow_manifold(order: int) -> list[Any]:
    return [term for [term] in slow_manifold(FIELD, [s], [h0], order)]


@law("6.6", "none")
def mmh_slow_manifold(_: Lab) -> Iterator[Claim]:
    """The slow manifold begins with the printed h₀, h₁ and h₂, and they solve (6.5)."""
    yield same("(6.1), (6.2)", FIELD.g([s, c]), [ε * g1, g2])
    yield same("(6.3), (6.6)", _slow_manifold(2), [h0, h1, h2])
    h = h0 + ε * h1 + ε**2 * h2
    yield same("(6.5)", [s - d * h], [ε * h.derivative(0) * (-s + e * h)], 3)


@law("6.9", "none")
def mmh_first_one_step_iteration(_: Lab) -> Iterator[Claim]:
    """(6.7) to (6.12) hold."""
    first, free, held = step(0, ONE_STEP), step(1, ONE_STEP), step(1, ONE_STEP, on=0)
    yield same("(6.7)", entries(first.basis.A) + entries(first.basis.B), [0, 1, 1, 0] * 2)
    yield same("ψ₀ = h₀", [psi(0, ONE_STEP)], [h0])
    yield same("(6.8)", first.Lambda.whole, [-d, -(c - 1), ε * e, ε * (c - 1)])
    yield same("A in (6.9)", free.basis.A, [0, 1, 1, -(c - 1) / d])
    yield same("B in (6.9)", free.basis.B, [(c - 1) / d, 1, 1, 0])
    yield same("A in (6.10)", held.basis.A, [0, 1, 1, κ / d**2])
    yield same("B in (6.10)", held.basis.B, [-κ / d**2, 1, 1, 0])
    yield same("(6.11)", held.basis.B1.value.apply([ε * g1, g2]), [g2 - ε * κ * g1 / d**2])
    yield same("(6.12)", [psi(1, ONE_STEP)], [h0 + ε * h1 - ε**2 * κ**2 * λ * s * e / d**7], 3)


_UPPER_FREE = h0 - c + ε * (c - 1) * (λ * (c - 1) - g1) / d**2  # (6.14), (6.31)
_UPPER_HELD = (
    ε * κ * λ * (κ - 2 * s) / d**4 + ε**2 * κ * λ * s * (2 * κ * (e - λ) + λ * s) / d**7
)  # (6.17), (6.35)
_SLOPE = κ / d**2 + ε * κ * λ * (κ - 3 * s) / d**5  # Dh₀ + ε Dh₁
_CONDITION = g2 - ε * κ * g1 / d**2 + ε**2 * κ * λ * (3 * s - κ) * g1 / d**5  # (6.23)


@law("6.13", "none")
def mmh_second_one_step_iteration(_: Lab) -> Iterator[Claim]:
    """(6.13) to (6.24) hold, with (6.16) to (6.18) read as expansions through ε²."""
    free = [-d + ε * e * (c - 1) / d, _UPPER_FREE, ε * e, ε * λ * (c - 1) / d]
    yield same("(6.13) to (6.15)", step(1, ONE_STEP).Lambda.whole, free)
    yield same(
        "(6.16) to (6.18)", step(1, ONE_STEP, on=1).Lambda.whole, held_one_step_generator(), 3
    )
    basis = step(2, ONE_STEP, on=1).basis
    slope = _SLOPE + ε**2 * κ * λ * (κ * (5 * s - κ) * e + λ * s * (s - 2 * κ)) / d**8
    yield same("(6.19)", basis.A1, [0, 1])
    yield same("(6.20)", basis.A2, [1, slope], 3)
    yield same("(6.21)", basis.B1, [-slope, 1], 3)
    yield same("(6.22)", basis.B2, [1, 0])
    yield same("(6.23)", basis.B1.value.apply([ε * g1, g2]), [_CONDITION], 3)
    yield same("(6.24)", [psi(2, ONE_STEP)], [h0 + ε * h1 + ε**2 * h2], 3)


def held_one_step_generator() -> list[Any]:
    """(6.16) to (6.18)."""
    return [
        -d - ε * κ * e / d**2 + ε**2 * κ * λ * s * e / d**5,
        _UPPER_HELD,
        ε * e,
        -ε * κ * λ / d**2 + ε**2 * κ * λ**2 * s / d**5,
    ]


@law("6.25", "none")
def mmh_first_full_iteration(_: Lab) -> Iterator[Claim]:
    """(6.25) to (6.29) hold, and the fast row of B is that of one-step CSP."""
    lean = ε * e / d
    for on, u, numbers in (None, (c - 1) / d, "(6.25), (6.26)"), (0, -κ / d**2, "(6.27), (6.28)"):
        basis = step(1, FULL, on).basis
        yield same(f"A in {numbers}", basis.A, [-lean, 1, 1 + lean * u, -u])
        yield same(f"B in {numbers}", basis.B, [u, 1, 1 + lean * u, lean])
    full, one_step = step(1, FULL, on=0), step(1, ONE_STEP, on=0)
    yield same("(6.29)", relation(full, one_step), [1, 0, lean, 1])
    yield same("B¹ = B̃¹", full.basis.B1, entries(one_step.basis.B1))


@law("6.30", "none")
def mmh_full_generator(_: Lab) -> Iterator[Claim]:
    """(6.30) to (6.37) hold through ε²."""
    drift = ε**2 * (c - 1) * e / d**3 * (λ * (c - 1) - g1)
    free = [
        -d + ε * e / d * ((c - 1) + (c - h0)) - drift,
        _UPPER_FREE,
        ε**2 / d**2 * ((c - 1) * e * (e - λ) + λ * g1 + e**2 * (c - h0)),
        ε / d * (λ * (c - 1) + e * (h0 - c)) + drift,
    ]
    yield same("(6.30) to (6.33)", step(1, FULL).Lambda.whole, free, 3)
    held = [
        -d - ε * κ * e / d**2 + ε**2 * κ * λ * e * (3 * s - κ) / d**5,
        _UPPER_HELD,
        -(ε**2) * (κ * e * (e - λ) + λ**2 * s) / d**3,
        -ε * κ * λ / d**2 - ε**2 * κ * λ * ((2 * s - κ) * e - λ * s) / d**5,
    ]
    yield same("(6.34) to (6.37)", step(1, FULL, on=1).Lambda.whole, held, 3)


_STRETCH = ε**2 * κ * λ * (2 * s - κ) * e  # over a power of s + κ


def relation_claim(power: int) -> Claim:
    """T at q = 2, with (s + κ)^power under T²². The preprint has 8."""
    lean = ε * e / d - ε**2 * (κ * e * (e - λ) + λ**2 * s) / d**4
    T = relation(step(2, FULL, on=1), step(2, ONE_STEP, on=1))
    return same("T at q = 2", T, [1 + _STRETCH / d**6, 0, lean, 1 - _STRETCH / d**power], 3)


@law("6.38", "none")
def mmh_second_full_iteration(_: Lab) -> Iterator[Claim]:
    """(6.38) to (6.47) hold through ε², and so does T with (s + κ)⁶ under T²²."""
    a11 = -ε * e / d + ε**2 * (κ * (e - λ) * e + λ**2 * s) / d**4
    a12 = 1 + _STRETCH / d**6
    a21 = 1 - ε * κ * e / d**3 + ε**2 * (e * (κ**2 * (e - λ) + κ * λ * s) + κ * λ**2 * s) / d**6
    a22 = _SLOPE + ε**2 * (κ**2 * λ * (7 * s - 2 * κ) * e + κ * λ**2 * s * (s - 2 * κ)) / d**8
    basis = step(2, FULL, on=1).basis
    yield same("(6.38) to (6.41)", basis.A, [a11, a12, a21, a22], 3)
    yield same("(6.42) to (6.45)", basis.B, [-a22, a12, a21, -a11], 3)
    yield relation_claim(6)
    yield same("(6.46)", basis.B1.value.apply([ε * g1, g2]), [_CONDITION + _STRETCH * g2 / d**6], 3)
    yield same("(6.47)", [psi(2, FULL)], [h0 + ε * h1 + ε**2 * h2], 3)


@law("6.38", "none")
def mmh_fast_fibres(_: Lab) -> Iterator[Claim]:
    """Section 6.3: A₁(q) is tangent to the fast fibre through ε^q, but only to ε⁰ in one-step CSP."""
    E = R.series(5)
    field, x = FIELD.in_eps(E), [E.of([s]), E.of(_slow_manifold(4))]
    (J11, J12), (J21, J22) = field.Dg(x).rows
    for method in FULL, ONE_STEP:
        for q, iterate in enumerate(iterates(field, x, 3, method)):
            # A direction (Y, 1) that the linearised flow preserves solves this Riccati equation.
            Y = iterate.basis.A1[0, 0] / iterate.basis.A1[1, 0]
            dY_dt = E.of([term.derivative(0) for term in E.coefficients(Y)]) * field.g(x)[0]
            defect = dY_dt - (J11 * Y + J12 - Y * (J21 * Y + J22))
            power = 1 if method.one_step else q + 1
            yield Claim(f"A₁({q}) misses the fibre at ε^{power}", E.order(defect) == power)
