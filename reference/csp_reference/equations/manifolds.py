"""The CSP manifolds, (3.14) to (3.16)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice

from csp_reference.equations.csp import FULL, Method, csp_basis
from csp_reference.equations.eigenspaces import fast_projector
from csp_reference.equations.enclosures import proved
from csp_reference.equations.planes import Plane
from csp_reference.equations.roots import solve
from csp_reference.equations.starts import EigenStart
from csp_reference.errors import Singular
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.jet import Jet
from csp_reference.systems.system import Field


def as_plane(y: Vector | Plane, z: Vector) -> Plane:
    """Wherever y is asked for, a plane may stand instead. The root is then sought within it."""
    return y if isinstance(y, Plane) else Plane(y, z)


def condition(field: Field, B1: Matrix, plane: Plane, z: Vector) -> tuple[Vector, Matrix]:
    """B¹ g of (3.14), and its derivative in z with B¹ held."""
    x = plane.point(z)
    return B1.apply(field.g(x)), B1 @ plane.restricted(field.Dg(x))


def held_root(field: Field, y: Vector | Plane, z: Vector, B1: Matrix) -> list[Number]:
    """The solution of B¹ g(y, z) = 0 for a fixed B¹, from the guess z, (3.15)."""
    equation = partial(condition, field, B1, as_plane(y, z))
    return proved(equation, solve(equation, z, field.numbers), field.numbers)


def own_point_root(
    field: Field, y: Vector | Plane, z: Vector, B1: Callable[[Field, Vector], Matrix]
) -> list[Number]:
    """The solution of B¹(y, z) g(y, z) = 0, from the guess z. B¹ must be smooth in the state."""
    plane = as_plane(y, z)

    def amplitudes(field: Field, x: Vector) -> list[Number]:
        return B1(field, x).apply(field.g(x))

    def with_rows_held(z: Vector) -> tuple[Vector, Matrix]:
        return condition(field, B1(field, plane.point(z)), plane, z)

    root = solve(with_rows_held, z, field.numbers, rough=True)
    return proved(partial(plane.differentiated, amplitudes, field), root, field.numbers)


def unmixed(rows: Matrix) -> Matrix:
    """Rows of the same span whose last columns are the identity, however these were mixed."""
    height, width = rows.shape
    try:
        return rows.block(range(height), range(width - height, width)).inverse() @ rows
    except Singular:
        raise Singular(
            "the fast modes do not move the fast variables freely,"
            " or the slow eigenspace is not a graph over the slow variables"
        ) from None


def _fast_rows(order: int, method: Method, field: Field, x: Vector) -> Matrix:
    """B¹ after `order` iterations. Eigenspaces have no one basis, so theirs is made smooth."""
    start, n_fast = method.start, field.system.n_fast
    if not isinstance(start, EigenStart):
        return csp_basis(field, x, order, method).B1.value
    if order:
        return unmixed(csp_basis(field, x, order, method).B1.value)
    P = fast_projector(Jet.constant(field.Dg(x)), n_fast, start.ordering).value
    return unmixed(P.block(range(len(x) - n_fast, len(x)), range(len(x))))


def csp_manifolds(
    field: Field, y: Vector | Plane, z: Vector, method: Method = FULL
) -> Iterator[list[Number]]:
    """ψ₀(y), ψ₁(y), … without end, each the guess for the next. z is the guess for ψ₀."""
    plane = as_plane(y, z)
    for order in count():
        B1 = partial(_fast_rows, order, method)
        # At q = 0 there is no earlier manifold at which to hold a start that varies.
        if method.own_point if order else not method.start.constant:
            z = own_point_root(field, plane, z, B1)
        else:
            z = held_root(field, plane, z, B1(field, plane.point(z)))
        yield z


def csp_manifold(
    field: Field, y: Vector | Plane, z: Vector, order: int, method: Method = FULL
) -> list[Number]:
    """ψ_q(y), (3.16), from the guess z."""
    return next(islice(csp_manifolds(field, y, z, method), order, None))
