"""A user's model as a Python candidate sees it."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from csp_oracle.candidates.problem import Posed
from csp_oracle.models.failures import explained
from csp_oracle.models.gas.converting import file_for_cantera
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_reference import Doubles, Field, Undefined
from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.systems.expressions import ZERO, Expression


class _Complexes(Doubles):
    """For derivatives by a complex step."""

    def sign(self, x: Number) -> int:
        return super().sign(x.real)

    def function(self, name: str, x: Number) -> Number:
        return getattr(cmath, name)(x)


class ModelProblem(Posed):
    """As `Problem`, with the model's own reactions."""

    def __init__(self, request: Mapping[str, Any], model: Model) -> None:
        super().__init__(request)
        self._model, self._x = model, request.get("x")
        self.mechanism = file_for_cantera(model.source, model.text)
        self.phase = model.medium.origin.get("phase")

    def _field(self, numbers: Arithmetic) -> Field:
        values = {name: numbers.number(value) for name, value in self.parameters.items()}
        return self._model.system.over(numbers, values)

    def _at(self, x: ArrayLike, formulas: Callable[[Field, Vector], Any]) -> Array:
        numbers = _Complexes() if np.iscomplexobj(x) else Doubles()
        try:
            return np.array(formulas(self._field(numbers), (np.asarray(x) * 1.0).tolist()))
        except Undefined as error:
            raise NotImplementedError(
                f"the model has no value at a state that it tried: {explained(self._model, error)}"
            ) from None

    def _values(self, table: Sequence[Sequence[Expression]], x: ArrayLike) -> Array:
        return self._at(x, lambda field, x: field.evaluate(table, x))

    def rhs(self, x: ArrayLike) -> Array:
        return self._at(x, Field.g)

    def jacobian(self, x: ArrayLike) -> Array:
        return self._at(x, lambda field, x: field.gradients(field.system.rhs, x))

    @property
    def powers(self) -> Array:
        raise NotImplementedError("it needs a polynomial system")

    @property
    def stoichiometry(self) -> Array:
        """At the state of the case, should it depend on the state."""
        reactions, names = self._model.reactions, self._model.system.variables
        if not reactions or self._x is None:
            raise NotImplementedError("it needs reactions")
        return self._values([[r.changes.get(v, ZERO) for r in reactions] for v in names], self._x)

    def rates(self, x: ArrayLike) -> Array:
        return self._values([[r.rate for r in self._model.reactions]], x).ravel()

    def rate_jacobian(self, x: ArrayLike) -> Array:
        rates = [reaction.rate for reaction in self._model.reactions]
        return self._at(x, lambda field, x: field.gradients(rates, x))

    @cached_property
    def expressions(self) -> list[Any]:
        from csp_reference.symbolic import Symbolic

        return self._field(Symbolic()).g(self.symbols)
