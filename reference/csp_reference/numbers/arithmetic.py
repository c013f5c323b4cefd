"""What the equations ask of a kind of number, and of its matrices."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any, Self, TypeAlias

import numpy as np

from csp_reference.errors import NotSmooth, Undefined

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

    def entrywise(self, operation: Callable[..., Number], *vectors: Vector) -> list[Number]:
        return list(map(operation, *vectors))

    def by_row(self, function: Callable[..., Number], *matrices: Matrix) -> list[Number]:
        """The function of the first rows of these matrices, of their second rows, and so on."""
        return list(map(function, *(matrix.rows for matrix in matrices)))

    def vector(self, values: Iterable[Exact]) -> list[Number]:
        return [self.number(value) for value in values]

    @abstractmethod
    def matrix(self, rows: Sequence[Vector]) -> Matrix:
        """A matrix from rows of numbers of this kind."""

    def identity(self, size: int) -> Matrix:
        zero, one = self.vector((0, 1))
        return self.matrix([[one if i == j else zero for j in range(size)] for i in range(size)])

    def is_trustworthy_inverse(self, matrix: Matrix, inverse: Matrix) -> bool:
        return True

    @abstractmethod
    def series(self, terms: int) -> Any:
        """The `PowerSeries` in one variable over these numbers, cut after `terms` terms."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        return None


class Matrix(ABC):
    """An immutable matrix. Make one with `Arithmetic.matrix`."""

    __slots__ = ("numbers",)
    numbers: Arithmetic

    @property
    @abstractmethod
    def rows(self) -> Sequence[Vector]: ...

    @abstractmethod
    def __matmul__(self, other: Matrix) -> Matrix: ...

    @abstractmethod
    def __add__(self, other: Matrix) -> Matrix: ...

    @abstractmethod
    def __mul__(self, factor: Number) -> Matrix: ...

    @abstractmethod
    def inverse(self) -> Matrix:
        """Raises `Singular` if there is none."""

    def __neg__(self) -> Matrix:
        return self.map(lambda x: -x)

    def __sub__(self, other: Matrix) -> Matrix:
        return self + -other

    def __getitem__(self, index: tuple[int, int]) -> Number:
        return self.rows[index[0]][index[1]]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """`numpy.asarray` rounds it to float64, unless it is asked for objects."""
        if copy is False:
            raise ValueError("a matrix has no array that could be shared")
        entries = self.entries
        if np.dtype(dtype) != object:
            entries = list(map(float, entries))
        return np.fromiter(entries, np.dtype(dtype)).reshape(self.shape)

    def __repr__(self) -> str:
        return f"Matrix({[list(row) for row in self.rows]})"

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @property
    def entries(self) -> list[Number]:
        return [x for row in self.rows for x in row]

    @property
    def T(self) -> Matrix:
        return self.numbers.matrix(list(zip(*self.rows, strict=True)))

    def trace(self) -> Number:
        return sum((row[i] for i, row in enumerate(self.rows)), self.numbers.number(0))

    def centre(self) -> Matrix:
        """The matrix without the error bounds that it may carry."""
        return self

    def map(self, f: Callable[[Number], Number], numbers: Arithmetic | None = None) -> Matrix:
        return (numbers or self.numbers).matrix([[f(x) for x in row] for row in self.rows])

    def apply(self, vector: Vector) -> list[Number]:
        return (self @ self.numbers.matrix([[x] for x in vector])).entries

    def term_sizes(self, vector: Vector) -> list[Number]:
        """|M| |v|, to a few digits."""
        return self.centre().map(abs).apply([abs(v) for v in vector])

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        table = self.rows
        return self.numbers.matrix([[table[i][j] for j in columns] for i in rows])

    def placed(self, size: int, rows: range, columns: range) -> Matrix:
        """The square matrix that holds this one at `rows` and `columns`, and zero elsewhere."""
        table = [[self.numbers.number(0)] * size for _ in range(size)]
        for i, row in zip(rows, self.rows, strict=True):
            table[i][columns.start : columns.stop] = row
        return self.numbers.matrix(table)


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
