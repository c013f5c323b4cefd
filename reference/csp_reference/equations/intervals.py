"""Over how long a time and with how many nodes to shoot, and how far the result can be trusted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from csp_reference.equations.estimates import Estimate, relative, surest, trace_in
from csp_reference.equations.planes import Plane
from csp_reference.equations.roots import minus
from csp_reference.equations.shooting import Shot, shot
from csp_reference.errors import NoAnswer, NoConvergence, NoSpectralGap
from csp_reference.numbers.arithmetic import Matrix, Number, Vector
from csp_reference.systems.system import Field

FEW_NODES, MORE_NODES = (6, 9, 13), (19, 28, 42, 62)
MOST_UNKNOWNS = 200  # with more nodes than the few
# Lengths count in the time scales of the slowest fast mode.
FIRST_LENGTH, SHORTEST, SHORTENING = 80, 3, 1.5
STALLED = 0.1  # larger changes may still end, once there are nodes enough
TRANSIENT = 10  # how far modes that are not orthogonal may lift what is left of the start


def fast_rates(Dg: Sequence[Matrix], n_fast: int) -> Any:
    """The real parts of the fast eigenvalues, rising, in one row for each matrix."""
    matrices = np.array([[float(v) for v in M.entries] for M in Dg]).reshape(-1, *Dg[0].shape)
    if not np.isfinite(matrices).all():
        raise NoConvergence("the Jacobian is beyond the range of float64")
    values = np.linalg.eigvals(matrices)
    fastest = np.argsort(-np.abs(values), kind="stable")[:, :n_fast]
    return np.sort(np.take_along_axis(values, fastest, 1).real)


def _share_left(changes: Sequence[Number]) -> Number:
    """The error of the last shot, as a share of the last change. Each has half as many nodes
    again as the one before, so it gains more digits than that did."""
    if len(changes) < 2 or not changes[-1] < changes[-2] < STALLED:
        return 1
    return min(1, (changes[-1] / changes[-2] * 1000).mid())


@dataclass(frozen=True)
class Shooting:
    """The search for the point of the manifold in `plane`, near `z`, to a relative `accuracy`."""

    field: Field
    plane: Plane
    z: Vector
    accuracy: Number

    @cached_property
    def trace(self) -> Number:
        x = self.plane.point(self.z)
        return trace_in([*x, *self.field.g(x)])

    @cached_property
    def rates(self) -> Any:
        [rates] = fast_rates([self.field.Dg(self.plane.point(self.z))], len(self.z))
        if not rates.all():
            raise NoSpectralGap("a fast mode neither grows nor decays")
        return rates

    @cached_property
    def time_scales(self) -> dict[int, float]:
        """That of the slowest decay, under −1 for the past; that of the slowest growth, under 1."""
        slowest = {side: float((side / self.rates).max()) for side in (-1, 1)}
        return {side: scale for side, scale in slowest.items() if scale > 0}

    def estimate(self) -> Estimate:
        """The first that is accurate enough, or else the best on intervals of falling length."""
        needed = 1 + float((TRANSIENT / self.accuracy).log())
        length, longer, found = max(1.2 * needed, FIRST_LENGTH), list[Shot](), list[Estimate]()
        while length >= SHORTEST:
            on_this = list(self._on_interval(length, length < 4 * needed, longer))
            found += on_this[-1:]
            length /= SHORTENING
            hope = max(self.accuracy, TRANSIENT * self._exp(-length))
            if any(estimate.doubt(self.trace) <= hope for estimate in found):
                break
        if not found:
            raise NoConvergence("no trajectory is found that moves slowly up to this point")
        return surest(found, self.trace)

    def _on_interval(
        self, length: float, is_worth_more: bool, longer: list[Shot]
    ) -> Iterator[Estimate]:
        """Estimates with ever more nodes, as long as those help. The last shot joins `longer`."""
        most = min(length, MOST_UNKNOWNS / len(self.field.system.variables)) * is_worth_more
        past, future = (side * length * self.time_scales.get(side, 0) for side in (-1, 1))
        own, changes = list[Shot](), list[Number]()
        with suppress(NoAnswer):
            for count in *FEW_NODES, *(count for count in MORE_NODES if count <= most):
                start = own[-1] if own else self.z
                own.append(
                    shot(self.field, self.plane, (past, future), count, start, self.accuracy / 10)
                )
                if len(own) == 1:
                    continue
                change = minus(own[-1].end.z, own[-2].end.z)
                changes.append(relative(change, own[-1].end.z, self.trace))
                resolved = own[-1].end.widened([v * _share_left(changes) for v in change])
                if (left := self._left_out(own[-1], length, longer)) is not None:
                    yield resolved.widened(left)
                    hope = max(self.accuracy / 2, relative(left, resolved.z, self.trace))
                    if resolved.doubt(self.trace) <= hope:
                        break
                if len(changes) > 2 and changes[-3] < changes[-1] < STALLED:
                    break
        longer += own[-1:]

    def _left_out(self, own: Shot, length: float, longer: Sequence[Shot]) -> list[Number] | None:
        """What the time beyond the interval may add to z: the size that z has at its ends, or
        further out on a longer shot, as damped on the way. None if z outgrows that damping."""
        n_fast, parts = len(self.z), []
        rates = fast_rates(own.jacobians, n_fast)
        for side, scale in self.time_scales.items():
            outward = np.flatnonzero(side * own.times > 0)[::side]
            if not len(outward):
                return None
            modes = side * self.rates > 0
            speeds = np.array([1 / scale, *(side * rates[outward][:, modes]).min(axis=1)])
            steps = np.diff(side * own.times[outward], prepend=0)
            damping = np.cumsum(steps * (speeds[1:] + speeds[:-1]) / 2)
            sizes = [
                relative(v, own.end.z, self.trace) for v in self._damped(own, outward, damping)
            ]
            if sizes[-1] > max(sizes[: -1 - len(sizes) // 4], default=0):
                return None
            parts += self._damped(own, outward, np.full(len(outward), damping[-1]))
            for other in longer:
                beyond = np.flatnonzero(side * other.times > length * scale)
                parts += self._damped(other, beyond, side * other.times[beyond] / scale)
        return [TRANSIENT * max(v.mid() for v in column) for column in zip(*parts, strict=True)]

    def _damped(self, path: Shot, nodes: Any, exponents: Any) -> list[list[Number]]:
        """|z| exp(−exponent) at each of these nodes."""
        states, m = path.states.rows, len(self.plane.y)
        factors = (self._exp(-exponent) for exponent in exponents)
        return [[abs(v) * f for v in states[k][m:]] for k, f in zip(nodes, factors, strict=True)]

    def _exp(self, exponent: float) -> Number:
        return self.field.numbers.number(float(exponent)).exp().mid()
