"""A system of differential equations, and its vector field in one kind of number."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import cast

from csp_reference.errors import Undefined
from csp_reference.numbers.arithmetic import Arithmetic, Matrix, Number, Vector
from csp_reference.numbers.balls import Balls
from csp_reference.numbers.floats import Floats
from csp_reference.numbers.jet import Jet
from csp_reference.numbers.series import PowerSeries
from csp_reference.systems.chain_rule import Chain, Partials
from csp_reference.systems.expressions import Defined, Expression, LiftedPoint, Point, StatePoint
from csp_reference.systems.monomial_table import MonomialTable
from csp_reference.systems.polynomials import Polynomial
from csp_reference.systems.schedule import Schedule

EPS = "eps"


# Systems that differ only in their parameters, as from state to state, share this work.
@lru_cache(maxsize=8)
def _partials(variables: tuple[str, ...], rhs: tuple[Expression, ...]) -> Partials:
    return Partials(variables)


@lru_cache(maxsize=8)
def _schedule(variables: tuple[str, ...], rhs: tuple[Expression, ...]) -> Schedule:
    return Schedule(rhs, variables)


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

    @cached_property
    def partials(self) -> Partials:
        return _partials(self.variables, self.rhs)

    @cached_property
    def scheduled_rhs(self) -> Schedule:
        return _schedule(self.variables, self.rhs)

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
    below: Field | None = None  # the field that this one is lifted from

    @cached_property
    def constants(self) -> Point:
        if self.below and isinstance(self.numbers, PowerSeries):
            return LiftedPoint(self.numbers, self.below.constants)
        return Point(self.numbers, self.values, self.system.parameters)

    def at(self, x: Vector) -> Point:
        return StatePoint(dict(zip(self.system.variables, x, strict=True)), self.constants)

    def evaluate(self, table: Sequence[Sequence[Expression]], x: Vector) -> list[list[Number]]:
        point = self.at(x)
        try:
            for row in table:
                if isinstance(row, Schedule):
                    row.fill(point)
            return [[point[expression] for expression in row] for row in table]
        except Undefined as error:
            error.place = self, x
            raise

    def g(self, x: Vector) -> list[Number]:
        return self.evaluate([self.system.scheduled_rhs], x)[0]

    def Dg(self, x: Vector) -> Matrix:
        return self.slopes(self.system.rhs, x)

    def slopes(
        self, formulas: Sequence[Expression], x: Vector, held: Collection[Defined] = ()
    ) -> Matrix:
        """The gradient of each formula in the state, one a row. `held` count as constants."""
        return self.numbers.matrix(self.gradients(formulas, x, held))

    def gradients(
        self, formulas: Sequence[Expression], x: Vector, held: Collection[Defined] = ()
    ) -> list[list[Number]]:
        """The rows of `slopes`."""
        variables, numbers = self.system.variables, self.numbers
        while isinstance(numbers, PowerSeries):
            numbers = numbers.base
        if isinstance(numbers, Floats) and not held:  # the literal way, which checks the other
            return self.evaluate([[f.derivative(v) for v in variables] for f in formulas], x)
        chain, values = self.chain_at(formulas, x, held)
        return chain.gradients(self.numbers, values)

    def chain_at(
        self, formulas: Sequence[Expression], x: Vector, held: Collection[Defined] = ()
    ) -> tuple[Chain, list[Number]]:
        """The chain rule for these formulas, and the values of its partial derivatives."""
        chain = self.system.partials.chain(formulas, held)
        try:
            [values] = self.evaluate([chain.partials], x)
        except Undefined:
            # The fault may lie in a definition that only a branch not taken uses.
            chain = Chain(Partials(self.system.variables, self.at(x)), formulas, held)
            [values] = self.evaluate([chain.partials], x)
        return chain, values

    def lifted(self, series: PowerSeries) -> Field:
        """The same field, for states that are series over the present numbers."""
        values = {k: series.of([v]) for k, v in self.values.items()}
        return replace(self, numbers=series, values=values, below=self)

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
        return self._jet(lambda field, path: field.evaluate(table, path), x, terms)

    def Dg_along_flow(self, x: Vector, terms: int) -> Jet:
        if terms == 1:
            return Jet([self.Dg(x)], 1)
        return self._jet(lambda field, path: field.gradients(self.system.rhs, path), x, terms)

    def _jet(self, f: Callable[[Field, Vector], Sequence[Vector]], x: Vector, terms: int) -> Jet:
        series: PowerSeries = self.numbers.series(terms)
        rows = f(self.lifted(series), [series.of(p) for p in self.trajectory(x, terms)])
        return series.jet(rows)


@dataclass(frozen=True, kw_only=True)
class FieldAtOneState(Field):
    """A field that is asked only at `x`, and so evaluates each formula once."""

    x: Vector

    @cached_property
    def _point(self) -> Point:
        return super().at(self.x)

    def at(self, x: Vector) -> Point:
        return self._point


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
