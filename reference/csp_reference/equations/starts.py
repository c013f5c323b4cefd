"""Choices of the starting basis A(0)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from csp_reference.equations.basis import Basis, Split
from csp_reference.equations.eigenspaces import Ordering, eigenbasis, fast_projector
from csp_reference.errors import Singular
from csp_reference.numbers.arithmetic import Exact
from csp_reference.numbers.jet import Jet


class Start(ABC):
    constant: ClassVar[bool] = True  # the same at every point

    @property
    def moves(self) -> bool:
        """Whether dA(0)/dt counts."""
        return False

    @abstractmethod
    def basis(self, Dg: Jet, n_fast: int) -> Basis: ...


@dataclass(frozen=True)
class StandardStart(Start):
    """The unit vectors, fast ones first: A(0) = [[0, I], [I, 0]], (3.8) and (6.7)."""

    def basis(self, Dg: Jet, n_fast: int) -> Basis:
        size = Dg.value.shape[0]
        fast_first = [*range(size - n_fast, size), *range(size - n_fast)]
        A = Dg.numbers.identity(size).block(range(size), fast_first)
        return Basis(Jet.constant(A), Jet.constant(A.T), Split(size, n_fast))


STANDARD = StandardStart()


@dataclass(frozen=True)
class ConstantStart(Start):
    """Any invertible matrix, given by rows, with the fast modes as its first columns, (3.7)."""

    A: Sequence[Sequence[Exact]]

    def basis(self, Dg: Jet, n_fast: int) -> Basis:
        A = Dg.numbers.matrix([Dg.numbers.vector(row) for row in self.A])
        if A.shape != Dg.value.shape:
            raise ValueError(f"A(0) has shape {A.shape}, but the Jacobian has {Dg.value.shape}")
        try:
            return Basis(Jet.constant(A), Jet.constant(A.inverse()), Split(len(self.A), n_fast))
        except Singular:
            raise Singular("the starting basis A(0) is singular") from None


@dataclass(frozen=True)
class EigenStart(Start):
    """The fast and slow eigenspaces of Dg, as discussed after Theorem 3.1.

    Held, they are taken at the point and treated as constant. Moving, they follow the flow by
    parallel transport (B¹ dA₁/dt = 0 and B² dA₂/dt = 0), so no scale or sign has to be chosen.
    """

    moving: bool = True
    ordering: Ordering = "modulus"
    constant: ClassVar[bool] = False

    @property
    def moves(self) -> bool:
        return self.moving

    def basis(self, Dg: Jet, n_fast: int) -> Basis:
        P = fast_projector(Dg if self.moving else Jet.constant(Dg.value), n_fast, self.ordering)
        A0, B0 = eigenbasis(P.value, n_fast)
        split = Split(A0.shape[0], n_fast)
        if not self.moving:
            return Basis(Jet.constant(A0), Jet.constant(B0), split)
        A, B = Jet([A0], 1), Jet([B0], 1)
        if Dg.terms > 1:
            turn = P.d_dt() @ P - P @ P.d_dt()
            for _ in range(1, Dg.terms):
                A, B = (turn @ A).integral(A0), (-B @ turn).integral(B0)
        return Basis(A, B, split)
