"""Dense matrices over any kind of number."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from csp_reference.errors import Singular

if TYPE_CHECKING:
    from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector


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

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        table = self.rows
        return self.numbers.matrix([[table[i][j] for j in columns] for i in rows])

    def placed(self, size: int, rows: range, columns: range) -> Matrix:
        """The square matrix that holds this one at `rows` and `columns`, and zero elsewhere."""
        table = [[self.numbers.number(0)] * size for _ in range(size)]
        for i, row in zip(rows, self.rows, strict=True):
            table[i][columns.start : columns.stop] = row
        return self.numbers.matrix(table)


class RowMatrix(Matrix):
    """The textbook algorithms on a list of rows."""

    __slots__ = ("_rows",)

    def __init__(self, numbers: Arithmetic, rows: Sequence[Vector]) -> None:
        self.numbers, self._rows = numbers, rows

    @property
    def rows(self) -> Sequence[Vector]:
        return self._rows

    def __matmul__(self, other: Matrix) -> Matrix:
        if self.shape[1] != other.shape[0]:
            raise ValueError(f"cannot multiply shapes {self.shape} and {other.shape}")
        dot, columns = self.numbers.dot, other.T.rows
        return RowMatrix(self.numbers, [[dot(r, c) for c in columns] for r in self.rows])

    def __add__(self, other: Matrix) -> Matrix:
        pairs = zip(self.rows, other.rows, strict=True)
        return RowMatrix(self.numbers, [[a + b for a, b in zip(*p, strict=True)] for p in pairs])

    def __mul__(self, factor: Number) -> Matrix:
        return self.map(lambda x: x * factor)

    def inverse(self) -> Matrix:
        """Gauss-Jordan elimination with partial pivoting."""
        numbers, n = self.numbers, len(self.rows)
        work = [[*a, *b] for a, b in zip(self.rows, numbers.identity(n).rows, strict=True)]
        for k in range(n):
            size, pivot = max((numbers.size(work[i][k]), i) for i in range(k, n))
            if not size:
                raise Singular("the matrix is singular")
            work[k], work[pivot] = work[pivot], work[k]
            scale = numbers.reciprocal(work[k][k])
            work[k] = [x * scale for x in work[k]]
            for i, row in enumerate(work):
                if i != k and not numbers.is_zero(row[k]):
                    work[i] = [x - row[k] * p for x, p in zip(row, work[k], strict=True)]
        inverse = RowMatrix(numbers, [row[n:] for row in work])
        if not numbers.is_trustworthy_inverse(self, inverse):
            raise Singular("the matrix is singular to working precision")
        return inverse
