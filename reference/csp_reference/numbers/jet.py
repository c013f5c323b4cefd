"""A matrix along a trajectory, as its Taylor series in time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from csp_reference.numbers.arithmetic import Arithmetic, Matrix, Number

_ALL = 1 << 30


@dataclass(slots=True)
class Jet:
    """M(t) = Σ coefficients[k] tᵏ + O(t^terms), with t = 0 at the point of interest.

    Coefficients past those stored are zero. Each derivative uses up one term.
    """

    coefficients: Sequence[Matrix]
    terms: int

    @staticmethod
    def constant(matrix: Matrix) -> Jet:
        return Jet([matrix], _ALL)

    @property
    def value(self) -> Matrix:
        """The matrix at the point itself."""
        return self.coefficients[0]

    @property
    def numbers(self) -> Arithmetic:
        return self.value.numbers

    def __getitem__(self, index: tuple[int, int]) -> Number:
        return self.value[index]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """`numpy.asarray` gives its value."""
        return self.value.__array__(dtype, copy)

    def cut(self, terms: int) -> Jet:
        """The series with no more terms than these, so that a product spends no work on others."""
        return Jet(self.coefficients[:terms], min(terms, self.terms))

    def map(self, f: Callable[[Matrix], Matrix]) -> Jet:
        """Apply a linear map."""
        return Jet([f(c) for c in self.coefficients], self.terms)

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Jet:
        return self.map(lambda c: c.block(rows, columns))

    def placed(self, size: int, rows: range, columns: range) -> Jet:
        return self.map(lambda c: c.placed(size, rows, columns))

    def __neg__(self) -> Jet:
        return self.map(lambda c: -c)

    def __mul__(self, factor: Number) -> Jet:
        return self.map(lambda c: c * factor)

    def __add__(self, other: Jet) -> Jet:
        terms = min(self.terms, other.terms)
        pairs = zip_longest(self.coefficients[:terms], other.coefficients[:terms])
        return Jet([b if a is None else a if b is None else a + b for a, b in pairs], terms)

    def __sub__(self, other: Jet) -> Jet:
        terms = min(self.terms, other.terms)
        pairs = zip_longest(self.coefficients[:terms], other.coefficients[:terms])
        return Jet([-b if a is None else a if b is None else a - b for a, b in pairs], terms)

    def __matmul__(self, other: Jet) -> Jet:
        a, b, terms = self.coefficients, other.coefficients, min(self.terms, other.terms)
        return Jet([_cauchy(a, b, k) for k in range(min(terms, len(a) + len(b) - 1))], terms)

    def inverse(self) -> Jet:
        b = [self.value.inverse()]
        for k in range(1, self.terms if len(self.coefficients) > 1 else 0):
            b.append(-b[0] @ _cauchy(self.coefficients, b, k))
        return Jet(b, self.terms)

    def d_dt(self) -> Jet:
        if self.terms < 2:
            raise ValueError("the series in time has no term left for a derivative")
        number = self.numbers.number
        later = [c * number(k) for k, c in enumerate(self.coefficients) if k]
        return Jet(later or [self.value * number(0)], self.terms - 1)

    def integral(self, constant: Matrix) -> Jet:
        number = self.numbers.number
        later = (c * number(Fraction(1, k)) for k, c in enumerate(self.coefficients, 1))
        return Jet([constant, *later], self.terms + 1)


def _cauchy(a: Sequence[Matrix], b: Sequence[Matrix], k: int) -> Matrix:
    """The coefficient of tᵏ in the product of two polynomials."""
    first, last = max(0, k - len(b) + 1), min(k, len(a) - 1)
    total = a[first] @ b[k - first]
    for i in range(first + 1, last + 1):
        total = total + a[i] @ b[k - i]
    return total
