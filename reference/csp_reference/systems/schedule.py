"""Formulas that are evaluated often, with their operations laid out in order.

This only spares Python the recursion: the operations are those of `Expression.evaluate`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Any, Self

from csp_reference.systems.expressions import (
    Choice,
    Defined,
    Expression,
    Point,
    Product,
    Sum,
    nodes_in,
)


def always_evaluated(formulas: Iterable[Expression]) -> list[Expression]:
    """The parts outside the branches of piecewise formulas, each after its own parts."""
    return nodes_in(
        formulas, lambda node: node.parts[:1] if isinstance(node, Choice) else node.parts
    )


class Schedule(tuple[Expression, ...]):
    """The formulas themselves, in a form that can fill a point with their values."""

    _steps: list[tuple[Any, ...]]

    def __new__(cls, formulas: Sequence[Expression], variables: Collection[str]) -> Self:
        self, state = super().__new__(cls, formulas), frozenset(variables)
        self._steps = []
        for node in always_evaluated(self):
            if node.names.isdisjoint(state):
                continue
            if type(node) in (Product, Defined, Sum):
                self._steps.append((type(node), node, node.parts[0], node.parts[-1]))
            else:
                self._steps.append((None, node, None, None))
        return self

    def fill(self, at: Point) -> None:
        for kind, node, first, last in self._steps:
            if node in at:
                continue
            if kind is Product:
                at[node] = at[first] * at[last]
            elif kind is Defined:
                at[node] = at[first]
            elif kind is Sum and len(node.parts) == 2:
                at[node] = at[first] + at[last]
            else:
                at[node] = node.evaluate(at)
