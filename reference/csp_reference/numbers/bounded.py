"""Arrays of float64 in which every entry carries a running error bound.

The method is Wilkinson's; see Higham, Accuracy and Stability of Numerical Algorithms, 2nd ed., §3.3.
The bounds are themselves rounded, so they are estimates and no proofs. An entry of which nothing
is known is NaN, and passes that on. Values may be long doubles, and are then rounded as those are.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import sqrt
from typing import Any

import numpy as np

ROUNDOFF = 2.0**-53
LONG_ROUNDOFF = float(np.finfo(np.longdouble).eps) / 2  # the same, on some machines
UNDERFLOW = 2.0**-1022  # what a product may lose entirely


class Bounded:
    """The true entries lie within `error` of `value`. Plain numbers and arrays count as exact."""

    __slots__ = ("_size", "error", "value")
    __array_ufunc__ = None  # so that NumPy leaves `array * bounded` to this class

    def __init__(self, value: Any, error: Any) -> None:
        self.value, self.error, self._size = value, error, None

    @staticmethod
    def of(x: Any) -> Bounded:
        """That itself, a plain number or array as exact, or a nested list as one array."""
        if isinstance(x, Bounded):
            return x
        if isinstance(x, list | tuple):
            return joined(np.stack, broadcast(list(map(Bounded.of, x))))
        return Bounded(x * 1.0, 0.0 if np.isscalar(x) else np.zeros(x.shape))

    @staticmethod
    def rounded(value: Any, carried: Any = 0.0) -> Bounded:
        """The result of one operation, with the error that its operands bring."""
        return Bounded(value, carried + _roundoff(value) * magnitude(value))

    def in_float64(self) -> Bounded:
        return Bounded.rounded(self.value.astype(float), self.error)

    @property
    def size(self) -> Any:
        """The most that the absolute values can be."""
        if self._size is None:
            self._size = magnitude(self.value) + self.error
        return self._size

    @property
    def least(self) -> Any:
        """The least that the absolute values can be. It is positive only where the sign is sure."""
        return np.maximum(magnitude(self.value) - self.error, 0)

    def __add__(self, other: Any) -> Bounded:
        other = Bounded.of(other)
        return Bounded.rounded(self.value + other.value, self.error + other.error)

    __radd__ = __add__

    def __neg__(self) -> Bounded:
        return Bounded(-self.value, self.error)

    def __sub__(self, other: Any) -> Bounded:
        return self + -Bounded.of(other)

    def __rsub__(self, other: Any) -> Bounded:
        return Bounded.of(other) - self

    def __abs__(self) -> Bounded:
        return Bounded(abs(self.value), self.error)

    def __mul__(self, other: Any) -> Bounded:
        other = Bounded.of(other)
        value, a, b = self.value * other.value, self.size, other.size
        lost = np.minimum(np.minimum(a, UNDERFLOW), b)  # nothing, if a factor is exactly zero
        return Bounded(value, (self.error + _roundoff(value) * a) * b + a * other.error + lost)

    __rmul__ = __mul__

    def reciprocal(self) -> Bounded:
        least = self.least
        value = 1 / np.where(least > 0, self.value, np.nan)
        return Bounded.rounded(value, magnitude(value) * (self.error / least) + UNDERFLOW)

    def __truediv__(self, other: Any) -> Bounded:
        return self * Bounded.of(other).reciprocal()

    def __matmul__(self, other: Any) -> Bounded:
        if not isinstance(other, Bounded):
            return Bounded(self.value @ other, self._as_a_term(-1) @ abs(other))
        error = self._as_a_term(-1) @ other.size + abs(self.value) @ other.error
        return Bounded(self.value @ other.value, error)

    def __rmatmul__(self, other: Any) -> Bounded:
        return Bounded(other @ self.value, abs(other) @ self._as_a_term(-2))

    def sum(self, axis: int) -> Bounded:
        return Bounded(self.value.sum(axis), self._as_a_term(axis).sum(axis))

    def sums(self, counts: Any) -> Bounded:
        """Of runs of rows that follow each other, and have these lengths."""
        starts, rounding = np.cumsum(counts) - counts, _roundoff(self.value) * (1 + np.sqrt(counts))
        error = self.error + np.repeat(rounding, counts)[:, None] * self.size
        return Bounded(np.add.reduceat(self.value, starts), np.add.reduceat(error, starts))

    def _as_a_term(self, axis: int) -> Any:
        """The errors with those of a sum along that axis, whose roundings add up at random."""
        errors = self.size * (ROUNDOFF * (1 + sqrt(self.shape[axis])))
        errors += self.error
        return errors

    def expm1(self) -> Bounded:
        value = np.expm1(self.value)
        return Bounded.rounded(
            value, np.exp(self.value + self.error) * self.error + ROUNDOFF * abs(value)
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(np.shape(self.value))

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def arranged(self, arrange: Callable[[Any], Any]) -> Bounded:
        """The same entries, as that function picks or places those of an array."""
        return Bounded(arrange(self.value), arrange(self.error))

    def __getitem__(self, index: Any) -> Bounded:
        return Bounded(self.value[index], self.error[index])

    def __setitem__(self, index: Any, other: Bounded) -> None:
        self.value[index], self.error[index], self._size = other.value, other.error, None

    def __len__(self) -> int:
        return len(self.value)

    def __iter__(self) -> Iterator[Bounded]:
        return map(Bounded, self.value, self.error)

    def transpose(self, *axes: int) -> Bounded:
        return self.arranged(lambda array: array.transpose(axes))

    def swapaxes(self, first: int, second: int) -> Bounded:
        return self.arranged(lambda array: array.swapaxes(first, second))

    def reshape(self, *shape: int) -> Bounded:
        return self.arranged(lambda array: array.reshape(shape))


def _roundoff(value: Any) -> float:
    return LONG_ROUNDOFF if getattr(value, "dtype", None) == np.longdouble else ROUNDOFF


def magnitude(value: Any) -> Any:
    """The absolute values, in float64."""
    return abs(value.astype(float) if _roundoff(value) < ROUNDOFF else value)


def where(condition: Any, yes: Any, no: Any) -> Bounded:
    return joined(lambda pair: np.where(condition, *pair), [Bounded.of(yes), Bounded.of(no)])


def tighter(a: Bounded, b: Bounded) -> Bounded:
    """Of two ways to the same numbers, each entry from the one that errs less."""
    return where(b.error < a.error, b, a)


def joined(join: Callable[[list[Any]], Any], parts: Sequence[Bounded]) -> Bounded:
    """One array, which that function makes of several."""
    return Bounded(join([part.value for part in parts]), join([part.error for part in parts]))


def broadcast(parts: Sequence[Bounded]) -> list[Bounded]:
    shapes = [part.shape for part in parts]
    common = np.broadcast_shapes(*set(shapes))
    return [
        part if shape == common else part.arranged(lambda array: np.broadcast_to(array, common))
        for part, shape in zip(parts, shapes, strict=True)
    ]
