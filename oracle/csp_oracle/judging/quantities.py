"""The quantities that can be checked: the basis, the manifold, and the diagnostics."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

import numpy as np

from csp_oracle.candidates.declaration import Declaration
from csp_oracle.candidates.problem import Array
from csp_oracle.judging.diagnostics import DIAGNOSTICS
from csp_oracle.judging.quantity import Quantity, floats
from csp_oracle.judging.setting import Setting
from csp_properties.drawing.cases import Case
from csp_reference import Field, Jet, csp_manifolds, fast_projector, ildm
from csp_reference.numbers.arithmetic import Vector


class Projectors(Quantity):
    """A₁B¹ and A₂B². Both being right also makes AB = I."""

    methods = ("csp", "one-step", "eigen")
    what = "the pair of projectors"

    def shapes(self, case: Case) -> Sequence[tuple[int, ...]]:
        return [(len(case.x), len(case.x))] * 2

    def truth(self, setting: Setting, case: Case, field: Field, x: Vector) -> list[Array]:
        if setting.iterates:
            method = setting.iteration
            Dg = field.Dg_along_flow(x, method.terms(setting.order))
            bases = list(method.bases(Dg, len(case.z), setting.order))[-2:]
            pairs = [(basis.fast_projector, basis.A2 @ basis.B2) for basis in bases]
            return [np.array([floats(P.value) for P in pair]) for pair in pairs]
        P = floats(fast_projector(Jet.constant(field.Dg(x)), len(case.z), setting.ordering).value)
        return [np.array([P, np.eye(len(x)) - P])]

    def invariant(self, arrays: Sequence[Array], setting: Setting, case: Case) -> Array:
        A, B = standard_layout(arrays, setting.declaration, len(case.z))
        n = len(case.z)
        return np.array([A[:, :n] @ B[:n], A[:, n:] @ B[n:]])


def standard_layout(
    arrays: Sequence[Array], declared: Declaration, n_fast: int
) -> tuple[Array, Array]:
    """A with one mode a column and B with one a row, fast modes first."""
    A, B = arrays
    A, B = A.T if declared.A == "rows" else A, B.T if declared.B == "columns" else B
    shift = n_fast if declared.first_modes == "slow" else 0
    return np.roll(A, shift, axis=1), np.roll(B, shift, axis=0)


class Manifold(Quantity):
    methods = ("csp", "one-step", "ildm")
    what = "the manifold"

    def shapes(self, case: Case) -> Sequence[tuple[int, ...]]:
        return [(len(case.z),)]

    def truth(self, setting: Setting, case: Case, field: Field, x: Vector) -> list[Array]:
        y, guess = x[: len(case.y)], field.numbers.vector(case.h0)
        if not setting.iterates:
            return [floats(ildm(field, y, guess, setting.ordering))]
        manifolds = csp_manifolds(field, y, guess, setting.iteration)
        return [floats(z) for z in islice(manifolds, setting.order + 1)]


QUANTITIES: dict[str, Quantity] = {"basis": Projectors(), "manifold": Manifold(), **DIAGNOSTICS}
