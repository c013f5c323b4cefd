"""Formulas as source code in float64. They stay as written, but constant parts become numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from math import isfinite
from typing import NamedTuple

from csp_reference import Floats, Polynomial, Undefined
from csp_reference.systems.expressions import (
    ONE,
    Call,
    Choice,
    Constant,
    Defined,
    Expression,
    Point,
    Power,
    Product,
    Slope,
    Sum,
    Symbol,
    product,
    total,
)


@dataclass(frozen=True)
class Syntax:
    power: str
    choice: str = "({test} ? {yes} : {no})"
    library: str = ""  # before the name of a function
    nan: str = "NaN"
    double: bool = False  # whether a number needs the exponent letter d


class _Binding(IntEnum):
    SUM = 0
    NEGATIVE = 1  # a minus, then a product or something tighter
    PRODUCT = 2
    POWER = 3
    ATOM = 4


class _Code(NamedTuple):
    text: str
    binding: _Binding = _Binding.ATOM

    def within(self, binding: _Binding) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def negated(self) -> _Code:
        if self.binding == _Binding.NEGATIVE:
            return _Code(self.text[1:], _Binding.PRODUCT)
        return _Code("-" + self.within(_Binding.PRODUCT), _Binding.NEGATIVE)

    def followed(self, operator: str, other: _Code) -> _Code:
        text = self.within(_Binding.NEGATIVE) + operator + other.within(_Binding.POWER)
        negative = self.binding == _Binding.NEGATIVE
        return _Code(text, _Binding.NEGATIVE if negative else _Binding.PRODUCT)


class Printer:
    def __init__(
        self, syntax: Syntax, variables: Mapping[str, str], parameters: Mapping[str, Expression]
    ) -> None:
        self.syntax, self._variables, self._state = syntax, variables, frozenset(variables)
        self._constants = Point(Floats(100), {}, parameters)
        self._known: dict[Expression, _Code] = {}

    def __call__(self, formula: Expression) -> str:
        return self._code(formula).text

    def rename(self, formula: Expression, name: str) -> None:
        """From now on the formula is this temporary."""
        self._known[formula] = _Code(name)

    def value(self, formula: Expression) -> float | None:
        """Of a formula that does not depend on the state."""
        if isinstance(formula, Slope) and self.value(formula.left) == 0:
            return 0.0
        if not formula.names.isdisjoint(self._state):
            return None
        if not isfinite(value := float(self._constants[formula])):
            raise Undefined("a number is beyond the range of float64")
        return value

    def _code(self, formula: Expression) -> _Code:
        if formula not in self._known:
            value = self.value(formula)
            self._known[formula] = (
                self._operation(formula) if value is None else self._number(value)
            )
        return self._known[formula]

    def _number(self, value: float) -> _Code:
        text = repr(abs(value))
        if self.syntax.double:
            text = text.replace("e", "d") if "e" in text else f"{text}d0"
        return _Code(text).negated() if value < 0 else _Code(text)

    def _operation(self, formula: Expression) -> _Code:
        match formula:
            case Symbol():
                return _Code(self._variables[formula.name])
            case Defined():
                return self._code(formula.formula)
            case Call():
                return _Code(f"{self.syntax.library}{formula.function}({self(formula.argument)})")
            case Sum():
                return self._sum(formula)
            case Product():
                return self._product(formula.left, formula.right)
            case Power():
                return self._power(formula.base, formula.exponent)
            case Choice():
                return self._choice(formula)
            case Polynomial():
                terms = formula.terms.items()
                return self._code(total(product([Constant(c), *map(Symbol, m)]) for m, c in terms))
        raise TypeError(f"no source code for a {type(formula).__name__}")

    def _sum(self, formula: Sum) -> _Code:
        first, *others = map(self._code, formula.parts)
        text = first.text
        for term in others:
            if term.binding == _Binding.NEGATIVE:
                text += f" - {term.negated().text}"
            else:
                text += f" + {term.within(_Binding.PRODUCT)}"
        return _Code(text, _Binding.SUM)

    def _product(self, left: Expression, right: Expression) -> _Code:
        for factor, other in (left, right), (right, left):
            if self.value(factor) == 1:
                return self._code(other)
            if self.value(factor) == -1:
                return self._code(other).negated()
        varies = self.value(right) is None
        if varies and isinstance(right, Power) and self.value(right.exponent) == -1:
            return self._code(left).followed("/", self._code(right.base))
        return self._code(left).followed("*", self._code(right))

    def _power(self, base: Expression, exponent: Expression) -> _Code:
        n, power = self.value(exponent), self._code(exponent).within(_Binding.ATOM)
        if n in (0, 1):
            return self._code(base if n else ONE)
        if n == -1:
            return self._code(ONE).followed("/", self._code(base))
        if n is not None and n.is_integer():  # Fortran wants this for a negative base
            power = str(int(n)) if n > 0 else f"({int(n)})"
        text = self.syntax.power.format(self._code(base).within(_Binding.ATOM), power)
        return _Code(text, _Binding.POWER)

    def _choice(self, formula: Choice) -> _Code:
        test, *branches = formula.parts
        if test.names.isdisjoint(self._state):
            return self._code(branches[formula.sign(self._constants) + 1])
        below, at, above = map(self._branch, branches)
        code = at
        cases = [(">", above), ("<", below)]
        if below == above:  # a truth value; written twice, nested ones would double at each level
            code, cases = below, [("==", at)]
        otherwise = code
        for relation, branch in cases:
            if branch != otherwise:
                holds = f"{self(test)} {relation} 0"
                code = _Code(self.syntax.choice.format(test=holds, yes=branch.text, no=code.text))
        return code

    def _branch(self, formula: Expression) -> _Code:
        """One with no value, as where no piece applies, spoils only the states that take it."""
        try:
            return self._code(formula)
        except Undefined:
            return _Code(self.syntax.nan)
