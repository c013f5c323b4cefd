"""A system of differential equations, and its vector field in one kind of number."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.numbers.balls import Balls
from csp_reference.numbers.jet import Jet
from csp_reference.numbers.matrix import Matrix
from csp_reference.numbers.series import PowerSeries
from csp_reference.systems.expressions import Expression, Point, StatePoint
from csp_reference.systems.monomial_table import MonomialTable
from csp_reference.systems.polynomials import Polynomial

EPS = "eps"


@dataclass(frozen=True, eq=False)
class System:
    """x′ = g(x), (1.1). The first `n_slow` variables are the slow ones."""

    variables: tuple[str, ...]
    rhs: tuple[Expression, ...]
    n_slow: int
    parameters: Mapping[str, Expression] = field(default_factory=dict)

    @staticmethod
    def fast_slow(
        g1: Mapping[str, Expression],
        g2: Mapping[str, Expression],
        parameters: Mapping[str, Expression],
    ) -> System:
        """y′ = ε g₁, z′ = g₂, (2.1) and (2.2). The parameter `eps` is ε."""
        rhs = (*(Polynomial.term(1, EPS) * g for g in g1.values()), *g2.values())
        return System((*g1, *g2), rhs, len(g1), parameters)

    @property
    def n_fast(self) -> int:
        return len(self.variables) - self.n_slow

    @cached_property
    def jacobian(self) -> list[list[Expression]]:
        return [[g.derivative(name) for name in self.variables] for g in self.rhs]

    def over(self, numbers: Arithmetic, values: Mapping[str, Number] | None = None) -> Field:
        """The field in `numbers`. `values` replace parameters, and are numbers of that kind."""
        tabulate = isinstance(numbers, Balls) and all(isinstance(g, Polynomial) for g in self.rhs)
        return (TabulatedField if tabulate else Field)(self, numbers, values or {})


@dataclass(frozen=True)
class Field:
    """g and Dg of a system, for states in one kind of number."""

    system: System
    numbers: Arithmetic
    values: Mapping[str, Number]

    @cached_property
    def constants(self) -> Point:
        return Point(self.numbers, self.values, self.system.parameters)

    def at(self, x: Vector) -> Point:
        return StatePoint(dict(zip(self.system.variables, x, strict=True)), self.constants)

    def evaluate(self, table: Sequence[Sequence[Expression]], x: Vector) -> list[list[Number]]:
        point = self.at(x)
        return [[point[expression] for expression in row] for row in table]

    def g(self, x: Vector) -> list[Number]:
        return self.evaluate([self.system.rhs], x)[0]

    def Dg(self, x: Vector) -> Matrix:
        return self.numbers.matrix(self.evaluate(self.system.jacobian, x))

    def lifted(self, series: PowerSeries) -> Field:
        """The same field, for states that are series over the present numbers."""
        return replace(
            self, numbers=series, values={k: series.of([v]) for k, v in self.values.items()}
        )

    def in_eps(self, series: PowerSeries) -> Field:
        """The field with ε as the variable of the series."""
        return Field(self.system, series, {**self.lifted(series).values, EPS: series.variable})

    def differentiated(
        self, f: Callable[[Field, Vector], Vector], y: Vector, z: Vector
    ) -> tuple[Vector, Matrix]:
        """f at (y, z), and its exact derivative in z, from series in a displacement."""
        series, columns = self.numbers.series(2), []
        for k in range(len(y), len(y) + len(z)):
            x = [series.of([v, self.numbers.number(i == k)]) for i, v in enumerate([*y, *z])]
            columns.append([series.coefficients(v)[1] for v in f(self.lifted(series), x)])
        return f(self, [*y, *z]), self.numbers.matrix(columns).T

    def trajectory(self, x: Vector, terms: int) -> list[list[Number]]:
        """The Taylor coefficients in time of each variable, by Picard's iteration."""
        path = [[start] for start in x]
        for known in range(1, terms):
            now, later = self.numbers.series(known), self.numbers.series(known + 1)
            rates = self.lifted(now).g([now.of(p) for p in path])
            path = [
                later.coefficients(later.integral(later.of(now.coefficients(rate)), start))
                for rate, start in zip(rates, x, strict=True)
            ]
        return path

    def along_flow(self, table: Sequence[Sequence[Expression]], x: Vector, terms: int) -> Jet:
        """A matrix of formulas along the trajectory through x."""
        series = self.numbers.series(terms)
        rows = self.lifted(series).evaluate(
            table, [series.of(p) for p in self.trajectory(x, terms)]
        )
        split = [[series.coefficients(entry) for entry in row] for row in rows]
        matrix = self.numbers.matrix
        return Jet([matrix([[e[k] for e in row] for row in split]) for k in range(terms)], terms)

    def Dg_along_flow(self, x: Vector, terms: int) -> Jet:
        return self.along_flow(self.system.jacobian, x, terms)


class TabulatedField(Field):
    """A polynomial field in balls, through its `MonomialTable`."""

    @cached_property
    def _table(self) -> MonomialTable:
        system = self.system
        rhs = cast(Sequence[Polynomial], system.rhs)
        return MonomialTable(
            rhs, system.variables, self.constants.__getitem__, cast(Balls, self.numbers)
        )

    def g(self, x: Vector) -> list[Number]:
        return self._table.g(x)

    def Dg(self, x: Vector) -> Matrix:
        return self._table.Dg(x)

    def Dg_along_flow(self, x: Vector, terms: int) -> Jet:
        return self._table.Dg_along_flow(x, terms)

    def lifted(self, series: PowerSeries) -> Field:
        return Field(self.system, self.numbers, self.values).lifted(series)
