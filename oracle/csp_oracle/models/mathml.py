"""libSBML's formula trees as expressions."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import count, pairwise
from typing import Any, TypeAlias

from csp_oracle.models.formulas import FUNCTIONS, PI
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, extra, quoted
from csp_reference.systems.expressions import (
    ONE,
    ZERO,
    Call,
    Choice,
    Constant,
    Expression,
    Power,
    product,
    total,
)

sbml = extra("libsbml", "sbml")
Scope: TypeAlias = Callable[[str], Expression]
TIME = "(time)"  # no SBML id looks like this

# The truth of a comparison of a with b, where a − b is below, at and above zero.
_RELATIONS = {"lt": "100", "leq": "110", "eq": "010", "neq": "101", "geq": "011", "gt": "001"}
_INVERSES = {
    "arcsec": "acos",
    "arccsc": "asin",
    "arccot": "atan",
    "arcsech": "acosh",
    "arccsch": "asinh",
    "arccoth": "atanh",
}


def decimal(value: float) -> Expression:
    """libSBML reads numbers as float64. The shortest decimal for one is what the file says."""
    if not math.isfinite(value):
        raise InputError(f"the value {value} is not a finite number")
    return Constant(Fraction(repr(value))) if value else ZERO


def _if(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    return Choice(condition, then, otherwise, then)


def _piecewise(parts: list[Expression]) -> Expression:
    if len(parts) < 2:
        return parts[0] if parts else Power(ZERO, Constant(-1))  # no piece applies
    return _if(parts[1], parts[0], _piecewise(parts[2:]))


def _compared(relation: str, parts: list[Expression]) -> Expression:
    truths = [ONE if digit == "1" else ZERO for digit in _RELATIONS[relation]]
    return product([Choice(a - b, *truths) for a, b in pairwise(parts)])


_OPERATORS: dict[str, Callable[[list[Expression]], Expression]] = {
    "plus": total,
    "times": product,
    "minus": lambda p: p[0] - p[1] if p[1:] else -p[0],
    "divide": lambda p: p[0] / p[1],
    "power": lambda p: Power(p[0], p[1]),
    "root": lambda p: Power(p[-1], ONE / (p[0] if p[1:] else Constant(2))),
    "log": lambda p: Call("log", p[-1]) / Call("log", p[0] if p[1:] else Constant(10)),
    "abs": lambda p: Choice(p[0], -p[0], p[0], p[0]),
    "min": lambda p: reduce(lambda a, b: Choice(a - b, a, a, b), p),
    "max": lambda p: reduce(lambda a, b: Choice(a - b, b, a, a), p),
    "piecewise": _piecewise,
    "and": lambda p: reduce(lambda a, b: _if(a, _if(b, ONE, ZERO), ZERO), p, ONE),
    "or": lambda p: reduce(lambda a, b: _if(a, ONE, _if(b, ONE, ZERO)), p, ZERO),
    "xor": lambda p: reduce(lambda a, b: _if(b, ONE - a, a), p, ZERO),
    "not": lambda p: _if(p[0], ZERO, ONE),
    "true": lambda _: ONE,
    "false": lambda _: ZERO,
    "pi": lambda _: PI,
    "exponentiale": lambda _: Call("exp", ONE),
}
_SYMBOLS = {
    sbml.AST_PLUS: "plus",
    sbml.AST_MINUS: "minus",
    sbml.AST_TIMES: "times",
    sbml.AST_DIVIDE: "divide",
    sbml.AST_POWER: "power",
    sbml.AST_FUNCTION_DELAY: "delay",
    sbml.AST_FUNCTION_RATE_OF: "rateOf",
}


def _operands(node: Any) -> list[Any]:
    """libSBML reads a + b + c as (a + b) + c, which would make a long sum a deep one."""
    kind, found, waiting = node.getType(), [], [node]
    while waiting:
        part = waiting.pop()
        if part is node or (kind in (sbml.AST_PLUS, sbml.AST_TIMES) and part.getType() == kind):
            waiting.extend(map(part.getChild, reversed(range(part.getNumChildren()))))
        else:
            found.append(part)
    return found


class Translator:
    def __init__(self, model: Any) -> None:
        self.model, self._nodes = model, count()

    def __call__(self, node: Any, scope: Scope, depth: int = 0) -> Expression:
        if node is None:
            raise InputError("it has no formula")
        if depth > limits.DEPTH or next(self._nodes) > limits.SBML_NODES:
            raise InputError(
                "with functions put in, the formulas are past the limits of size or depth"
            )
        kind = node.getType()
        if node.isRational():
            return Constant(node.getNumerator()) / Constant(node.getDenominator())
        if kind == sbml.AST_REAL_E:
            return decimal(node.getMantissa()) * Power(Constant(10), Constant(node.getExponent()))
        if node.isNumber() or kind == sbml.AST_NAME_AVOGADRO:
            return decimal(node.getValue())
        if node.isName():
            return scope(TIME if kind == sbml.AST_NAME_TIME else node.getName())
        parts = [self(child, scope, depth + 1) for child in _operands(node)]
        name = _SYMBOLS.get(kind) or node.getName()
        if kind == sbml.AST_FUNCTION:
            return self._call(name, parts, scope, depth)
        if not node.hasCorrectNumberArguments():
            raise InputError(f"{quoted(name)} has the wrong number of arguments")
        if name in _RELATIONS:
            return _compared(name, parts)
        if name in _OPERATORS:
            return _OPERATORS[name](parts)
        if name in _INVERSES:
            return Call(_INVERSES[name], ONE / parts[0])
        if name in FUNCTIONS:
            return FUNCTIONS[name](parts[0])
        raise InputError(f"{quoted(name)} is not supported: it is not part of a smooth ODE")

    def _call(self, name: str, arguments: list[Expression], scope: Scope, depth: int) -> Expression:
        function = self.model.getFunctionDefinition(name)
        if function is None or function.getNumArguments() != len(arguments):
            raise InputError(f"no function {quoted(name)} of {len(arguments)} arguments is defined")
        bound = {function.getArgument(i).getName(): value for i, value in enumerate(arguments)}
        return self(function.getBody(), lambda key: bound.get(key) or scope(key), depth + 1)
