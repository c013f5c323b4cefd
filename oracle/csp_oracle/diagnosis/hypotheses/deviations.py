"""What a mistake in a model adds to its right-hand side and to its Jacobian."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from csp_oracle.cases.model_case import ModelCase
from csp_oracle.diagnosis.trial import Trial
from csp_oracle.models.model import Model
from csp_oracle.models.reactions import net_rate
from csp_oracle.support.arrays import Array
from csp_reference import Doubles, System
from csp_reference.systems.expressions import Defined, Expression, Symbol, nodes_in
from csp_reference.systems.substitution import rebuilt

# From a case and "rhs" or "jacobian" to what is added to that.
Deviation: TypeAlias = Callable[[ModelCase, str], Array]
# From a part of a formula to what stands in for it.
Edit: TypeAlias = Callable[[Expression], Expression]

NUMBER = Symbol("the fitted number")  # no parameter can have this name


def deviating(deviation: Deviation, trial: Trial, times: Array | float = 1) -> Trial:
    """The trial on the model with a multiple of that deviation."""
    case, quantity = trial.case, trial.quantity
    assert isinstance(case, ModelCase)
    found = {}
    if quantity.name == "rhs" or ("rhs" in quantity.needs and np.isscalar(times)):
        found["g"] = case.rhs.values + times * deviation(case, "rhs")
    if quantity.name != "rhs":
        found["J"] = case.jacobian.values + times * deviation(case, "jacobian")
    return trial.supposing(**found)


def of_a_reaction(k: int, case: ModelCase, name: str) -> Array:
    """Its own part of the right-hand side or of the Jacobian."""
    if name == "rhs":
        return case.reaction_parts.values[:, k]
    S, slopes, owners, _ = case.kinetics
    own = np.array(owners) == k
    part: Array = S.values[:, own] @ slopes.values[own]
    return part


def in_place_of(part: Expression, other: Expression) -> Edit:
    return lambda node: other if node is part else node


def _images(formulas: Sequence[Expression], edit: Edit) -> tuple[Expression, ...]:
    images: dict[Expression, Expression] = {}
    for node in nodes_in(formulas):
        images[node] = edit(rebuilt(node, [images[part] for part in node.parts]))
    return tuple(images[formula] for formula in formulas)


def edited(formula: Expression, edit: Edit) -> Expression:
    """The formula with each of its parts put through the edit, innermost first."""
    return _images([formula], edit)[0]


@dataclass(frozen=True, eq=False)
class Formulas:
    """A model's rates of change, or one reaction's part of them, to be evaluated in float64."""

    system: System

    @staticmethod
    def of(model: Model, reaction: int | None = None) -> Formulas:
        if reaction is None:
            return Formulas(model.system)
        chosen = [model.reactions[reaction]]
        return Formulas(model.system).like([net_rate(v, chosen) for v in model.system.variables])

    def like(self, formulas: Sequence[Expression]) -> Formulas:
        return Formulas(System(self.system.variables, tuple(formulas), 0, self.system.parameters))

    def edited(self, edit: Edit) -> Formulas | None:
        """The formulas under an edit, or None if that changes nothing."""
        formulas = _images(self.system.rhs, edit)
        return None if formulas == self.system.rhs else self.like(formulas)

    def at(
        self, case: ModelCase, name: str, number: float = 0, held: Collection[Defined] = ()
    ) -> Array:
        """The values for "rhs", and their gradients for "jacobian". `held` count as constants."""
        field = self.system.over(Doubles(), {**case.values, NUMBER.name: number})
        x = case.x.tolist()
        return np.array(field.g(x) if name == "rhs" else field.gradients(self.system.rhs, x, held))


@lru_cache(maxsize=64)
def unedited(formulas: Formulas, case: ModelCase, name: str) -> Array:
    """Their values, which every hypothesis subtracts."""
    return formulas.at(case, name)


def edited_as(true: Formulas, changed: Formulas, value: float, trial: Trial) -> Trial:
    """The trial with the changed formulas for the true ones, and this value for their `NUMBER`."""

    def deviation(case: ModelCase, name: str) -> Array:
        found: Array = changed.at(case, name, value) - unedited(true, case, name)
        return found

    return deviating(deviation, trial)
