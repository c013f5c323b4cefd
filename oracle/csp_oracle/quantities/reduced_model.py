"""The reduced model. Both parts go through the whole fast block, so a pair is no special case."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from csp_oracle.candidates.answer import Answer
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.quantities.record import Part, Quantity, offered
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.of_cases.modes import runs_of
from csp_oracle.truth.of_cases.sampling import Truth
from csp_oracle.truth.of_cases.split import Bases, true_bases
from csp_reference import radical_correction, reduced_rhs

ZERO = 1e-14  # of its terms: float64 cannot tell a smaller sum from zero


class _OfTheReducedModel(Quantity):
    """A linear map of g."""

    methods = ("csp", "one-step", "eigen")

    @abstractmethod
    def formula(self, bases: Bases, case: Case, setting: Setting) -> Array: ...

    @abstractmethod
    def terms(self, exact: Bases) -> Array:
        """The sizes of what is added up in the map."""

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        truth = true_bases(case, setting, True).seen_as(
            lambda bases: self.formula(bases, case, setting).real
        )
        if not np.isfinite(truth.exact).all():
            raise Inconclusive("an explosive fast mode grows beyond the range of float64")
        return truth

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        given, terms = answer[self.name], self.terms(true_bases(case, setting, True).exact)
        rounding = setting.roundoff * terms @ np.abs(case.rhs.values)
        gross = float((terms @ case.rhs.terms / case.units).max())
        is_zero = np.abs(self.truth(case, setting).exact / case.units).max() < ZERO * gross
        scale = gross if is_zero else 0
        yield [Part(given, lambda values: values, case.units, scale, arithmetic=rounding)]


def fast_part(bases: Bases) -> Array:
    return runs_of(bases.basis.fast_projector.value.apply(bases.g))


@offered
class ReducedRhs(_OfTheReducedModel):
    name, what, returns = "reduced_rhs", "the reduced right-hand side", "A₂B²g"
    needs = ("split", "rhs", "vectors")

    def formula(self, bases: Bases, case: Case, setting: Setting) -> Array:
        """Sound codes take it as g − A₁B¹g as well, which differs by the residual of their inverse."""
        slow_part = runs_of(reduced_rhs(bases.basis, bases.g))
        return (
            slow_part
            if len(slow_part) == 1
            else np.vstack([slow_part, bases.g.T - fast_part(bases)])
        )

    def terms(self, exact: Bases) -> Array:
        terms: Array = np.eye(exact.split.size) + np.abs(exact.projectors[0, 0])
        return terms


def correction(bases: Bases, case: Case, setting: Setting) -> Array:
    time: Any = setting.declaration.relaxation_time
    if isinstance(time, str):
        time = 1 / np.abs(bases.first_slow if time == "modulus" else bases.first_slow.real)
    return runs_of(radical_correction(bases.basis, bases.Lambda, bases.g, time))


@offered
class RadicalCorrection(_OfTheReducedModel):
    name, what = "radical_correction", "the radical correction"
    returns = "Δx = −A₁Λ₁₁⁻¹B¹g; with a declared time τ, −A₁Λ₁₁⁻¹(I − exp(τΛ₁₁))B¹g"
    needs = ("split", "rhs", "vectors", "order")  # τ may be that of the first slow mode

    def formula(self, bases: Bases, case: Case, setting: Setting) -> Array:
        return correction(bases, case, setting)

    def terms(self, exact: Bases) -> Array:
        """Those of the whole correction: over a short time, I and the exponential cancel."""
        basis = exact.basis
        terms: Array = np.abs(
            runs_of(basis.A1.value @ exact.Lambda.inverse_11.value @ basis.B1.value)[0]
        )
        return terms
