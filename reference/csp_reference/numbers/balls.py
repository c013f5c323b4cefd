"""FLINT's balls: a midpoint, and a radius that is proved to hold the true value."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, Self

import flint

from csp_reference.errors import Singular, Undefined
from csp_reference.numbers.arithmetic import Exact, Matrix, Number, Rounded, Vector, binary_fraction
from csp_reference.numbers.eigensystem import Eigensystem
from csp_reference.numbers.flint_series import FlintArithmetic
from csp_reference.numbers.functions import LARGEST_ARGUMENT, STEEP

SMALL = 12  # up to this size, blocks are cut by products


class Balls(FlintArithmetic, Rounded):
    """Ball arithmetic. It works only inside its `with` block, which sets FLINT's precision.

    Roots are approximate points, unless `proving` asks for them to be enclosed too.
    """

    series_type = flint.arb_series

    def __init__(self, digits: int = 50, *, bits: int | None = None, proving: bool = False) -> None:
        super().__init__()
        self.proving = proving
        self.bits = bits or self.bits_for(digits)

    def __enter__(self) -> Self:
        super().__enter__()
        flint.ctx.prec = self.bits
        return self

    def number(self, value: Exact) -> Number:
        if flint.ctx.prec != self.bits:
            raise RuntimeError("balls must be used inside their `with` block")
        if type(value) is Fraction:
            return flint.arb(value.numerator) / value.denominator
        return flint.arb(value)

    def size(self, x: Number) -> Any:
        size = abs(x.mid())
        return 0 if size.is_zero() else size  # every ball is true, even zero

    def is_zero(self, x: Number) -> bool:
        return bool(x.is_zero())

    def sign(self, x: Number) -> int:
        if x.contains(0) and not x.is_zero():
            raise Undefined("a comparison is too close to call")
        return super().sign(x)

    def noise(self, share: float = 1) -> Any:
        return flint.arb((1, -int(self.bits * share)))

    def ball(self, middle: Number, radius: Number) -> Number:
        return middle + flint.arb(0, radius.abs_upper())

    def centre(self, x: Number) -> Number:
        return x.mid()

    def fraction(self, x: Number) -> Fraction:
        mantissa, exponent = x.mid().man_exp()
        return binary_fraction(int(mantissa), int(exponent))

    def reciprocal(self, x: Number) -> Number:
        if x.contains(0):
            raise Undefined("division by zero")
        return 1 / x

    def length(self, vector: Vector) -> Number:
        return sum((v * v for v in vector), flint.arb(0)).nonnegative_part().sqrt()

    def function(self, name: str, x: Number) -> Number:
        if name in STEEP and self.size(x) > LARGEST_ARGUMENT:
            raise Undefined(f"the argument of {name} is beyond ±{LARGEST_ARGUMENT:,}")
        value = getattr(x, name)()
        if not value.is_finite():
            raise Undefined(f"{name}({x.str(6, radius=False)}) is not a real number")
        return value

    def matrix(self, rows: Sequence[Vector]) -> Matrix:
        return BallMatrix(self, flint.arb_mat(rows))

    def identity(self, size: int) -> Matrix:
        return BallMatrix(self, _selector(size, range(size)))

    def rough_solution(self, matrix: Any, vector: Vector) -> list[Number]:
        """The x with `matrix` x = `vector`, with no error bounds, which would cost far more."""
        try:
            found = matrix.raw.solve(flint.arb_mat(len(vector), 1, vector), algorithm="approx")
        except ZeroDivisionError:
            raise Singular("the matrix is singular to working precision") from None
        entries: list[Number] = found.entries()
        return entries

    def eigenvalues(self, matrix: Matrix) -> list[tuple[Number, Number]]:
        values = Eigensystem.of(matrix.centre()).values
        return [(value.real.mid(), value.imag.mid()) for value in values]


@lru_cache(maxsize=256)
def _selector(size: int, indices: Sequence[int], transposed: bool = False) -> Any:
    """These rows of the identity. A product with it is exact, and faster than copying in Python."""
    rows = flint.arb_mat([[int(i == j) for j in range(size)] for i in indices])
    return rows.transpose() if transposed else rows


class BallMatrix(Matrix):
    """`arb_mat`, behind the interface of `Matrix`."""

    __slots__ = ("raw",)

    def __init__(self, numbers: Any, raw: Any) -> None:
        self.numbers, self.raw = numbers, raw

    @property
    def rows(self) -> Sequence[Vector]:
        rows: Sequence[Vector] = self.raw.tolist()
        return rows

    @property
    def shape(self) -> tuple[int, int]:
        return self.raw.nrows(), self.raw.ncols()

    @property
    def entries(self) -> list[Number]:
        entries: list[Number] = self.raw.entries()
        return entries

    @property
    def T(self) -> Matrix:
        return BallMatrix(self.numbers, self.raw.transpose())

    def __matmul__(self, other: Any) -> Matrix:
        if not isinstance(other, BallMatrix):
            return NotImplemented  # a sparse matrix knows how
        return BallMatrix(self.numbers, self.raw * other.raw)

    def __add__(self, other: Any) -> Matrix:
        return BallMatrix(self.numbers, self.raw + other.raw)

    def __sub__(self, other: Any) -> Matrix:
        return BallMatrix(self.numbers, self.raw - other.raw)

    def apply(self, vector: Vector) -> list[Number]:
        entries: list[Number] = (self.raw * flint.arb_mat(len(vector), 1, vector)).entries()
        return entries

    def term_sizes(self, vector: Vector) -> list[Number]:
        return [x.rad() for x in self.centre().apply([flint.arb(0, abs(v)) for v in vector])]

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        height, width = self.shape
        if height > SMALL or not (type(rows) is type(columns) is range):
            return super().block(rows, columns)
        return BallMatrix(
            self.numbers, _selector(height, rows) * self.raw * _selector(width, columns, True)
        )

    def placed(self, size: int, rows: range, columns: range) -> Matrix:
        if size > SMALL:
            return super().placed(size, rows, columns)
        return BallMatrix(
            self.numbers, _selector(size, rows, True) * self.raw * _selector(size, columns)
        )

    def __neg__(self) -> Matrix:
        return BallMatrix(self.numbers, -self.raw)

    def __mul__(self, factor: Number) -> Matrix:
        return BallMatrix(self.numbers, self.raw * factor)

    def centre(self) -> Matrix:
        return BallMatrix(self.numbers, self.raw.mid())

    def inverse(self) -> Matrix:
        try:
            return BallMatrix(self.numbers, self.raw.inv())
        except ZeroDivisionError:
            raise Singular("the matrix is singular to working precision") from None
