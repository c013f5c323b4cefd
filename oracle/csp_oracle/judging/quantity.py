"""What the oracle needs to know about one kind of answer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from csp_oracle.candidates.problem import Array
from csp_oracle.judging.setting import Setting
from csp_properties.drawing.cases import Case
from csp_reference import Field, Matrix
from csp_reference.numbers.arithmetic import Vector


def floats(values: Matrix | Vector) -> Array:
    if isinstance(values, Matrix):
        return floats(values.entries).reshape(values.shape)
    return np.array([float(v) for v in values])


class Quantity(ABC):
    methods: tuple[str, ...]
    what: str  # for messages

    def applies(self, setting: Setting, case: Case) -> bool:
        """Whether it is defined on such a case."""
        return True

    @abstractmethod
    def shapes(self, case: Case) -> Sequence[tuple[int, ...]]:
        """Of the arrays in a reply."""

    @abstractmethod
    def truth(self, setting: Setting, case: Case, field: Field, x: Vector) -> list[Array]:
        """The true invariant, after those of the lower orders if there are any."""

    def invariant(self, arrays: Sequence[Array], setting: Setting, case: Case) -> Array:
        """What a reply says, free of all that is the candidate's to choose."""
        return arrays[0]

    def distance(self, a: Array, b: Array) -> float:
        return float(np.abs(a - b).max()) if a.shape == b.shape else np.inf

    def complaint(self, observed: Array, true: Array, error: float, reach: float) -> str:
        return f"{self.what} is off by {error:.1e}, where rounding explains {reach:.0e}"
