"""Other approximations of the slow manifold, to set beside CSP."""

from __future__ import annotations

from functools import partial, reduce

from csp_reference.equations.enclosures import proved
from csp_reference.equations.manifolds import as_plane, condition, held_root
from csp_reference.equations.planes import Plane
from csp_reference.equations.roots import minus, solve
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.jet import Jet
from csp_reference.numbers.taylor import Taylor
from csp_reference.systems.system import EPS, Field


def qssa(field: Field, y: Vector | Plane, guess: Vector) -> list[Number]:
    """The quasi-steady state: the solution of g₂(y, z) = 0."""
    size = len(field.system.variables)
    of_z = field.numbers.identity(size).block(range(size - len(guess), size), range(size))
    return held_root(field, y, guess, of_z)


def time_coefficient(field: Field, plane: Plane, k: int, z: Vector) -> tuple[Vector, Matrix]:
    """The term tᵏ of z(t) along the flow, which is dᵏz/dtᵏ / k!, and its derivative in z."""
    x = plane.point(z)
    Dg, start = field.Dg_along_flow(x, k), plane.restricted(field.numbers.identity(len(x)))
    moved = Jet([start], 1)  # ∂x(t)/∂z, whose rate is Dg times itself
    for _ in range(k):
        moved = (Dg @ moved).integral(start)
    fast = range(len(plane.y), len(x))
    path = field.trajectory(x, k + 1)
    return [path[i][k] for i in fast], moved.coefficients[k].block(fast, range(len(z)))


def zero_derivative(field: Field, y: Vector | Plane, guess: Vector, order: int) -> list[Number]:
    """The solution of dᵐ⁺¹z/dtᵐ⁺¹ = 0 for m = `order`, after Gear, Kaper, Kevrekidis and Zagaris,
    SIAM J. Appl. Dyn. Syst. 4 (2005) 711–732.

    It has spurious roots too, so each order is the guess for the next.
    """
    plane, z = as_plane(y, guess), guess
    for m in range(order + 1):
        equation = partial(time_coefficient, field, plane, m + 1)
        z = solve(equation, z, field.numbers)
    return proved(equation, z, field.numbers)


def invariance_rows(Dp: Matrix) -> Matrix:
    """(−Dp, I), which takes g to the defect g₂ − ε Dp g₁ of the invariance equation (2.10)."""
    rows = zip((-Dp).rows, Dp.numbers.identity(Dp.shape[0]).rows, strict=True)
    return Dp.numbers.matrix([[*left, *right] for left, right in rows])


def fraser_roussel(
    field: Field, y: Vector, guess: Vector, order: int, *, from_qssa: bool = False
) -> list[Number]:
    """p_l for l = `order`, where g₂(y, p_l) = ε Dp_(l−1) g₁(y, p_l) and p₀ = h₀, after Kaper and
    Kaper, Physica D 165 (2002) 66–93.

    Each p is carried as its Taylor series around y, and each iteration uses up one degree.
    A code that cannot set ε to 0 starts `from_qssa`, which differs only if g₂ depends on ε.
    """
    taylor = Taylor.over(field.numbers, len(y), order + 1)
    ring, nearby = taylor.rings[-1], taylor.around(y)

    def root(field: Field, rows: Matrix, guess: Vector, degree: int) -> list[Number]:
        """Of rows · g = 0: first at y, and then around y, one degree more with each step."""
        at_y = rows.map(taylor.value, field.numbers)
        lifted = reduce(lambda below, ring: below.lifted(ring), taylor.rings, field)
        z = held_root(field, y, guess, at_y)
        inverse = condition(field, at_y, Plane(y, z), z)[1].inverse().map(taylor.constant, ring)
        p = list(map(taylor.constant, z))
        for _ in range(degree):
            p = minus(p, inverse.apply(rows.apply(lifted.g([*nearby, *p]))))
        return p

    frozen = field.system.over(field.numbers, {**field.values, EPS: field.numbers.number(0)})
    flat = ring.matrix([[ring.number(0)] * len(y)] * len(guess))
    p = root(field if from_qssa else frozen, invariance_rows(flat), guess, order)
    for degree in reversed(range(order)):
        Dp = ring.matrix([[taylor.derivative(v, i) for i in range(len(y))] for v in p])
        p = root(field, invariance_rows(Dp), list(map(taylor.value, p)), degree)
    return list(map(taylor.value, p))
