"""Dense matrices for a kind of number whose library has none."""

from __future__ import annotations

from collections.abc import Sequence

from csp_reference.errors import Singular
from csp_reference.numbers.arithmetic import Arithmetic, Matrix, Number, Vector


class WithRowMatrices(Arithmetic):
    def matrix(self, rows: Sequence[Vector]) -> Matrix:
        return RowMatrix(self, rows)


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
