"""Where a point of a manifold is sought: with y held, or along the fast directions of a state."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from csp_reference.equations.eigenspaces import Ordering, fast_projector
from csp_reference.equations.roots import minus
from csp_reference.errors import Singular
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.jet import Jet
from csp_reference.systems.system import Field


@dataclass(frozen=True)
class Plane:
    """The points (y + slope · (z′ − z), z′) for all z′. With no slope, y is held."""

    y: Vector
    z: Vector
    slope: Matrix | None = None

    def point(self, z: Vector) -> list[Number]:
        if self.slope is None:
            return [*self.y, *z]
        moves = self.slope.apply(minus(z, self.z))
        return [*(v + move for v, move in zip(self.y, moves, strict=True)), *z]

    def restricted(self, M: Matrix) -> Matrix:
        """From a derivative in x to the derivative in z within the plane."""
        rows, m = range(M.shape[0]), len(self.y)
        in_z = M.block(rows, range(m, M.shape[1]))
        return in_z if self.slope is None else in_z + M.block(rows, range(m)) @ self.slope

    def differentiated(
        self, f: Callable[[Field, Vector], Vector], field: Field, z: Vector
    ) -> tuple[Vector, Matrix]:
        """f at a point of the plane, and its exact derivative, from series in a displacement."""
        x, series = self.point(z), field.numbers.series(2)
        lifted, columns = field.lifted(series), []
        for direction in self.restricted(field.numbers.identity(len(x))).T.rows:
            moved = f(lifted, [series.of(pair) for pair in zip(x, direction, strict=True)])
            values, slopes = zip(*map(series.coefficients, moved), strict=True)
            columns.append(slopes)
        return values, field.numbers.matrix(columns).T


def fast_plane(field: Field, y: Vector, z: Vector, ordering: Ordering) -> Plane:
    """The points x + A₁c, where A₁ spans the fast eigenspace of Dg at x = (y, z).

    A linear conservation law has ℓ Dg = 0, so ℓ A₁ = 0, and it has one value in the whole plane.
    """
    m, size = len(y), len(y) + len(z)
    Dg, fast = field.Dg([*y, *z]), range(m, size)
    P = fast_projector(Jet.constant(Dg), len(z), ordering).value
    A1 = Dg @ P.block(range(size), fast)  # the same span as without Dg, but its zero rows are exact
    try:
        inverse = A1.block(fast, range(len(z))).inverse()
    except Singular:
        raise Singular("the fast directions do not move the fast variables freely") from None
    return Plane(y, z, A1.block(range(m), range(len(z))) @ inverse)
