"""Formulas that can be differentiated, and evaluated in any kind of number.

They are kept as written. Nothing is simplified or folded, so building one costs only its length.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any

from csp_reference.errors import Undefined
from csp_reference.numbers.arithmetic import Arithmetic, Exact, Number
from csp_reference.numbers.functions import DERIVATIVES
from csp_reference.numbers.series import PowerSeries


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

    def compared(self, test: Expression) -> Number:
        """The value, rounded only once if it is a rational constant, so that its sign is right."""
        exact = self.rational(test)
        return self[test] if exact is None else self.numbers.number(exact)

    def sign(self, test: Expression) -> int:
        return self.numbers.sign(self.compared(test))

    def _rational(self, expression: Expression) -> Fraction | None:
        match expression:
            case Constant():
                return expression.value
            case Symbol() if expression.name not in self.given:
                return self.rational(self.defined[expression.name])
            case Defined():
                return self.rational(expression.formula)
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
        self.update(constants)
        self.update(state)

    def __missing__(self, key: str | Expression) -> Number:
        if isinstance(key, str) or key.names.isdisjoint(self.given):
            return self.constants[key]
        value = self[key] = key.evaluate(self)
        return value

    def rational(self, expression: Expression) -> Fraction | None:
        if type(expression) is Constant:
            return expression.value
        constant = expression.names.isdisjoint(self.given)
        return self.constants.rational(expression) if constant else None


class LiftedPoint(Point):
    """The values of another point, as constant series."""

    def __init__(self, series: PowerSeries, below: Point) -> None:
        super().__init__(series, {}, below.defined)
        self.series, self.below = series, below

    def __missing__(self, key: str | Expression) -> Number:
        value = self[key] = self.series.of([self.below[key]])
        return value

    def rational(self, expression: Expression) -> Fraction | None:
        return self.below.rational(expression)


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
        return MINUS_ONE * self

    def __sub__(self, other: Expression) -> Expression:
        return self + -other

    def __mul__(self, other: Expression) -> Expression:
        if self is ZERO or other is ZERO:
            return ZERO
        return other if self is ONE else self if other is ONE else Product(self, other)

    def __truediv__(self, other: Expression) -> Expression:
        return self * Power(other, MINUS_ONE)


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
MINUS_ONE: Expression = Constant(-1)


class Symbol(Expression):
    def __init__(self, name: str) -> None:
        self.name, self.names = name, frozenset([name])

    def evaluate(self, at: Point) -> Number:
        return at[self.name]

    def _derivative(self, name: str) -> Expression:
        return ONE


def _names_in(parts: Sequence[Expression]) -> frozenset[str]:
    """Through the density, most formulas of a gas name every species. So they share their sets."""
    if len(parts) == 1:
        return parts[0].names
    if len(parts) != 2:
        sets = {part.names for part in parts}
        return sets.pop() if len(sets) == 1 else frozenset().union(*sets)
    a, b = parts[0].names, parts[1].names
    if a is b or not b:
        return a
    return _union(a, b) if a else b


@lru_cache(maxsize=2**15)
def _union(a: frozenset[str], b: frozenset[str]) -> frozenset[str]:
    return a if b <= a else b if a <= b else a | b


class Compound(Expression):
    def __init__(self, *parts: Expression) -> None:
        self.parts, self.names = parts, _names_in(parts)

    @abstractmethod
    def chain(self, slopes: Sequence[Expression]) -> Expression:
        """The derivative, from those of the parts."""

    def _derivative(self, name: str) -> Expression:
        return self.chain([part.derivative(name) for part in self.parts])


class Defined(Compound):
    """A named quantity that other formulas share: a rate, a density, a third body.

    `kind` names what it is one of, such as "equilibrium constant".
    """

    def __init__(self, name: str, formula: Expression, kind: str = "") -> None:
        super().__init__(formula)
        self.name, self.formula, self.kind = name, formula, kind

    def evaluate(self, at: Point) -> Number:
        return at[self.formula]

    def chain(self, slopes: Sequence[Expression]) -> Expression:
        return slopes[0]


class Sum(Compound):
    def evaluate(self, at: Point) -> Number:
        value = at[self.parts[0]]
        for term in self.parts[1:]:
            value = value + at[term]
        return value

    def chain(self, slopes: Sequence[Expression]) -> Expression:
        return total(slopes)


class Product(Compound):
    def __init__(self, left: Expression, right: Expression) -> None:
        super().__init__(left, right)
        self.left, self.right = left, right

    def evaluate(self, at: Point) -> Number:
        return at[self.left] * at[self.right]

    def chain(self, slopes: Sequence[Expression]) -> Expression:
        return slopes[0] * self.right + self.left * slopes[1]


class Power(Compound):
    def __init__(self, base: Expression, exponent: Expression) -> None:
        super().__init__(base, exponent)
        self.base, self.exponent = base, exponent

    def evaluate(self, at: Point) -> Number:
        numbers, exponent = at.numbers, at.rational(self.exponent)
        if exponent is None:
            if numbers.is_zero(at[self.base]) and numbers.sign(at[self.exponent]) > 0:
                # Zero, but in a series only if the power is not below 1: see `_real_power`.
                steep = isinstance(numbers, PowerSeries) and at.sign(self.exponent - ONE) < 0
                return numbers.power(at[self.base], Fraction(1, 2) if steep else Fraction(1))
            logarithm = numbers.function("log", at[self.base])
            return numbers.function("exp", at[self.exponent] * logarithm)
        return numbers.power(at[self.base], exponent)

    @cached_property
    def _by_base(self) -> Expression:
        return Slope(self.base, self.exponent)

    def chain(self, slopes: Sequence[Expression]) -> Expression:
        if slopes[1] is ZERO:
            return self._by_base * slopes[0]
        return self._by_base * slopes[0] + self * Call("log", self.base) * slopes[1]


class Slope(Product):
    """p·xᵖ⁻¹, which for p = 0 is zero even at x = 0."""

    def __init__(self, x: Expression, p: Expression) -> None:
        lower = Constant(p.value - 1) if isinstance(p, Constant) else p - ONE
        super().__init__(p, Power(x, lower))

    def evaluate(self, at: Point) -> Number:
        return at[ZERO] if at.rational(self.left) == 0 else super().evaluate(at)


class Call(Compound):
    def __init__(self, function: str, argument: Expression) -> None:
        super().__init__(argument)
        self.function, self.argument = function, argument

    def evaluate(self, at: Point) -> Number:
        return at.numbers.function(self.function, at[self.argument])

    @cached_property
    def _slope(self) -> Expression:
        if self.function == "exp":
            return self
        slope: Expression = DERIVATIVES[self.function](_Builder, self.argument)
        return slope

    def chain(self, slopes: Sequence[Expression]) -> Expression:
        return self._slope * slopes[0]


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
        return at.numbers.choose(at.compared(self.parts[0]), lambda sign: at[self.parts[sign + 2]])

    def sign(self, at: Point) -> int:
        return at.sign(self.parts[0])

    def chain(self, slopes: Sequence[Expression]) -> Expression:
        return Choice(self.parts[0], *slopes[1:])


class Gate(Choice):
    """A factor that shuts a product off where one of its other factors is negative.

    If that is too close to call, the open product encloses zero as well, so it stays open.
    """

    def evaluate(self, at: Point) -> Number:
        try:
            return at.numbers.choose(at[self.parts[0]], lambda sign: at[self.parts[sign + 2]])
        except Undefined:
            return at[self.parts[3]]


def nodes_in(
    formulas: Iterable[Expression],
    parts: Callable[[Expression], Sequence[Expression]] = attrgetter("parts"),
) -> list[Expression]:
    """Every part of the formulas once, each after its own parts."""
    found: dict[Expression, None] = {}
    waiting = [(formula, False) for formula in formulas][::-1]
    while waiting:
        node, opened = waiting.pop()
        if opened:
            found[node] = None
        elif node not in found:
            waiting.append((node, True))
            waiting.extend((part, False) for part in reversed(parts(node)))
    return list(found)


def definitions_in(formulas: Iterable[Expression]) -> list[Defined]:
    """The definitions that the formulas use, each after those that it uses."""
    return [node for node in nodes_in(formulas) if isinstance(node, Defined)]
