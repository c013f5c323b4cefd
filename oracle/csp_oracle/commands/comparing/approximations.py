"""The kinds of approximation: a method, a formula, a code and a table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from csp_oracle.commands.comparing.candidate import AskedCandidate
from csp_oracle.commands.solving.manifold import manifold
from csp_oracle.models.methods import METHODS, Options
from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.digits import size
from csp_oracle.truth.manifold import Estimate
from csp_oracle.truth.sites import Point, eps_of, fast_names, fractions, start, values_at, with_eps
from csp_reference import Balls, Field
from csp_reference.equations.planes import Plane
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.systems.expressions import Expression


class Approximation(ABC):
    name: str
    kind: str
    order: int  # the highest power of ε that it may be expected to get right

    @abstractmethod
    def at(self, site: Model, digits: int) -> Estimate:
        """Its values with their rounding. Raises `NoAnswer` or `Inconclusive`."""

    def asked_at(self, site: Model) -> Model:
        """The site as it gets to see it."""
        return site


def _rounded(z: Point, unit: Fraction) -> Estimate:
    return Estimate(z, [abs(v) * unit for v in z])


class Analytic(Approximation):
    """It works in any kind of number, and so in series."""

    @abstractmethod
    def solve(self, field: Field, y: Vector, z: Vector) -> list[Number]: ...

    def at(self, site: Model, digits: int) -> Estimate:
        with Balls(digits) as numbers:
            z = fractions(numbers, self.solve(*start(site, numbers)))
        return _rounded(z, Fraction(1, 10 ** (digits * 3 // 4)))


@dataclass
class Method(Analytic):
    name: str
    method: str
    order: int
    kind = "method"

    def solve(self, field: Field, y: Vector, z: Vector) -> list[Number]:
        return METHODS[self.method].solve(field, Plane(y, z), Options(self.order))

    def at(self, site: Model, digits: int) -> Estimate:
        if site.marked:
            return super().at(site, digits)
        names = fast_names(site)
        found = manifold(site, self.method, self.order, digits, solve_for=names)
        return _rounded([Fraction(found.z[name]) for name in names], Fraction(10, 10**digits))


@dataclass
class Formula(Analytic):
    name: str
    formulas: Mapping[str, Expression]
    kind, order = "formula", 2

    def solve(self, field: Field, y: Vector, z: Vector) -> list[Number]:
        point = field.at([*y, *z])
        return [point[self.formulas[name]] for name in field.system.variables[len(y) :]]


class InDoubles(Approximation):
    """A user's code or function, which can only be called."""

    def asked_at(self, site: Model) -> Model:
        """It is handed doubles. Their rounding is no error of a code that has more digits."""
        site = site.moved({name: Fraction(float(v)) for name, v in values_at(site).items()})
        return with_eps(site, Fraction(float(eps_of(site)))) if site.marked else site

    @abstractmethod
    def called(self, site: Model) -> tuple[Point, Fraction]:
        """Its values, and their relative rounding."""

    def at(self, site: Model, digits: int) -> Estimate:
        z, unit = self.called(site)
        return Estimate(z, [unit * (size(z) if site.marked else abs(v)) for v in z])


@dataclass
class Code(InDoubles):
    name: str
    asked: AskedCandidate
    order: int
    kind = "code"

    def called(self, site: Model) -> tuple[Point, Fraction]:
        return self.asked.manifold(site, self.order)


@dataclass
class Table(Approximation):
    """`given` has the values of each site, and its row stands for nothing in between."""

    name: str
    sites: Sequence[Model]
    given: Mapping[Model, Point]
    kind, order = "table", 2

    def at(self, site: Model, digits: int) -> Estimate:
        if site not in self.given:
            raise Inconclusive("the table has no such row")
        return _rounded(self.given[site], Fraction(0))
