"""The right-hand side and the Jacobian of a code that has its model written in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.candidates.declaration import ALL_METHODS
from csp_oracle.cases.case import Case, Evaluated
from csp_oracle.cases.setting import PRINTED, THRESHOLD, Setting
from csp_oracle.quantities.record import Part, Quantity, offered
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.sampling import Samples, Truth


@offered
class RightHandSide(Quantity):
    name, what, returns = "rhs", "the right-hand side", "N values"
    methods, needs = ALL_METHODS, ("model",)
    rests_on = ()

    def evaluated(self, case: Case, setting: Setting) -> tuple[Evaluated, Array]:
        """The true values, and what a sound code may be off by."""
        return case.rhs, case.rhs_error(setting)

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        true, error = self.evaluated(case, setting)
        return Truth(true.values[None], [lambda: Samples((true.values + 2 * error)[None])])

    def stated(self, answer: Answer, case: Case, setting: Setting) -> Reading:
        return answer["rhs"]

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        true, error = self.evaluated(case, setting)
        stated = self.stated(answer, case, setting)
        # Each entry is in its own units. Those of an approximation are what it is relative to.
        units = np.maximum(true.terms, (error - true.printing) / setting.slack)
        units = np.where(units > 0, units, np.where(stated.rounding > 0, np.inf, 1))
        yield [Part(stated, lambda values: values, units, scale=1, is_entrywise=True)]


@offered
class Jacobian(RightHandSide):
    name, what, returns = "jacobian", "the Jacobian", "N × N"
    axes = "NN"

    def evaluated(self, case: Case, setting: Setting) -> tuple[Evaluated, Array]:
        terms = case.jacobian.terms
        # An entry with no terms may have cancelling ones where the formulas are arranged otherwise.
        neighbours = np.minimum(terms.max(axis=1)[:, None], terms.max(axis=0))
        cancelling = np.where(terms == 0, setting.roundoff * neighbours / 100, 0)
        return case.jacobian, case.jacobian_error(setting) + cancelling

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        """A step may explain any error in an entry, but it does not make a gross one right."""
        of_the_step = case.step_error(setting)
        if not np.any(of_the_step):
            yield from super().readings(answer, case, setting)
            return
        sizes = (case.jacobian_error(setting) - of_the_step) / setting.slack
        own_sizes = np.where((of_the_step > 0) & (sizes > 0), sizes, np.inf)
        own_sizes = np.maximum(own_sizes, np.abs(case.jacobian.values))
        for [part] in super().readings(answer, case, setting):
            yield [replace(part, own_sizes=own_sizes)]

    def stated(self, answer: Answer, case: Case, setting: Setting) -> Reading:
        """Less any v·1ᵀ, if the code extends the field off ΣY = 1 in its own way."""
        J = answer["jacobian"]
        if setting.declaration.mass_sum != "other":
            return J
        miss = (J.values - case.jacobian.values)[:, case.species]
        # The error of the one entry that gives v passes to its row, with its whole margin.
        noise = self.evaluated(case, setting)[1][:, case.species] + setting.slack * np.abs(miss)
        noise = 2 * THRESHOLD / PRINTED * noise + J.rounding[:, case.species]
        best = np.arange(case.size), noise.argmin(axis=1)
        v, blur = (np.outer(array[best], case.species) for array in (miss, noise))
        return Reading(J.values - v, J.rounding + blur)
