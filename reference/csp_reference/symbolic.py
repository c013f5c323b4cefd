"""CSP exactly as printed, in SymPy. It is the independent check of the series in time.

Its cost explodes with the order: use it for q ≤ 2 or so.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy

from csp_reference.numbers.arithmetic import Exact, Number
from csp_reference.numbers.series import PlainArithmetic


class Symbolic(PlainArithmetic):
    """SymPy's expressions as a kind of number, which turns a system into formulas."""

    def number(self, value: Exact) -> Number:
        return sympy.Rational(*value.as_integer_ratio())

    def size(self, x: Number) -> Any:
        return x != 0

    def choose(self, test: Number, branch: Callable[[int], Number]) -> Number:
        return sympy.Piecewise((branch(-1), test < 0), (branch(1), test > 0), (branch(0), True))

    def function(self, name: str, x: Number) -> Number:
        return getattr(sympy, name)(x)

    def power(self, x: Number, exponent: Fraction) -> Number:
        return x ** self.number(exponent)


def symbolic_basis(
    g: Any, x: Sequence[Any], n: int, order: int, one_step: bool = False
) -> tuple[Any, Any]:
    """A(q) and B(q) as formulas in x, for the column g with n fast variables."""
    m = len(x) - n
    I = sympy.eye(m + n)
    A = I[:, m:].row_join(I[:, :m])  # (3.8)
    B = A.T
    for _ in range(order):
        dA_dt = sum((A.diff(x_i) * g_i for x_i, g_i in zip(x, g, strict=True)), 0 * I)  # (DA) g
        Lambda = B * g.jacobian(x) * A - B * dA_dt  # (3.10)
        inverse = Lambda[:n, :n].adjugate(method="laplace") / Lambda[:n, :n].det(method="laplace")
        U, L = 0 * I, 0 * I
        U[:n, n:] = inverse * Lambda[:n, n:]  # (3.11)
        if not one_step:
            L[n:, :n] = Lambda[n:, :n] * inverse
        A, B = A * (I - U) * (I + L), (I - L) * (I + U) * B  # (3.12), (3.13)
    return A, B


def symbolic_manifold(
    g: Any, y: Mapping[Any, Any], z: Sequence[Any], order: int
) -> Mapping[Any, Any]:
    """ψ_q at the point y, (3.15), for a field that is linear in z."""
    psi: Mapping[Any, Any] = {}
    for q in range(order + 1):
        B1 = symbolic_basis(g, [*y, *z], len(z), q)[1][: len(z), :]
        [psi] = sympy.solve(B1.xreplace({**y, **psi}) * g.xreplace(y), z, dict=True)
    return psi
