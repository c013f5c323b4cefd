"""The basis of fast and slow modes, (3.12) and (3.13), or that of the eigenspaces."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.models.floats import floats
from csp_oracle.quantities import residuals
from csp_oracle.quantities.record import Part, Quantity, Residual, matrix_units, mode_rows, offered
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.sampling import Truth
from csp_oracle.truth.of_cases.split import true_bases
from csp_reference import Jet, fast_projector

SIDES = "the fast projector A₁B¹", "the slow projector A₂B²"


def standard_layout(answer: Answer, n_fast: int, setting: Setting) -> tuple[Reading, Reading]:
    """A with one mode a column and B with one a row, fast modes first."""
    A, B = mode_rows(answer, "A", setting), mode_rows(answer, "B", setting)
    shift = n_fast if setting.declaration.first_modes == "slow" else 0
    order = np.roll(np.arange(len(B.values)), shift)
    return A[order].T, B[order]


@offered
class Projectors(Quantity):
    """A₁B¹ and A₂B². Both being right also makes AB = I."""

    name, what, returns = "basis", "the pair of projectors", "`(A, B)`"
    axes = "NN"
    methods = ("csp", "one-step", "eigen")
    needs = ("split", "vectors", "mass sum")

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        # How the arrays are laid out is nothing to the truth, so all layouts share one.
        usual = setting.declaring(A="columns", B="rows", first_modes="fast")
        truth = true_bases(case, usual).seen_as(lambda bases: bases.projectors)
        if setting.engine == "mpmath" and not setting.iterates:
            with setting.numbers() as numbers, suppress(Inconclusive):
                Dg = Jet.constant(case.field(numbers).Dg(numbers.vector(case.x.tolist())))
                P = floats(fast_projector(Dg, case.n_fast, setting.ordering).value)
                return replace(truth, exact=np.array([[P, np.eye(case.size) - P]]))
        return truth

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        (A, B), n = standard_layout(answer, case.n_fast, setting), case.n_fast
        units, parts = matrix_units(case), []
        # Mixing is free, yet a sum of vectors in unlike units cannot hold all their digits.
        lost = min((np.abs(A.values) @ np.abs(B.values) / units).max(), units.max() ** 2)
        mixing = 0 if case.sizes is None else setting.roundoff * lost * units
        for k, (side, what) in enumerate(zip((slice(n), slice(n, None)), SIDES, strict=True)):
            formula = itemgetter((slice(None), k))
            parts.append(Part(A[:, side] @ B[side], formula, units, arithmetic=mixing, what=what))
        yield parts

    def residuals(self, answer: Answer, case: Case, setting: Setting) -> Iterator[Residual]:
        A, B = standard_layout(answer, case.n_fast, setting)
        for side in () if setting.iterates else np.split(np.arange(case.size), [case.n_fast]):
            yield residuals.of_a_block(A.T, side, "A", case, setting)
            yield residuals.of_a_block(B, side, "B", case, setting)
