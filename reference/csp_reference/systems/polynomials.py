"""Polynomials with rational coefficients, as tables of monomials."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cached_property, lru_cache
from math import prod
from typing import TypeAlias, overload

from csp_reference.numbers.arithmetic import Exact, Number
from csp_reference.systems.expressions import Expression, Point

# A product of names, sorted, with a name repeated for each power: y²z is ("y", "y", "z").
Monomial: TypeAlias = tuple[str, ...]


class Polynomial(Expression):
    """Sums and products of polynomials are multiplied out, and are polynomials again."""

    def __init__(self, terms: Iterable[tuple[Monomial, Fraction]] = ()) -> None:
        table: dict[Monomial, Fraction] = {}
        for monomial, c in terms:
            table[monomial] = table[monomial] + c if monomial in table else c
        self.terms = table if all(table.values()) else {m: c for m, c in table.items() if c}

    @staticmethod
    def term(coefficient: Exact, *names: str) -> Polynomial:
        c = coefficient if type(coefficient) is Fraction else Fraction(coefficient)
        return Polynomial([(tuple(sorted(names)), c)])

    @staticmethod
    def sum(polynomials: Iterable[Polynomial]) -> Polynomial:
        return Polynomial(term for p in polynomials for term in p.terms.items())

    @cached_property
    def names(self) -> frozenset[str]:  # type: ignore[override]
        return frozenset(name for monomial in self.terms for name in monomial)

    @overload
    def __add__(self, other: Polynomial) -> Polynomial: ...
    @overload
    def __add__(self, other: Expression) -> Expression: ...
    def __add__(self, other: Expression) -> Expression:
        if not isinstance(other, Polynomial):
            return super().__add__(other)
        return Polynomial.sum([self, other])

    def __neg__(self) -> Polynomial:
        return Polynomial((monomial, -c) for monomial, c in self.terms.items())

    @overload
    def __mul__(self, other: Polynomial) -> Polynomial: ...
    @overload
    def __mul__(self, other: Expression) -> Expression: ...
    def __mul__(self, other: Expression) -> Expression:
        if not isinstance(other, Polynomial):
            return super().__mul__(other)
        pairs = ((s, t) for s in self.terms.items() for t in other.terms.items())
        return Polynomial((tuple(sorted(m + n)), a * b) for (m, a), (n, b) in pairs)

    def substituted(self, values: Mapping[str, Polynomial]) -> Polynomial:
        def expanded(monomial: Monomial, c: Fraction) -> Polynomial:
            result = Polynomial([(tuple(name for name in monomial if name not in values), c)])
            for name in monomial:
                if name in values:
                    result *= values[name]
            return result

        return Polynomial.sum(expanded(*term) for term in self.terms.items())

    def with_value(self, name: str, value: Fraction) -> Polynomial:
        return Polynomial(
            (tuple(v for v in m if v != name), c * value ** m.count(name)) if name in m else (m, c)
            for m, c in self.terms.items()
        )

    def at(self, values: Mapping[str, Fraction]) -> Fraction:
        products = (c * prod(values[name] for name in m) for m, c in self.terms.items())
        return sum(products, Fraction(0))

    def _derivative(self, name: str) -> Expression:
        return self.partial(name)

    def partial(self, name: str) -> Polynomial:
        return Polynomial(
            (m[: m.index(name)] + m[m.index(name) + 1 :], c * m.count(name))
            for m, c in self.terms.items()
            if name in m
        )

    def evaluate(self, at: Point) -> Number:
        coefficients = at.numbers.vector(self.terms.values())
        return at.numbers.dot(coefficients, [_value(monomial, at) for monomial in self.terms])

    def __repr__(self) -> str:
        return self.written(str)

    def written(self, number: Callable[[Fraction], str]) -> str:
        """In the syntax of model files."""
        text = ""
        for monomial, c in sorted(self.terms.items(), key=lambda term: (len(term[0]), term[0])):
            sign, size = (" - ", -c) if c.numerator < 0 else (" + ", c)
            factors = _factors(monomial)
            text += sign + "*".join(factors if factors and size == 1 else (number(size), *factors))
        return ("-" if text.startswith(" -") else "") + text[3:] or "0"


@lru_cache(maxsize=4096)  # drawn systems share their monomials, and are told apart by their text
def _factors(monomial: Monomial) -> tuple[str, ...]:
    return tuple(name if p == 1 else f"{name}^{p}" for name, p in Counter(monomial).items())


def _value(monomial: Monomial, at: Point) -> Number:
    if len(monomial) < 2:
        return at[monomial[0]] if monomial else at.numbers.number(1)
    if monomial not in at:
        at[monomial] = _value(monomial[:-1], at) * at[monomial[-1]]
    return at[monomial]
