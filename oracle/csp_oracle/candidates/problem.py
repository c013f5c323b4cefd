"""The system as a Python candidate sees it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from csp_oracle.support.arrays import Array


class Posed(ABC):
    """What a request says of any system, and what a code may ask of that."""

    def __init__(self, request: Mapping[str, Any]) -> None:
        self.n_slow: int = request["n_slow"]
        self.n_fast: int = request["n_fast"]
        self.method: str | None = request.get("method")
        self.order: int = request.get("order", 0)
        self.conserved: int | None = request.get("conserved")
        self.variables: list[str] = list(request.get("variables", ()))
        self.parameters: dict[str, float] = dict(request.get("parameters", {}))
        self.time: float = request.get("time", 0.0)
        self.pressure: float | None = request.get("pressure")
        self.density: float | None = request.get("density")
        self.temperature: float | None = request.get("temperature")
        self.transport = np.array(request.get("transport", [0.0] * (self.n_slow + self.n_fast)))

    @abstractmethod
    def rhs(self, x: ArrayLike) -> Array: ...

    @abstractmethod
    def jacobian(self, x: ArrayLike) -> Array: ...

    @abstractmethod
    def rates(self, x: ArrayLike) -> Array: ...

    @abstractmethod
    def rate_jacobian(self, x: ArrayLike) -> Array: ...

    @property
    @abstractmethod
    def stoichiometry(self) -> Array: ...

    @property
    @abstractmethod
    def powers(self) -> Array: ...

    @cached_property
    @abstractmethod
    def expressions(self) -> list[Any]: ...

    @cached_property
    def symbols(self) -> list[Any]:
        import sympy

        return list(sympy.symbols(f"y1:{self.n_slow + 1}") + sympy.symbols(f"z1:{self.n_fast + 1}"))


class Problem(Posed):
    """A polynomial x′ = rhs(x), with the `n_slow` slow variables first.

    Each distinct monomial also counts as a reaction: rhs(x) = stoichiometry @ rates(x).
    """

    def __init__(self, request: Mapping[str, Any]) -> None:
        super().__init__(request)
        size, monomials = self.n_slow + self.n_fast, [tuple(p) for p in request["powers"]]
        columns = {monomial: k for k, monomial in enumerate(dict.fromkeys(monomials))}
        self._powers = np.array(list(columns), dtype=int).reshape(-1, size)
        self._coefficients = np.zeros((size, len(columns)))
        places = request["equation"], [columns[monomial] for monomial in monomials]
        self._coefficients[places] = request["coefficient"]

    @property
    def powers(self) -> Array:
        """One row for each reaction."""
        return self._powers.copy()

    @property
    def stoichiometry(self) -> Array:
        return self._coefficients.copy()

    def rates(self, x: ArrayLike) -> Array:
        rates: Array = np.prod(self._state(x) ** self._powers, axis=-1)
        return rates

    def rate_jacobian(self, x: ArrayLike) -> Array:
        """One row for each reaction."""
        state, places = self._state(x), np.nonzero(self._powers)
        lowered = self._powers[places[0]] - np.eye(self._powers.shape[1], dtype=int)[places[1]]
        slopes = np.zeros(self._powers.shape, dtype=state.dtype)
        slopes[places] = self._powers[places] * np.prod(state**lowered, axis=-1)
        return slopes

    def rhs(self, x: ArrayLike) -> Array:
        return self._coefficients @ self.rates(x)

    def jacobian(self, x: ArrayLike) -> Array:
        return self._coefficients @ self.rate_jacobian(x)

    @cached_property
    def expressions(self) -> list[Any]:
        import sympy

        monomials = [sympy.Mul(*map(pow, self.symbols, powers)) for powers in self._powers.tolist()]
        return [
            sympy.Add(*(sympy.Rational(c) * m for c, m in zip(row, monomials, strict=True) if c))
            for row in self._coefficients.tolist()
        ]

    def _state(self, x: ArrayLike) -> Array:
        """At least float64. Complex states stay complex, for complex-step derivatives."""
        array, size = np.asarray(x), self._powers.shape[1]
        if array.shape[-1:] != (size,):
            raise ValueError(f"a state has {size} values, and this has the shape {array.shape}")
        return array.astype(np.result_type(array, np.float64))
