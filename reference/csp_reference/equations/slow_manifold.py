"""The true slow manifold, section 2. It shares no step with CSP, so it can judge it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice

from csp_reference.equations.roots import minus, solve
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.systems.system import EPS, Field


def fast_equation(field: Field, y: Vector, z: Vector) -> tuple[Vector, Matrix]:
    """g₂(y, z, 0) and D_z g₂(y, z, 0)."""
    frozen = field.system.over(field.numbers, {**field.values, EPS: field.numbers.number(0)})
    fast = range(len(y), len(y) + len(z))
    return frozen.g([*y, *z])[len(y) :], frozen.Dg([*y, *z]).block(fast, fast)


def reduced_manifold(field: Field, y: Vector, z: Vector) -> list[Number]:
    """h₀(y), the solution of g₂(y, z, 0) = 0 next to the guess z, (2.5)."""
    return solve(lambda z: fast_equation(field, y, z), z, field.numbers)


def slow_terms(field: Field, y: Vector, z: Vector) -> Iterator[list[Number]]:
    """The coefficients h₀(y), h₁(y), … of (2.8) without end, from the guess z for h₀.

    Along a trajectory on the manifold the invariance equation (2.10) reads g₂ = z′. So y(t) and
    z(t) are sought as series in t and ε, and h is z(0). The term εʲ has the degree j in t.
    """
    h0, m = reduced_manifold(field, y, z), len(y)
    yield h0
    inverse = fast_equation(field, y, h0)[1].inverse()
    path = [[[v]] for v in (*y, *h0)]  # by variable, by power of t, and by power of ε
    for j in count(1):
        in_eps = field.numbers.series(j + 1)
        in_time = in_eps.series(j + 1)
        flow = field.in_eps(in_eps).lifted(in_time)
        x = [in_time.of(list(map(in_eps.of, of_one))) for of_one in path]
        [slow_rates] = flow.evaluate([field.system.rhs[:m]], x)
        x[:m] = [in_time.integral(r, in_eps.of([v])) for r, v in zip(slow_rates, y, strict=True)]
        [g2] = flow.evaluate([field.system.rhs[m:]], x)
        defects = map(in_time.coefficients, minus(g2, list(map(in_time.derivative, x[m:]))))
        forcing = [[in_eps.coefficients(c)[j] for c in cs] for cs in zip(*defects, strict=True)]
        path = [list(map(in_eps.coefficients, in_time.coefficients(v))) for v in x]
        for power, terms in enumerate(_polynomial_solution(inverse, forcing)):
            for of_one, term in zip(path[m:], terms, strict=True):
                of_one[power][j] = term
        yield [of_one[0][j] for of_one in path[m:]]


def _polynomial_solution(inverse: Matrix, forcing: Sequence[Vector]) -> list[Vector]:
    """The polynomial w(t) with w′ = M w + f, from M⁻¹. Both f and w are listed by power of t."""
    numbers, found = inverse.numbers, list[Vector]()
    slope = numbers.vector([0] * len(forcing[0]))
    for power, f in reversed(list(enumerate(forcing))):
        found.insert(0, inverse.apply(minus(slope, f)))
        slope = [numbers.number(power) * w for w in found[0]]
    return found


def slow_manifold(field: Field, y: Vector, z: Vector, order: int) -> list[list[Number]]:
    """The coefficients h₀(y) … h_q(y) of (2.8) for q = `order`."""
    return list(islice(slow_terms(field, y, z), order + 1))
