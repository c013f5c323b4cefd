"""The one table of the methods that give a point of a manifold."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from csp_reference import (
    FULL,
    Field,
    Method,
    csp_manifold,
    fraser_roussel,
    ildm,
    qssa,
    zero_derivative,
)
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.equations.planes import Plane
from csp_reference.numbers.arithmetic import Number

EXACT = "exact"  # the slow manifold itself, which the methods approximate


class Options(NamedTuple):
    """Each method reads those that it has."""

    order: int
    iteration: Method = FULL
    ordering: Ordering = "real-part"
    from_qssa: bool = False


class ManifoldMethod(NamedTuple):
    solve: Callable[[Field, Plane, Options], list[Number]]  # from the guess in the plane
    fixed_order: int | None = None  # the last power of ε that is right, if no order is chosen
    has_basis: bool = False
    needs_gap: bool = True  # between the time scales, where no variables are marked as fast


def _csp(field: Field, plane: Plane, options: Options) -> list[Number]:
    return csp_manifold(field, plane, plane.z, options.order, options.iteration)


def _one_step(field: Field, plane: Plane, options: Options) -> list[Number]:
    return csp_manifold(
        field, plane, plane.z, options.order, replace(options.iteration, one_step=True)
    )


def _ildm(field: Field, plane: Plane, options: Options) -> list[Number]:
    return ildm(field, plane, plane.z, options.ordering)


def _qssa(field: Field, plane: Plane, _: Options) -> list[Number]:
    return qssa(field, plane, plane.z)


def _zero_derivative(field: Field, plane: Plane, options: Options) -> list[Number]:
    return zero_derivative(field, plane, plane.z, options.order)


def _fraser_roussel(field: Field, plane: Plane, options: Options) -> list[Number]:
    return fraser_roussel(field, plane.y, plane.z, options.order, from_qssa=options.from_qssa)


METHODS = {
    "csp": ManifoldMethod(_csp, has_basis=True),
    "one-step": ManifoldMethod(_one_step, has_basis=True),
    "ildm": ManifoldMethod(_ildm, fixed_order=1, has_basis=True),
    "qssa": ManifoldMethod(_qssa, fixed_order=0, needs_gap=False),
    "zero-derivative": ManifoldMethod(_zero_derivative, needs_gap=False),
    "fraser-roussel": ManifoldMethod(_fraser_roussel),
}
MANIFOLDS = (*METHODS, EXACT)
WITH_A_BASIS = tuple(name for name, method in METHODS.items() if method.has_basis)
WITH_AN_ORDER = tuple(name for name, method in METHODS.items() if method.fixed_order is None)
