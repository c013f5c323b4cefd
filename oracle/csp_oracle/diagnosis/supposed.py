"""The system of a case, as a faulty code may have seen it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.cases.case import Case, Evaluated, JacobianCase, Kinetics
from csp_oracle.cases.setting import Setting
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.modes import Modes, SeenOtherwise
from csp_reference import Balls, Matrix


@dataclass(eq=False)
class Supposed(JacobianCase, SeenOtherwise):
    """Each field that is given stands in for the true ingredient."""

    system: Case
    g: Array | None = None
    J: Array | None = None
    law_count: int | None = None
    modes: Callable[[Modes], Modes] | None = None  # from the true ones
    parts: Callable[[Array, Array], Array] | None = None  # S_k r_k, from S and r

    @staticmethod
    def of(case: Case, n_fast: int | None = None, **fields: Any) -> Supposed:
        J, x = (Reading(array, 0 * array) for array in (case.jacobian.values, case.x))
        count = case.n_fast if n_fast is None else n_fast
        return Supposed(J, None, x, count, case.text, case, **fields)

    @property
    def identity(self) -> object:
        return id(self)

    @property
    def unsplit(self) -> Case:
        return self.system.unsplit if self.J is None else self

    def exact_jacobian(self, numbers: Balls) -> Matrix:
        if self.J is None:
            return self.system.exact_jacobian(numbers)
        return numbers.matrix(self.J.tolist())

    @cached_property
    def rhs(self) -> Evaluated:
        return _with_values(self.system.rhs, self.g)

    @cached_property
    def jacobian(self) -> Evaluated:
        return _with_values(self.system.jacobian, self.J)

    def rhs_error(self, setting: Setting) -> Array:
        added: Array = setting.slack * (self.rhs.terms - self.system.rhs.terms)
        return self.system.rhs_error(setting) + added

    def jacobian_error(self, setting: Setting) -> Array:
        added: Array = setting.slack * (self.jacobian.terms - self.system.jacobian.terms)
        return self.system.jacobian_error(setting) + added

    @property
    def has_rhs(self) -> bool:
        return self.system.has_rhs

    @property
    def sizes(self) -> Array | None:
        return self.system.sizes

    @property
    def species(self) -> Array:
        return self.system.species

    @property
    def laws(self) -> int:
        return self.system.laws if self.law_count is None else self.law_count

    @cached_property
    def reaction_parts(self) -> Evaluated:
        true = self.system.reaction_parts
        if self.parts is None:
            return true
        S = self.system.kinetics.by_reaction(self.system.kinetics.S.values)
        rates = np.nan_to_num((S * true.values).sum(axis=0) / (S * S).sum(axis=0))
        return _with_values(true, self.parts(S, rates))

    @cached_property
    def kinetics(self) -> Kinetics:
        true = self.system.kinetics
        if self.parts is None:
            return true
        S = true.S.values
        return true._replace(S=_with_values(true.S, self.parts(S, np.ones(S.shape[1]))))

    def as_seen(self, modes: Modes) -> Modes:
        return self.modes(modes) if self.modes else modes


def _with_values(true: Evaluated, values: Array | None) -> Evaluated:
    """A wrong term has its own rounding."""
    if values is None:
        return true
    if not np.isfinite(values).all():
        raise ValueError("the supposed system has no value here")
    return Evaluated(values, true.terms + np.abs(values - true.values), true.printing)
