"""Kinds of number that show what rounding does, when the reference's own equations run in them."""

from __future__ import annotations

from typing import Any

import flint
import numpy as np

from csp_oracle.support.arrays import Array
from csp_reference import Balls
from csp_reference.numbers.arithmetic import Exact, Number, Vector
from csp_reference.numbers.batches import Batches


class TermSizes(Balls):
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


class Noisy(Batches):
    """`count` runs, with a random rounding error in every product and inverse of matrices."""

    def __init__(self, roundoff: float, count: int, seed: int) -> None:
        self.roundoff, self.count, self._random = roundoff, count, np.random.default_rng(seed)

    def within(self, bound: Array) -> Array:
        noise: Array = bound * self._random.uniform(-1, 1, (self.count, *bound.shape[-2:]))
        return noise

    def product(self, a: Array, b: Array) -> Any:
        return a @ b + self.within(self.roundoff * (np.abs(a) @ np.abs(b)))

    def inverse(self, a: Array) -> Any:
        return np.linalg.inv(a + self.within(self.roundoff * a))
