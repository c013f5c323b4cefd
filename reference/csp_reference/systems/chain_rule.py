"""Gradients that keep a model's shape.

Each definition is differentiated only in the variables and definitions that it names, and the
chain rule joins the numbers. This is only a faster way to what `Expression.derivative` gives.
A test holds it to that.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import TypeAlias

import numpy as np

from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.numbers.balls import Balls
from csp_reference.numbers.doubles import Doubles
from csp_reference.numbers.series import PowerSeries
from csp_reference.systems.expressions import (
    ONE,
    ZERO,
    Choice,
    Compound,
    Defined,
    Expression,
    Point,
)
from csp_reference.systems.schedule import Schedule

# What a formula names directly: a variable or a definition.
Input: TypeAlias = str | Defined
# A sparse gradient. Columns past those of the variables stand for wide gradients.
Row: TypeAlias = dict[int, Number]

WIDE = 12  # a gradient with more entries is not copied into its users, but left to a product
KEPT_CHAINS = 16


class Partials:
    """The derivatives of formulas in their inputs.

    With a `point`, only the branches taken there count. `inlined` definitions are no inputs.
    """

    def __init__(
        self,
        variables: Sequence[str],
        point: Point | None = None,
        inlined: Collection[Defined] = (),
    ) -> None:
        self.variables, self._point, self._inlined = variables, point, inlined
        self._place = {name: i for i, name in enumerate(variables)}
        self._names = frozenset(variables)
        self._known: dict[Expression, dict[Input, Expression]] = {}
        self._chains: dict[object, Chain] = {}

    def of(self, formula: Expression) -> dict[Input, Expression]:
        if formula.names.isdisjoint(self._names):
            return {}
        if formula not in self._known:
            self._known[formula] = self._of(formula)
        return self._known[formula]

    def _of(self, formula: Expression) -> dict[Input, Expression]:
        if isinstance(formula, Defined) and formula not in self._inlined:
            return {formula: ONE}
        if not isinstance(formula, Compound):
            names = sorted(formula.names & self._names, key=self._place.__getitem__)
            return {name: formula.derivative(name) for name in names}
        slopes: dict[Input, list[Expression]] = defaultdict(lambda: [ZERO] * len(formula.parts))
        for k in self._parts_that_count(formula):
            for by, slope in self.of(formula.parts[k]).items():
                slopes[by][k] = slope
        return {by: formula.chain(of_parts) for by, of_parts in slopes.items()}

    def _parts_that_count(self, formula: Compound) -> Sequence[int]:
        if not isinstance(formula, Choice):
            return range(len(formula.parts))
        if self._point is None:
            return (1, 2, 3)
        return [formula.sign(self._point) + 2]

    def chain(self, formulas: Sequence[Expression], held: Collection[Defined] = ()) -> Chain:
        key = (tuple(formulas), frozenset(held))
        if key not in self._chains:
            if len(self._chains) == KEPT_CHAINS:
                self._chains.clear()
            self._chains[key] = Chain(self, formulas, held)
        return self._chains[key]


class Chain:
    """The way from the variables to some formulas, through the definitions between them.

    Quantities are numbered: the variables, then each definition after its inputs, then the
    formulas. `inputs` lists those of each after the variables, and `partials` the derivatives
    in them, in one row.
    """

    def __init__(
        self, partials: Partials, formulas: Sequence[Expression], held: Collection[Defined] = ()
    ) -> None:
        self.size, self.count = len(partials.variables), len(formulas)
        self.inputs: list[list[int]] = []
        found: list[Expression] = []
        place: dict[Input, int] = {name: i for i, name in enumerate(partials.variables)}
        constant = frozenset(held)

        def reach(formula: Expression) -> None:
            for by in partials.of(formula):
                if isinstance(by, Defined) and by not in place and by not in constant:
                    reach(by.formula)
                    place[by] = len(place)
                    add(by.formula)

        def add(formula: Expression) -> None:
            slopes = {place[by]: s for by, s in partials.of(formula).items() if by in place}
            self.inputs.append(list(slopes))
            found.extend(slopes.values())

        for formula in formulas:
            reach(formula)
        for formula in formulas:
            add(formula)
        self.partials = Schedule(found, partials.variables)

    def gradients(self, numbers: Arithmetic, values: Vector) -> list[list[Number]]:
        """Of the formulas, from the values of `partials`."""
        dense: dict[int, list[Number]] = {}
        for level in self.levels(values):
            rows = self._written_out(numbers, list(level.values()), dense)
            dense.update(zip(level, rows, strict=True))
        return [dense[k] for k in self.formulas]

    @property
    def formulas(self) -> range:
        """Their numbers among the quantities."""
        end = self.size + len(self.inputs)
        return range(end - self.count, end)

    def levels(self, values: Vector) -> list[dict[int, Row]]:
        """The sparse gradients of the formulas and of the wide definitions, by their numbers. Each
        level refers only to the variables and to the levels before it."""
        size, remaining, first = self.size, iter(values), self.formulas.start
        narrow: dict[int, Row] = {}
        depth: dict[int, int] = {}
        levels: dict[int, dict[int, Row]] = defaultdict(dict)
        for k, inputs in enumerate(self.inputs, size):
            row: Row = {}
            for by, slope in zip(inputs, remaining, strict=False):
                if by in narrow:
                    for j, inner in narrow[by].items():
                        row[j] = row[j] + slope * inner if j in row else slope * inner
                else:
                    row[by] = row[by] + slope if by in row else slope
            if len(row) <= WIDE and k < first:
                narrow[k] = row
            else:
                depth[k] = 1 + max((depth[j] for j in row if j >= size), default=0)
                levels[depth[k]][k] = row
        return [level for _, level in sorted(levels.items())]

    def _written_out(
        self, numbers: Arithmetic, rows: list[Row], dense: dict[int, list[Number]]
    ) -> list[list[Number]]:
        """The rows in the variables alone, given the wide gradients that they refer to."""
        zero = numbers.number(0)
        wide = sorted({j for row in rows for j in row if j >= self.size})
        if not wide:
            return [[row.get(j, zero) for j in range(self.size)] for row in rows]
        outer = [[row.get(j, zero) for j in wide] for row in rows]
        found = _product(numbers, outer, [dense[j] for j in wide])
        for row, sums in zip(rows, found, strict=True):
            for j, slope in row.items():
                if j < self.size:
                    sums[j] = sums[j] + slope
        return found


def _product(numbers: Arithmetic, a: Sequence[Vector], b: Sequence[Vector]) -> list[list[Number]]:
    if isinstance(numbers, Doubles):
        with np.errstate(all="ignore"):
            rows: list[list[Number]] = (np.array(a) @ np.array(b)).tolist()
        return rows
    if isinstance(numbers, PowerSeries) and isinstance(numbers.base, Balls):
        tables = [c.rows for c in (numbers.jet(a) @ numbers.jet(b)).coefficients]
        return [
            [numbers.of(entry) for entry in zip(*rows, strict=True)]
            for rows in zip(*tables, strict=True)
        ]
    return [list(row) for row in (numbers.matrix(a) @ numbers.matrix(b)).rows]
