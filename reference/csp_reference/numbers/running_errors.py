"""Many states in float64 at once, with a running error bound on every number."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from csp_reference.numbers.arithmetic import Exact, Number, Vector
from csp_reference.numbers.batches import Batches
from csp_reference.numbers.bounded import ROUNDOFF, UNDERFLOW, Bounded, where
from csp_reference.numbers.functions import DERIVATIVES, LARGEST_ARGUMENT, STEEP

LINEAR = 1e-3  # the error in its argument up to which a steep function follows its slope
_PLAIN = Batches()


class RunningErrors(Batches):
    """Its numbers are `Bounded`. Where a formula has no value, or its branch is in doubt, they are NaN.

    Formulas are evaluated in long doubles. In float64 an equilibrium constant loses three digits,
    and the slowest eigenvalue of a burnt gas then has none.
    """

    def number(self, value: Exact) -> Number:
        return self.ratios([value.as_integer_ratio()])[0]

    def ratios(self, ratios: Sequence[tuple[int, int] | None]) -> Bounded:
        """Of whole numbers, as one array. It is NaN for None, and beyond the range of float64."""
        high, low, is_rounded = np.array(list(map(_in_two_doubles, ratios))).reshape(-1, 3).T
        return where(is_rounded, Bounded.rounded(high.astype(np.longdouble) + low, UNDERFLOW), high)

    def array(self, numbers: Any) -> Any:
        return Bounded.of(numbers)

    def sign(self, x: Number) -> Number:
        return Bounded.of(np.where(x.least > 0, np.sign(x.value), np.where(x.size, np.nan, 0)))

    def choose(self, test: Number, branch: Callable[[int], Number]) -> Number:
        """Each entry takes its own branch."""
        below = where(
            -test.value > test.error, branch(-1), where(test.size == 0, branch(0), np.nan)
        )
        return where(test.value > test.error, branch(1), below)

    def reciprocal(self, x: Number) -> Number:
        return Bounded.of(x).reciprocal()

    def function(self, name: str, x: Number) -> Number:
        value = _PLAIN.function(name, x.value)
        ends = np.array([x.value - x.error, x.value + x.error], dtype=float)
        slope = abs(DERIVATIVES[name](_PLAIN, ends)).max(axis=0)
        carried = np.where(x.error, slope * x.error, 0)
        if name in STEEP:
            is_tame = (x.error < LINEAR) & (x.size <= LARGEST_ARGUMENT)
            carried = np.where(is_tame, carried + UNDERFLOW * (name == "exp"), np.nan)
        return Bounded.rounded(value, carried + 3 * Bounded.rounded(value).error)

    def power(self, x: Number, exponent: Fraction) -> Number:
        power = self.function("exp", self.number(exponent) * self.function("log", x))
        return where((x.size == 0) & (exponent > 0), 0.0, power)

    def length(self, vector: Vector) -> Number:
        entries = Bounded.of(vector)
        value = _PLAIN.length(entries.value)
        return Bounded.rounded(value, entries.error.sum(axis=0) + len(entries) * ROUNDOFF * value)

    def product(self, a: Any, b: Any) -> Any:
        """A factor that all modes of a state share meets them in one large product."""
        if a.ndim == b.ndim == 4 and b.shape[1] == 1 < a.shape[1]:
            states, modes, height, width = a.shape
            return (a.reshape(states, -1, width) @ b[:, 0]).reshape(states, modes, height, -1)
        if a.ndim == b.ndim == 4 and a.shape[1] == 1 < b.shape[1]:
            return self.product(b.swapaxes(2, 3), a.swapaxes(2, 3)).swapaxes(2, 3)
        return a @ b


def _in_two_doubles(ratio: tuple[int, int] | None) -> tuple[float, float, bool]:
    """The nearest double, the rest, and whether there is a rest."""
    if ratio is None or abs(ratio[0]) >> 1000 >= ratio[1]:
        return np.nan, 0, True
    top, bottom = ratio
    a, b = (high := top / bottom).as_integer_ratio()
    rest = top * b - a * bottom
    return high, rest / (bottom * b), bool(rest)
