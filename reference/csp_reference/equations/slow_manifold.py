"""The true slow manifold, section 2. It shares no step with CSP, so it can judge it."""

from __future__ import annotations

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


def slow_manifold(field: Field, y: Vector, z: Vector, order: int) -> list[list[Number]]:
    """The coefficients h₀(y) … h_q(y) of (2.8), from the guess z for h₀.

    Along a trajectory on the manifold the invariance equation (2.10) reads g₂ = z′. So y(t) and
    z(t) are sought as series in t and ε, and h is z(0). Each pass takes the lowest error tᵃ εᵇ
    to a higher b or a lower a, and a ≤ b throughout, so 2q passes are enough.
    """
    h0 = reduced_manifold(field, y, z)
    in_eps = field.numbers.series(order + 1)
    in_time = in_eps.series(order + 1)
    flow, m = field.in_eps(in_eps).lifted(in_time), len(y)

    def lift(value: Number) -> Number:
        return in_time.of([in_eps.of([value])])

    inverse = fast_equation(field, y, h0)[1].inverse().map(lift, in_time)
    y_t, z_t = [lift(v) for v in y], [lift(v) for v in h0]
    for _ in range(2 * order):
        [slow_rates] = flow.evaluate([field.system.rhs[:m]], [*y_t, *z_t])
        y_t = [in_time.integral(r, in_eps.of([v])) for r, v in zip(slow_rates, y, strict=True)]
        [g2] = flow.evaluate([field.system.rhs[m:]], [*y_t, *z_t])
        defect = minus(g2, [in_time.derivative(v) for v in z_t])
        z_t = minus(z_t, inverse.apply(defect))
    h = [in_eps.coefficients(in_time.coefficients(v)[0]) for v in z_t]
    return [list(h_j) for h_j in zip(*h, strict=True)]
