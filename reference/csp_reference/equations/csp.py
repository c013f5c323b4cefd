"""The CSP iteration, sections 3 and 4."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from csp_reference.equations.basis import Basis, Blocks
from csp_reference.equations.starts import STANDARD, Start
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.numbers.jet import Jet
from csp_reference.systems.system import Field


def amplitudes(basis: Basis, g: Vector) -> list[Number]:
    """f = B g, (3.2)."""
    return basis.B.value.apply(g)


def generator(basis: Basis, Dg: Jet, dA_dt: Jet | None) -> Blocks:
    """Λ = B (Dg) A − B dA/dt, (3.6) and (3.10). Section 7 leaves dA/dt out."""
    bracket = Dg @ basis.A if dA_dt is None else Dg.cut(dA_dt.terms) @ basis.A - dA_dt
    return Blocks(basis.B @ bracket, basis.split)


def upper_update(Lambda: Blocks) -> Jet:
    """U, which holds (Λ¹¹)⁻¹ Λ¹² top right, (3.11)."""
    split = Lambda.split
    return (Lambda.inverse_11 @ Lambda[1, 2]).placed(split.size, split.fast, split.slow)


def lower_update(Lambda: Blocks) -> Jet:
    """L, which holds Λ²¹ (Λ¹¹)⁻¹ bottom left, (3.11)."""
    split = Lambda.split
    return (Lambda[2, 1] @ Lambda.inverse_11).placed(split.size, split.slow, split.fast)


def first_step(basis: Basis, U: Jet) -> Basis:
    """A (I − U) and (I + U) B, (4.1) and (4.2)."""
    I = Jet.constant(U.numbers.identity(basis.split.size))
    return Basis(basis.A @ (I - U), (I + U) @ basis.B, basis.split)


def second_step(basis: Basis, L: Jet) -> Basis:
    """A (I + L) and (I − L) B. After the first step, that is (3.12) and (3.13)."""
    I = Jet.constant(L.numbers.identity(basis.split.size))
    return Basis(basis.A @ (I + L), (I - L) @ basis.B, basis.split)


@dataclass(frozen=True)
class Method:
    """The iteration and its variants. The defaults are the paper's full CSP."""

    one_step: bool = False
    sequential: bool = False  # Λ is computed again between the two steps
    time_derivative: bool = True  # without dA/dt the limit is the ILDM
    own_point: bool = False  # B¹ is taken at z itself, not at the last manifold as in (3.15)
    start: Start = STANDARD
    # Single steps before and after the iterations: "B" is the first step, and "A" the second.
    steps_before: str = ""
    steps_after: str = ""

    def generator(self, basis: Basis, Dg: Jet) -> Blocks:
        return generator(basis, Dg, basis.A.d_dt() if self.time_derivative else None)

    def refine(self, basis: Basis, Dg: Jet) -> Basis:
        """One iteration, (3.10) to (3.13)."""
        Lambda = self.generator(basis, Dg)
        basis = first_step(basis, upper_update(Lambda))
        if self.one_step:
            return basis
        if self.sequential:
            Lambda = self.generator(basis, Dg)
        return second_step(basis, lower_update(Lambda))

    def stepped(self, basis: Basis, Dg: Jet, steps: str) -> Basis:
        """Each step with a fresh Λ. The first refines B¹ and A₂, and the second A₁ and B²."""
        for step in steps:
            Lambda = self.generator(basis, Dg)
            if step == "B":
                basis = first_step(basis, upper_update(Lambda))
            else:
                basis = second_step(basis, lower_update(Lambda))
        return basis

    def terms(self, order: int) -> int:
        """How many terms in time Dg needs for `order` iterations: dA/dt uses up one each time."""
        if not self.time_derivative:
            return 1
        derivatives = order * (2 if self.sequential and not self.one_step else 1)
        derivatives += len(self.steps_before + self.steps_after)
        return max(1, derivatives + self.start.moves)

    def bases(self, Dg: Jet, n_fast: int, order: int) -> Iterator[Basis]:
        """The bases for q = 0 … order."""
        basis = self.stepped(self.start.basis(Dg, n_fast), Dg, self.steps_before)
        yield self.stepped(basis, Dg, self.steps_after)
        for _ in range(order):
            basis = self.refine(basis, Dg)
            yield self.stepped(basis, Dg, self.steps_after)


FULL, ONE_STEP = Method(), Method(one_step=True)


def csp_basis(field: Field, x: Vector, order: int, method: Method = FULL) -> Basis:
    """A(q) and B(q) at the point x."""
    Dg = field.Dg_along_flow(x, method.terms(order))
    return next(islice(method.bases(Dg, field.system.n_fast, order), order, None))


@dataclass(frozen=True)
class Iterate:
    """Everything that the method knows at one point after q iterations."""

    basis: Basis
    Dg: Jet
    g: Vector
    method: Method

    @cached_property
    def Lambda(self) -> Blocks:
        return self.method.generator(self.basis, self.Dg)

    @cached_property
    def U(self) -> Jet:
        return upper_update(self.Lambda)

    @cached_property
    def L(self) -> Jet:
        return lower_update(self.Lambda)

    @property
    def f(self) -> list[Number]:
        return amplitudes(self.basis, self.g)


def iterates(field: Field, x: Vector, order: int, method: Method = FULL) -> list[Iterate]:
    """The iteration at x for q = 0 … order, with all its intermediates."""
    Dg, g = field.Dg_along_flow(x, method.terms(order) + 1), field.g(x)
    return [Iterate(basis, Dg, g, method) for basis in method.bases(Dg, field.system.n_fast, order)]
