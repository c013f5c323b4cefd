"""Refusing formulas that are short to write but ruinous to evaluate, such as 9^9^9^9."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from math import ceil
from typing import NamedTuple

from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, quoted
from csp_reference import Floats, Undefined
from csp_reference.systems.expressions import Constant, Expression, Point, Power, Product, Symbol


def allow_deep_formulas() -> None:
    """Formulas are parsed, differentiated and evaluated recursively, to a bounded depth."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 16 * limits.DEPTH))


class _Size(NamedTuple):
    bits: int  # roughly, of the exact value
    depth: int
    constant: bool


class Growth:
    """Measures formulas over the same parameters, each part once."""

    def __init__(self, parameters: Mapping[str, Expression]) -> None:
        self.parameters = parameters
        self.values = Point(Floats(15), {}, parameters)
        self.sizes: dict[Expression, _Size] = {}
        self.open: list[str] = []

    def check(self, formula: Expression, above: int = 0) -> _Size:
        if above <= limits.DEPTH and formula not in self.sizes:
            self.sizes[formula] = self._measure(formula, above + 1)
        if above > limits.DEPTH or self.sizes[formula].depth > limits.DEPTH:
            raise InputError(f"operations are nested deeper than the limit of {limits.DEPTH}")
        if self.sizes[formula].bits > limits.EXPANDED_BITS:
            raise InputError(
                f"its powers multiply out to more than the limit of {limits.EXPANDED_BITS:,} bits"
            )
        return self.sizes[formula]

    def _measure(self, formula: Expression, above: int) -> _Size:
        if isinstance(formula, Constant):
            return _Size(max(map(int.bit_length, formula.value.as_integer_ratio())), 0, True)
        if isinstance(formula, Symbol):
            return self._name(formula.name, above)
        parts = [self.check(part, above) for part in formula.parts]
        bits = max((part.bits for part in parts), default=1)
        if isinstance(formula, Product):
            bits = sum(part.bits for part in parts)
        elif isinstance(formula, Power) and parts[1].constant:
            bits = parts[0].bits * self._exponent(formula.exponent)
        depth = 1 + max((part.depth for part in parts), default=0)
        return _Size(bits, depth, bool(parts) and all(part.constant for part in parts))

    def _name(self, name: str, above: int) -> _Size:
        if name not in self.parameters:
            return _Size(2, 0, False)
        if name in self.open:
            raise InputError(f"{quoted(name)} is defined in terms of itself")
        self.open.append(name)
        size = self.check(self.parameters[name], above)
        self.open.pop()
        return size._replace(depth=size.depth + 1)

    def _exponent(self, exponent: Expression) -> int:
        try:
            size = abs(self.values[exponent])
        except Undefined as error:
            raise InputError(f"an exponent has no value: {error}") from None
        if size > limits.EXPONENT:
            raise InputError(f"an exponent is past the limit of ±{limits.EXPONENT:,}")
        return max(1, ceil(size))
