"""Formulas as sums of terms with rational weights, which shows what cancels whatever the state."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import TypeAlias

from csp_reference.systems.expressions import (
    Call,
    Constant,
    Defined,
    Expression,
    Power,
    Product,
    Sum,
    Symbol,
)

Term: TypeAlias = frozenset[tuple[int, int]]  # factors by their numbers, and their powers
Terms: TypeAlias = dict[Term, Fraction]

UNIT: Term = frozenset()
MOST_TERMS = 200  # a longer product is not multiplied out


class LikeTerms:
    """What cannot be multiplied out counts as one factor. That may miss a law, but invents none."""

    def __init__(self, parameters: Mapping[str, Expression]) -> None:
        self.parameters = parameters
        self.known: dict[Expression, Terms] = {}
        self.factors: dict[Hashable, int] = {}

    def of(self, formula: Expression) -> Terms:
        if formula not in self.known:
            self.known[formula] = self._expanded(formula)
        return self.known[formula]

    def _expanded(self, formula: Expression) -> Terms:
        match formula:
            case Constant():
                return _collected([(UNIT, formula.value)])
            case Symbol() if formula.name in self.parameters:
                return self.of(self.parameters[formula.name])
            case Symbol():
                return self._factor(formula.name)
            case Defined() if self.parameters.keys() >= formula.names:
                return self.of(formula.formula)
            case Sum():
                return _collected(item for part in formula.parts for item in self.of(part).items())
            case Product():
                return self._product(self.of(formula.left), self.of(formula.right))
            case Power():
                return self._power(self.of(formula.base), self.of(formula.exponent))
            case Call():
                return self._factor((formula.function, _frozen(self.of(formula.argument))))
        return self._factor(formula)

    def _factor(self, key: Hashable) -> Terms:
        number = self.factors.setdefault(key, len(self.factors))
        return {frozenset([(number, 1)]): Fraction(1)}

    def _product(self, left: Terms, right: Terms) -> Terms:
        if min(len(left), len(right)) > 1 and len(left) * len(right) > MOST_TERMS:
            return self._product(self._factor(_frozen(left)), self._factor(_frozen(right)))
        return _collected((_times(s, t), a * b) for s, a in left.items() for t, b in right.items())

    def _power(self, base: Terms, exponent: Terms) -> Terms:
        power = exponent.get(UNIT, Fraction(0))
        if exponent.keys() != {UNIT} or power.denominator != 1 or len(base) != 1:
            return self._factor((_frozen(base), _frozen(exponent)))
        [(term, weight)] = base.items()
        return {frozenset((factor, n * int(power)) for factor, n in term): weight ** int(power)}


def _frozen(terms: Terms) -> Hashable:
    return frozenset(terms.items())


def _times(left: Term, right: Term) -> Term:
    powers = dict(left)
    for factor, n in right:
        powers[factor] = powers.get(factor, 0) + n
    return frozenset((factor, n) for factor, n in powers.items() if n)


def _collected(items: Iterable[tuple[Term, Fraction]]) -> Terms:
    total: Terms = defaultdict(Fraction)
    for term, weight in items:
        total[term] += weight
    return {term: weight for term, weight in total.items() if weight}
