"""Formulas that can be differentiated, and evaluated in any kind of number.

They are kept as written. Nothing is simplified or folded, so building one costs only its length.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from csp_reference.numbers.arithmetic import Arithmetic, Exact, Number
from csp_reference.numbers.functions import DERIVATIVES


class Point(dict[Any, Number]):
    """Values of names, and of every formula evaluated with them so far."""

    def __init__(
        self, numbers: Arithmetic, values: Mapping[str, Number], defined: Mapping[str, Expression]
    ) -> None:
        super().__init__(values)
        self.numbers, self.given, self.defined = numbers, frozenset(values), defined

    def __missing__(self, key: str | Expression) -> Number:
        value = self[key] = self[self.defined[key]] if isinstance(key, str) else key.evaluate(self)
        return value

    def rational(self, expression: Expression) -> Fraction | None:
        """The value of a plain rational constant, such as the n of a Hill term xⁿ."""
        key = (expression, "rational")
        if key not in self:
            self[key] = self._rational(expression)
        value: Fraction | None = self[key]
        return value

    def _rational(self, expression: Expression) -> Fraction | None:
        match expression:
            case Constant():
                return expression.value
            case Symbol() if expression.name not in self.given:
                return self.rational(self.defined[expression.name])
            case Sum():
                terms = [self.rational(term) for term in expression.parts]
                return None if None in terms else sum(filter(None, terms), Fraction(0))
            case Product():
                a, b = self.rational(expression.left), self.rational(expression.right)
                return None if a is None or b is None else a * b
            case Power():
                a, b = self.rational(expression.base), self.rational(expression.exponent)
                return a ** int(b) if a and b is not None and b.denominator == 1 else None
        return None


class StatePoint(Point):
    """A point that leaves what does not depend on the state to `constants`, which outlives it."""

    def __init__(self, state: Mapping[str, Number], constants: Point) -> None:
        super().__init__(constants.numbers, state, constants.defined)
        self.constants = constants

    def __missing__(self, key: str | Expression) -> Number:
        if isinstance(key, str) or key.names.isdisjoint(self.given):
            return self.constants[key]
        value = self[key] = key.evaluate(self)
        return value

    def rational(self, expression: Expression) -> Fraction | None:
        constant = expression.names.isdisjoint(self.given)
        return self.constants.rational(expression) if constant else None


class Expression(ABC):
    """A formula. Two are equal only if they are the same object."""

    names: frozenset[str]
    parts: Sequence[Expression] = ()

    @abstractmethod
    def evaluate(self, at: Point) -> Number:
        """The value. Write `at[expression]`, which remembers it."""

    @abstractmethod
    def _derivative(self, name: str) -> Expression: ...

    @cached_property
    def _derivatives(self) -> dict[str, Expression]:
        return {}

    def derivative(self, name: str) -> Expression:
        if name not in self.names:
            return ZERO
        if name not in self._derivatives:
            self._derivatives[name] = self._derivative(name)
        return self._derivatives[name]

    def __add__(self, other: Expression) -> Expression:
        return total([self, other])

    def __neg__(self) -> Expression:
        return Constant(-1) * self

    def __sub__(self, other: Expression) -> Expression:
        return self + -other

    def __mul__(self, other: Expression) -> Expression:
        if self is ZERO or other is ZERO:
            return ZERO
        return other if self is ONE else self if other is ONE else Product(self, other)

    def __truediv__(self, other: Expression) -> Expression:
        return self * Power(other, Constant(-1))


class Constant(Expression):
    names = frozenset()

    def __init__(self, value: Exact) -> None:
        self.value = Fraction(value)

    def evaluate(self, at: Point) -> Number:
        return at.numbers.number(self.value)

    def _derivative(self, name: str) -> Expression:
        return ZERO


ZERO: Expression = Constant(0)
ONE: Expression = Constant(1)


class Symbol(Expression):
    def __init__(self, name: str) -> None:
        self.name, self.names = name, frozenset([name])

    def evaluate(self, at: Point) -> Number:
        return at[self.name]

    def _derivative(self, name: str) -> Expression:
        return ONE


class Compound(Expression):
    def __init__(self, *parts: Expression) -> None:
        self.parts, self.names = parts, frozenset().union(*(part.names for part in parts))


class Sum(Compound):
    def evaluate(self, at: Point) -> Number:
        value = at[self.parts[0]]
        for term in self.parts[1:]:
            value = value + at[term]
        return value

    def _derivative(self, name: str) -> Expression:
        return total(term.derivative(name) for term in self.parts)


class Product(Compound):
    def __init__(self, left: Expression, right: Expression) -> None:
        super().__init__(left, right)
        self.left, self.right = left, right

    def evaluate(self, at: Point) -> Number:
        return at[self.left] * at[self.right]

    def _derivative(self, name: str) -> Expression:
        return self.left.derivative(name) * self.right + self.left * self.right.derivative(name)


class Power(Compound):
    def __init__(self, base: Expression, exponent: Expression) -> None:
        super().__init__(base, exponent)
        self.base, self.exponent = base, exponent

    def evaluate(self, at: Point) -> Number:
        numbers, exponent = at.numbers, at.rational(self.exponent)
        if exponent is None:
            if numbers.is_zero(at[self.base]) and numbers.sign(at[self.exponent]) > 0:
                return at[self.base]
            logarithm = numbers.function("log", at[self.base])
            return numbers.function("exp", at[self.exponent] * logarithm)
        return numbers.power(at[self.base], exponent)

    def _derivative(self, name: str) -> Expression:
        by_base = Slope(self.base, self.exponent) * self.base.derivative(name)
        return by_base + self * Call("log", self.base) * self.exponent.derivative(name)


class Slope(Product):
    """p·xᵖ⁻¹, which for p = 0 is zero even at x = 0."""

    def __init__(self, x: Expression, p: Expression) -> None:
        super().__init__(p, Power(x, p - ONE))

    def evaluate(self, at: Point) -> Number:
        return at[ZERO] if at.rational(self.left) == 0 else super().evaluate(at)


class Call(Compound):
    def __init__(self, function: str, argument: Expression) -> None:
        super().__init__(argument)
        self.function, self.argument = function, argument

    def evaluate(self, at: Point) -> Number:
        return at.numbers.function(self.function, at[self.argument])

    def _derivative(self, name: str) -> Expression:
        slope: Expression = DERIVATIVES[self.function](_Builder, self.argument)
        return slope * self.argument.derivative(name)


class _Builder:
    """Lets the rules in `DERIVATIVES` build formulas."""

    number, function = Constant, Call

    @staticmethod
    def reciprocal(x: Expression) -> Expression:
        return ONE / x

    @staticmethod
    def power(x: Expression, exponent: Fraction) -> Expression:
        return Power(x, Constant(exponent))


def total(terms: Iterable[Expression]) -> Expression:
    kept = [term for term in terms if term is not ZERO]
    return Sum(*kept) if len(kept) > 1 else kept[0] if kept else ZERO


def product(factors: list[Expression]) -> Expression:
    """A balanced tree, which keeps recursion shallow and derivatives short."""
    if len(factors) < 2:
        return factors[0] if factors else ONE
    half = len(factors) // 2
    return product(factors[:half]) * product(factors[half:])


class Choice(Compound):
    """One of three formulas, as `test` is below, at or above zero. Only that one is evaluated."""

    def __init__(
        self, test: Expression, below: Expression, at: Expression, above: Expression
    ) -> None:
        super().__init__(test, below, at, above)

    def evaluate(self, at: Point) -> Number:
        test, *branches = self.parts
        exact = at.rational(test)
        return at.numbers.choose(
            at[test if exact is None else Constant(exact)], lambda sign: at[branches[sign + 1]]
        )

    def _derivative(self, name: str) -> Expression:
        return Choice(self.parts[0], *(branch.derivative(name) for branch in self.parts[1:]))
