"""The CSP manifolds, (3.14) to (3.16)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count, islice

from csp_reference.equations.csp import FULL, Method, csp_basis
from csp_reference.equations.enclosures import proved
from csp_reference.equations.roots import solve
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.numbers.matrix import Matrix
from csp_reference.systems.system import Field


def condition(field: Field, B1: Matrix, x: Vector) -> tuple[Vector, Matrix]:
    """B¹ g of (3.14), and its derivative in z with B¹ held."""
    size = len(x)
    D_z_g = field.Dg(x).block(range(size), range(field.system.n_slow, size))
    return B1.apply(field.g(x)), B1 @ D_z_g


def held_root(field: Field, y: Vector, z: Vector, B1: Matrix) -> list[Number]:
    """The solution of B¹ g(y, z) = 0 for a fixed B¹, from the guess z, (3.15)."""

    def equation(z: Vector) -> tuple[Vector, Matrix]:
        return condition(field, B1, [*y, *z])

    return proved(equation, solve(equation, z, field.numbers), field.numbers)


def own_point_root(
    field: Field, y: Vector, z: Vector, B1: Callable[[Field, Vector], Matrix]
) -> list[Number]:
    """The solution of B¹(y, z) g(y, z) = 0, from the guess z."""

    def amplitudes(field: Field, x: Vector) -> list[Number]:
        return B1(field, x).apply(field.g(x))

    root = solve(
        lambda z: condition(field, B1(field, [*y, *z]), [*y, *z]), z, field.numbers, rough=True
    )
    return proved(lambda z: field.differentiated(amplitudes, y, z), root, field.numbers)


def csp_manifolds(
    field: Field, y: Vector, z: Vector, method: Method = FULL
) -> Iterator[list[Number]]:
    """ψ₀(y), ψ₁(y), … without end, each the guess for the next. z is the guess for ψ₀."""
    for order in count():

        def B1(field: Field, x: Vector, order: int = order) -> Matrix:
            return csp_basis(field, x, order, method).B1.value

        # At q = 0 there is no earlier manifold at which to hold a start that varies.
        if method.own_point if order else not method.start.constant:
            z = own_point_root(field, y, z, B1)
        else:
            z = held_root(field, y, z, B1(field, [*y, *z]))
        yield z


def csp_manifold(
    field: Field, y: Vector, z: Vector, order: int, method: Method = FULL
) -> list[Number]:
    """ψ_q(y), (3.16), from the guess z."""
    return next(islice(csp_manifolds(field, y, z, method), order, None))
