"""What a shot may have missed of z: between its nodes, and beyond the ends of its interval.

Each is a force on the fast variables at another time, of which exp(−|t|/τ) is left at the time 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil
from typing import Any

import numpy as np

from csp_reference.equations.estimates import relative
from csp_reference.equations.planes import Plane
from csp_reference.equations.roots import minus
from csp_reference.equations.shooting import Shot
from csp_reference.errors import NoConvergence, Undefined
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.numbers.collocation import Nodes, gauss_points, gauss_weights
from csp_reference.systems.system import Field

MARGIN = 10  # for modes that are not orthogonal, and for a peak between two samples
SAMPLES, MOST_SAMPLES = 96, 384  # of the defect: on an interval up to the horizon, and on any
STRIDE = 0.7  # between the samples beyond it, in time scales
HORIZON = 80  # so many time scales are always looked at, however few digits are asked


def fast_rates(Dg: Sequence[Matrix], n_fast: int) -> Any:
    """The real parts of the fast eigenvalues, rising, in one row for each matrix."""
    matrices = np.array([[float(v) for v in M.entries] for M in Dg]).reshape(-1, *Dg[0].shape)
    if not np.isfinite(matrices).all():
        raise NoConvergence("the Jacobian is beyond the range of float64")
    values = np.linalg.eigvals(matrices)
    fastest = np.argsort(-np.abs(values), kind="stable")[:, :n_fast]
    return np.sort(np.take_along_axis(values, fastest, 1).real)


@lru_cache(maxsize=64)
def _quadrature(nodes: Nodes, count: int) -> tuple[Vector, Vector, Matrix]:
    """Gauss's rule with many points, and the matrix from the values at the nodes to those there."""
    points = gauss_points(count)
    return points, gauss_weights(count), nodes.at(points)


@dataclass(frozen=True)
class Remainders:
    """Of a shot. Under −1 and 1, `time_scales` has the τ of the past and of the future."""

    field: Field
    plane: Plane
    shot: Shot
    time_scales: Mapping[int, float]
    reach: float  # in time scales: what lies further inside the interval is too faint to count

    @cached_property
    def _point(self) -> list[Number]:
        return self.plane.point(self.shot.end.z)

    @cached_property
    def _responses(self) -> tuple[Matrix, Matrix]:
        """How far z moves for a steady force on each fast variable, and on each slow one."""
        Dg, m = self.field.Dg(self._point), len(self.plane.y)
        fast = range(m, len(self._point))
        inverse = Dg.block(fast, fast).inverse()
        longest = self.field.numbers.number(max(self.time_scales.values()))
        return inverse, inverse @ Dg.block(fast, range(m)) * longest

    def _moved_by(self, force: Vector) -> list[Number]:
        m, (direct, through_y) = len(self.plane.y), self._responses
        parts = zip(direct.apply(force[m:]), through_y.apply(force[:m]), strict=True)
        return [MARGIN * (abs(a) + abs(b)) for a, b in parts]

    def _exp(self, exponent: float) -> Number:
        return self.field.numbers.number(float(exponent)).exp().mid()

    def of_the_start(self, growing: Any, trace: Number) -> list[Number] | None:
        """The largest size of z, as damped from the ends. None if z outgrows that damping, so that
        the far past counts most. `growing` says which of the fast modes do so."""
        shot, m = self.shot, len(self.plane.y)
        rates = fast_rates(shot.jacobians, len(growing))
        sizes = [row[m:] for row in shot.states.rows[1:]]
        least_damping = np.inf
        for side, scale in self.time_scales.items():
            outward = np.flatnonzero(side * shot.times > 0)[::side]
            slowest = (side * rates[outward][:, growing == (side > 0)]).min(axis=1)
            steps = np.diff(side * shot.times[outward], prepend=0)
            damping = np.cumsum(steps * (slowest + np.append(1 / scale, slowest)[:-1]) / 2)
            pairs = zip(outward, damping, strict=True)
            left = [relative(sizes[k], shot.end.z, trace) * self._exp(-d) for k, d in pairs]
            if len(left) < 2 or left[-1] > max(left[: -1 - len(left) // 4]):
                return None
            least_damping = min(least_damping, damping[-1])
        factor = MARGIN * self._exp(-least_damping)
        return [factor * max(abs(v).mid() for v in column) for column in zip(*sizes, strict=True)]

    def between_the_nodes(self, length: float) -> list[Number]:
        """From the defect x′ − g, at points close enough to show a pulse as short as τ."""
        shot, forces = self.shot, []
        count = min(SAMPLES * ceil(length / HORIZON) * len(self.time_scales), MOST_SAMPLES)
        points, weights, interpolation = _quadrature(shot.nodes, count)
        middle, half = sum(shot.interval) / 2, (shot.interval[1] - shot.interval[0]) / 2
        states, slopes = ((interpolation @ M).rows for M in (shot.states, shot.rates))
        for point, weight, x, slope in zip(points, weights, states, slopes, strict=True):
            t = middle + half * point
            scale = self.time_scales[1 if t > 0 else -1]
            if (ago := abs(t) / scale) < self.reach:
                factor = (-ago).exp() * weight * half / scale
                forces.append([factor * v for v in minus(slope, self.field.g(x))])
        return self._moved_by([sum(column) for column in zip(*forces, strict=True)])

    def beyond_the_ends(self, length: float) -> list[Number]:
        """From the rates on the tangent, which shows what a longer shot would meet if it existed."""
        x, tangent = self._point, self.shot.rates.rows[0]
        found = [self.field.numbers.vector([0] * len(self.shot.end.z))]
        for side, scale in self.time_scales.items():
            for ago in np.arange(length, HORIZON, STRIDE).tolist():
                there = [v + side * ago * scale * rate for v, rate in zip(x, tangent, strict=True)]
                with suppress(Undefined):
                    defect = minus(tangent, self.field.g(there))
                    found.append(self._moved_by([self._exp(-ago) * v for v in defect]))
        return [sum(column) for column in zip(*found, strict=True)]
