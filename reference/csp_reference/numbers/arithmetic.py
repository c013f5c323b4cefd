"""What the equations ask of a kind of number."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from csp_reference.errors import NotSmooth, Undefined
from csp_reference.numbers.matrix import Matrix, RowMatrix

if TYPE_CHECKING:
    from csp_reference.numbers.series import PowerSeries

# Anything with + - * that an Arithmetic made. The libraries behind them share no type.
Number: TypeAlias = Any
Vector: TypeAlias = Sequence[Number]
Exact: TypeAlias = Fraction | int | float

LARGEST_EXPONENT = 2**21  # of two


class Arithmetic(ABC):
    """A kind of number. Use it in a `with` block: some kinds hold settings in their library."""

    @abstractmethod
    def number(self, value: Exact) -> Number:
        """The rational `value` as a number of this kind."""

    def size(self, x: Number) -> Any:
        """Something that orders numbers as pivots, and is 0 for those with no reciprocal."""
        return abs(x)

    def is_zero(self, x: Number) -> bool:
        return bool(x == 0)

    def sign(self, x: Number) -> int:
        return int(x > 0) - int(x < 0)

    def choose(self, test: Number, branch: Callable[[int], Number]) -> Number:
        """The branch for the sign of `test`."""
        return branch(self.sign(test))

    def function(self, name: str, x: Number) -> Number:
        """An elementary function, by its name in `DERIVATIVES`."""
        raise Undefined(f"{name} has no exact rational value")

    def reciprocal(self, x: Number) -> Number:
        if not self.size(x):
            raise Undefined("division by zero")
        return self.number(1) / x

    def power(self, x: Number, exponent: Fraction) -> Number:
        if exponent.denominator != 1:
            return self._real_power(x, exponent)
        n = exponent.numerator
        return self._whole_power(self.reciprocal(x) if n < 0 else x, abs(n))

    def _whole_power(self, x: Number, n: int) -> Number:
        if n < 2:
            return x if n else self.number(1)
        root = self._whole_power(x, n // 2)
        return root * root * x if n % 2 else root * root

    def _real_power(self, x: Number, exponent: Fraction) -> Number:
        if self.is_zero(x):
            if exponent < 0:
                raise NotSmooth("a real power of zero has no value or no derivative here")
            return x
        if exponent.denominator == 2:
            return self.power(self.function("sqrt", x), 2 * exponent)
        return self.function("exp", self.number(exponent) * self.function("log", x))

    def dot(self, xs: Vector, ys: Vector) -> Number:
        return reduce(add, map(mul, xs, ys)) if xs else self.number(0)

    def vector(self, values: Iterable[Exact]) -> list[Number]:
        return [self.number(value) for value in values]

    def matrix(self, rows: Sequence[Vector]) -> Matrix:
        """A matrix from rows of numbers of this kind."""
        return RowMatrix(self, rows)

    def identity(self, size: int) -> Matrix:
        zero, one = self.vector((0, 1))
        return self.matrix([[one if i == j else zero for j in range(size)] for i in range(size)])

    def is_trustworthy_inverse(self, matrix: Matrix, inverse: Matrix) -> bool:
        return True

    def series(self, terms: int) -> PowerSeries:
        """Power series in one variable over these numbers, cut after `terms` terms."""
        raise NotImplementedError("a kind with series is a PlainArithmetic or a FlintArithmetic")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None


def binary_fraction(mantissa: int, exponent: int) -> Fraction:
    if abs(exponent) > LARGEST_EXPONENT:  # its digits alone would take minutes to write down
        raise Undefined("a number is beyond the range from 1e-600000 to 1e600000")
    return mantissa * Fraction(2) ** exponent


class Rounded(Arithmetic):
    """Real numbers with a mantissa of `bits` bits."""

    bits: int

    @staticmethod
    def bits_for(digits: int) -> int:
        return digits * 3322 // 1000 + 4

    def noise(self, share: float = 1) -> Any:
        """The unit round-off to the power `share`, comparable with `size`."""
        return self.size(self.number(Fraction(1, 2 ** int(self.bits * share))))

    def norm(self, values: Iterable[Number]) -> Any:
        return max(map(self.size, values))

    def centre(self, x: Number) -> Number:
        """The number without the error bound that it may carry."""
        return x

    @abstractmethod
    def fraction(self, x: Number) -> Fraction:
        """The exact value of `centre(x)`."""

    @abstractmethod
    def eigenvalues(self, matrix: Matrix) -> list[tuple[Number, Number]]:
        """Real and imaginary parts, in no order and without error bounds."""
