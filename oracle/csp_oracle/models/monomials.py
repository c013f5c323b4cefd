"""Polynomial right-hand sides as the tables of monomials that candidates are sent."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import prod

from csp_oracle.support.stored import Message
from csp_reference import Doubles, Polynomial, System, Undefined
from csp_reference.numbers.arithmetic import Exact, Number
from csp_reference.numbers.series import PlainArithmetic
from csp_reference.systems.expressions import Expression, Product, StatePoint

MOST_TERMS = 5000


class _Polynomials(PlainArithmetic):
    def number(self, value: Exact) -> Number:
        return Polynomial.term(value)

    def _constant(self, x: Polynomial) -> Fraction:
        if x.names:
            raise Undefined("its right-hand side is not a polynomial")
        return x.at({})

    def is_zero(self, x: Number) -> bool:
        return not x.terms

    def sign(self, x: Number) -> int:
        return super().sign(self._constant(x))

    def reciprocal(self, x: Number) -> Number:
        return self.number(Doubles().reciprocal(self._constant(x)))

    def function(self, name: str, x: Number) -> Number:
        return self.number(Doubles().function(name, float(self._constant(x))))

    def power(self, x: Number, exponent: Fraction) -> Number:
        if x.names and (
            len(x.terms) ** min(abs(int(exponent)), 20) > MOST_TERMS or abs(exponent) > 50
        ):
            raise Undefined("its right-hand side has too many terms")
        return super().power(x, exponent)


class _Bounded(StatePoint):
    """Gives up before a product of long sums, which a few definitions are enough to write."""

    def __missing__(self, key: str | Expression) -> Number:
        if isinstance(key, Product) and prod(len(self[p].terms) for p in key.parts) > MOST_TERMS:
            raise Undefined("its right-hand side has too many terms")
        return super().__missing__(key)


def multiplied_out(system: System, values: Mapping[str, float]) -> list[Polynomial] | None:
    """With these values of parameters. None if the right-hand side is no polynomial."""
    numbers = _Polynomials()
    field = system.over(numbers, {name: numbers.number(value) for name, value in values.items()})
    point = _Bounded({name: Polynomial.term(1, name) for name in system.variables}, field.constants)
    try:
        return [point[g] for g in system.rhs]
    except Undefined:
        return None


def monomial_table(rhs: Sequence[Polynomial], names: Sequence[str]) -> Message:
    place = {name: i for i, name in enumerate(names)}
    table: Message = {"equation": [], "coefficient": [], "powers": []}
    for i, g in enumerate(rhs):
        for monomial, c in g.terms.items():
            powers = [0] * len(names)
            for name in monomial:
                powers[place[name]] += 1
            table["equation"].append(i)
            table["coefficient"].append(float(c))
            table["powers"].append(powers)
    return table
