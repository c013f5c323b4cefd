"""One step of an integration, which gives the state at any time within it."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from csp_reference import Matrix
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.numbers.collocation import Nodes


@dataclass(frozen=True)
class Step:
    """The trajectory from `begin` to `end`, as a polynomial."""

    begin: Number
    end: Number
    nodes: Nodes
    states: Matrix

    @cached_property
    def _coefficients(self) -> Matrix:
        return self.nodes.coefficients @ self.states

    def at(self, times: Vector) -> Matrix:
        """The states at these times, one a row."""
        places = [(2 * (t - self.begin) / (self.end - self.begin) - 1).mid() for t in times]
        return (self.nodes.powers(places) @ self._coefficients).centre()

    def time(self, share: Fraction) -> Number:
        return (self.begin + (self.end - self.begin) * self.nodes.numbers.number(share)).mid()

    @cached_property
    def bends(self) -> list[Number]:
        """For each variable a bound on its second derivative by the share of the step."""
        weights = [4 * k * (k - 1) for k in range(len(self.nodes.points))]
        return (self.nodes.numbers.matrix([weights]) @ self._coefficients.map(abs)).entries
