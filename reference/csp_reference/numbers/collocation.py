"""Polynomials on [−1, 1], given by their values at nodes. A matrix has one node a row.

Use all of this inside a `Balls` block.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, repeat
from operator import mul

import flint

from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.balls import Balls


@dataclass(frozen=True, eq=False)
class Nodes:
    numbers: Balls
    points: Vector

    def powers(self, points: Vector) -> Matrix:
        """A row 1, t, t², … for each point."""
        one, degree = self.numbers.number(1), len(self.points) - 1
        return self.numbers.matrix(
            [list(accumulate(repeat(t, degree), mul, initial=one)) for t in points]
        )

    @cached_property
    def coefficients(self) -> Matrix:
        """The matrix that takes the values to the coefficients of 1, t, t², …"""
        return self.powers(self.points).inverse().centre()

    @cached_property
    def derivative(self) -> Matrix:
        """The matrix that takes the values to the slopes at the nodes."""
        powers = self.powers(self.points).rows
        slopes = [[k * row[k - 1] for k in range(len(row))] for row in powers]
        return (self.numbers.matrix(slopes) @ self.coefficients).centre()

    def at(self, points: Vector) -> Matrix:
        """The matrix that takes the values to those at other points."""
        return (self.powers(points) @ self.coefficients).centre()


def gauss_points(count: int) -> list[Number]:
    """The roots of a Legendre polynomial, rising."""
    return [-flint.arb.legendre_p_root(count, k).mid() for k in range(count)]


def gauss_weights(count: int) -> list[Number]:
    """Those of the quadrature with `gauss_points`."""
    return [flint.arb.legendre_p_root(count, k, weight=True)[1].mid() for k in range(count)]


def radau_points(count: int) -> list[Number]:
    """The nodes of the method Radau IIA, rising. The last is 1."""
    legendre = flint.fmpq_poly.legendre_p
    roots = (legendre(count) - legendre(count - 1)).complex_roots()
    return sorted(root.real.mid() for root, _ in roots)
