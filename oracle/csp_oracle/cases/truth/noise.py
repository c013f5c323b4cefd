"""Kinds of number that show what rounding does, when the reference's own equations run in them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import flint
import numpy as np

from csp_oracle.support.arrays import Array
from csp_reference import Balls, Doubles, Matrix, Singular
from csp_reference.numbers.arithmetic import Exact, Number, Vector


class Blurred(Balls):
    """Every number has a tiny relative radius, so a result's radius adds up the sizes of its terms."""

    def __init__(self, bits: int) -> None:
        super().__init__(bits=bits)
        self._blur = flint.arb((1, 64 - bits))

    def number(self, value: Exact) -> Number:
        exact = super().number(value)
        return self.ball(exact, exact * self._blur)

    def terms(self, balls: Vector) -> Array:
        return np.array([float(ball.rad() / self._blur) for ball in balls])


class Jittered(Balls):
    """Every number is moved by a rounding of its own, and then all is exact."""

    def __init__(self, bits: int, roundoff: float, seed: int) -> None:
        super().__init__(bits=bits)
        self._roundoff, self._seed = roundoff, seed

    def number(self, value: Exact) -> Number:
        # From the value, so that a root search meets the same system at every step.
        share = hash((self._seed, value, self._seed)) % 2003 / 1001 - 1
        exact = super().number(value)
        return exact + exact * (share * self._roundoff)


class Noisy(Doubles):
    """Runs `count` times at once, with a random rounding error in every operation on matrices."""

    def __init__(self, roundoff: float, count: int, seed: int) -> None:
        self.roundoff, self.count, self._random = roundoff, count, np.random.default_rng(seed)

    def within(self, bound: Array) -> Array:
        noise: Array = bound * self._random.uniform(-1, 1, (self.count, *bound.shape[-2:]))
        return noise

    def matrix(self, rows: Sequence[Vector]) -> Matrix:
        return NoisyMatrix(self, np.array(rows, dtype=float))

    def identity(self, size: int) -> Matrix:
        return NoisyMatrix(self, np.eye(size))


class NoisyMatrix(Matrix):
    """The runs lie along the first axis of `array`, unless they do not differ yet."""

    def __init__(self, numbers: Any, array: Array) -> None:
        self.numbers, self.noisy, self.array = numbers, numbers, array

    def _like(self, array: Array) -> NoisyMatrix:
        return NoisyMatrix(self.noisy, array)

    def _rounded(self, array: Array, terms: Array) -> NoisyMatrix:
        return self._like(array + self.noisy.within(terms * self.noisy.roundoff))

    @property
    def rows(self) -> Sequence[Vector]:
        """Of the first run."""
        rows: Sequence[Vector] = self.array.reshape(-1, *self.shape)[0].tolist()
        return rows

    @property
    def shape(self) -> tuple[int, int]:
        return self.array.shape[-2], self.array.shape[-1]

    @property
    def T(self) -> Matrix:
        return self._like(self.array.swapaxes(-1, -2))

    def __matmul__(self, other: Any) -> Matrix:
        return self._rounded(self.array @ other.array, np.abs(self.array) @ np.abs(other.array))

    def __add__(self, other: Any) -> Matrix:
        return self._like(self.array + other.array)  # its terms carry larger errors already

    def __mul__(self, factor: Number) -> Matrix:
        return self._like(self.array * factor)

    def map(self, f: Callable[[Number], Number], numbers: Any = None) -> Matrix:
        return self._like(f(self.array))

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        return self._like(self.array[..., rows, :][..., columns])

    def placed(self, size: int, rows: range, columns: range) -> Matrix:
        whole = np.zeros((*self.array.shape[:-2], size, size))
        whole[..., rows.start : rows.stop, columns.start : columns.stop] = self.array
        return self._like(whole)

    def inverse(self) -> Matrix:
        try:
            return self._like(np.linalg.inv(self._rounded(self.array, self.array).array))
        except np.linalg.LinAlgError:
            raise Singular("a matrix is singular in the declared precision") from None
