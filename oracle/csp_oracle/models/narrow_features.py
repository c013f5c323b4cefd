"""Where a smooth rate may do between the stages of a step what it does at none of them.

A saturated rate drops only where its denominator all but vanishes, and a pulse rises only where
its exponent nears a peak. Both of those are smooth on the scale of the step, so they can be watched.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from csp_oracle.models.branches import Switch
from csp_reference import Field, Undefined
from csp_reference.numbers.arithmetic import Vector
from csp_reference.systems.expressions import Call, Constant, Expression, Power, nodes_in

FACTOR = 4  # by so much a denominator or a negative exponent may fall below its least at the stages
RISE = 2  # and by so much any exponent may exceed its largest


class NarrowFeatures:
    """Those of a field with no piecewise formulas."""

    def __init__(self, field: Field) -> None:
        self.field, names = field, field.system.variables
        nodes = [node for node in nodes_in(field.system.rhs) if not node.names.isdisjoint(names)]
        self.denominators = [
            node.base for node in nodes if isinstance(node, Power) and self._divides(node)
        ]
        self.exponents = [
            node.argument for node in nodes if isinstance(node, Call) and node.function == "exp"
        ]

    def _divides(self, power: Power) -> bool:
        is_constant = power.exponent.names.isdisjoint(self.field.system.variables)
        return is_constant and bool(self.field.constants[power.exponent] < 0)

    def limits(self, stages: Sequence[Vector]) -> Iterator[Switch]:
        """Tests that keep their sign as long as these states are a fair sample of the step."""
        numbers = self.field.numbers
        points = [self.field.at(x) for x in stages] if self.denominators or self.exponents else []

        def keeping(formula: Expression, limit: float, sign: int) -> Switch:
            return Switch(formula - Constant(limit), sign, "")

        for formula in self.denominators:
            with suppress(Undefined, OverflowError, ValueError):
                sign, least = (
                    numbers.sign(points[0][formula]),
                    min(abs(float(p[formula])) for p in points),
                )
                yield keeping(formula, sign * least / FACTOR, sign)
        for formula in self.exponents:
            with suppress(Undefined, OverflowError, ValueError):
                largest = max(float(point[formula]) for point in points)
                yield keeping(
                    formula, max(largest + RISE, largest / FACTOR, largest * (1 + 1e-9)), -1
                )
