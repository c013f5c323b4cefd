"""The rates of a model as an integrator needs them: also at trial points where a formula fails."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from csp_oracle.models.radau import LEAST_SIZE
from csp_oracle.support.arrays import Array
from csp_reference import Balls, Field, Matrix, Undefined
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.numbers.functions import LARGEST_ARGUMENT


class Midpoints(Balls):
    """Balls that behave as floats do: every comparison has an answer, and exp may be all but 0."""

    def sign(self, x: Number) -> int:
        return super().sign(x.mid())

    def function(self, name: str, x: Number) -> Number:
        if name == "exp" and x < -LARGEST_ARGUMENT:
            return self.number(0)
        return super().function(name, x)


@dataclass
class Rates:
    """The last variables of `field` may be clocks, which show the time `began` + t.

    A method that takes a `smooth` field expects that of the branches which hold at present.
    """

    field: Field
    start: Vector  # without the clocks, as every x here
    began: Number
    failure: Undefined | None = None  # the last at a trial point

    def state(self, t: Number, x: Vector) -> list[Number]:
        return [*x, *[self.began + t] * (len(self.field.system.variables) - len(x))]

    def g(self, field: Field, t: Number, x: Vector) -> list[Number]:
        return field.g(self.state(t, x))[: len(x)]

    def defined(self, t: Number, x: Vector, errors: Array) -> Vector:
        """If g has no value at x, what is below zero by less than its error is zero."""
        try:
            self.g(self.field, t, x)
        except Undefined:
            x = [0 * v if -e < v < 0 else v for v, e in zip(x, errors.tolist(), strict=True)]
            self.g(self.field, t, x)
        return x

    def on_trial(self, smooth: Field, t: Number, x: Vector) -> Vector:
        """A trial point may lie past a switch, or below zero. Steps that are taken are checked."""
        try:
            return self.g(smooth, t, x)
        except Undefined as error:
            self.failure = error
        clipped = [0 * v if v < 0 <= first else v for v, first in zip(x, self.start, strict=True)]
        fields = smooth, self.field
        ways = [(field, field.at(self.state(t, at))) for at in (x, clipped) for field in fields]

        def rate(k: int) -> Number:
            for field, point in ways:
                with suppress(Undefined):
                    return point[field.system.rhs[k]]
            raise self.failure or Undefined()

        return list(map(rate, range(len(x))))

    def jacobian(self, smooth: Field, t: Number, x: Vector) -> Matrix:
        """A root of zero has no slope, but what is absent needs none."""
        every = range(len(x))
        with suppress(Undefined):
            return smooth.Dg(self.state(t, x)).block(every, every)
        lifted = [v + LEAST_SIZE * v.is_zero() for v in x]
        columns = smooth.Dg(self.state(t, lifted)).block(every, every).T.rows
        kept = [[0 * s if v.is_zero() else s for s in c] for c, v in zip(columns, x, strict=True)]
        return smooth.numbers.matrix(kept).T

    def runs_out(self, t: Number, x: Vector, k: int) -> bool:
        """Whether the k-th variable is consumed at an order below 1, and so reaches 0 in a finite time."""

        def rate(share: int) -> Number:
            return self.g(self.field, t, [*x[:k], share * abs(x[k]), *x[k + 1 :]])[k]

        with suppress(Undefined):
            return bool(rate(0).is_zero() and 3.9 * rate(1) < rate(4) < rate(1))
        return False
