"""Over how long a time and with how many nodes to shoot, and how far the result can be trusted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from csp_reference.equations.estimates import Estimate, relative, surest, trace_in
from csp_reference.equations.planes import Plane
from csp_reference.equations.remainders import HORIZON, MARGIN, Remainders, fast_rates
from csp_reference.equations.roots import minus
from csp_reference.equations.shooting import Shot, shot
from csp_reference.errors import NoAnswer, NoConvergence, NoSpectralGap
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.systems.system import Field

FEW_NODES, MORE_NODES = (6, 9, 13), (19, 28, 42, 62)
MOST_UNKNOWNS = 200  # with more nodes than the few
# Lengths count in the time scales of the slowest fast mode.
SHORTEST, SHORTENING = 3, 1.5
STALLED = 0.1  # larger changes may still end, once there are nodes enough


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

    @cached_property
    def needed(self) -> float:
        """The length after which nothing of the start counts."""
        return 1 + float((MARGIN / self.accuracy).log())

    def estimate(self) -> Estimate:
        """The first that is accurate enough, or else the best on intervals of falling length."""
        length, found = max(1.2 * self.needed, HORIZON), list[Estimate]()
        while length >= SHORTEST:
            found += self._on_interval(length)
            length /= SHORTENING
            hope = max(self.accuracy, MARGIN * self.field.numbers.number(-length).exp().mid())
            if any(estimate.doubt(self.trace) <= hope for estimate in found):
                break
        if not found:
            raise NoConvergence(
                "the slow manifold is not confirmed: no trajectory is found that moves slowly up"
                " to this point"
            )
        return surest(found, self.trace)

    def _on_interval(self, length: float) -> list[Estimate]:
        """The estimate with as many nodes as help, if there is one."""
        last = None
        for own, unresolved in self._shots(length):
            missed = Remainders(self.field, self.plane, own, self.time_scales, self.needed + 5)
            if (of_the_start := missed.of_the_start(self.rates > 0, self.trace)) is None:
                last = None
                continue
            last = missed, own.end.widened(unresolved).widened(of_the_start)
            hope = max(self.accuracy, 2 * relative(of_the_start, own.end.z, self.trace))
            if last[1].doubt(self.trace) <= hope:
                break
        if last:
            missed, found = last
            with suppress(NoAnswer):
                found = found.widened(missed.between_the_nodes(length))
                return [found.widened(missed.beyond_the_ends(length))]
        return []

    def _shots(self, length: float) -> Iterator[tuple[Shot, list[Number]]]:
        """Shots with ever more nodes while those help, each with its error for lack of more."""
        most = min(length, MOST_UNKNOWNS / len(self.field.system.variables))
        more = [count for count in MORE_NODES if count <= most and length < 4 * self.needed]
        past, future = (side * length * self.time_scales.get(side, 0) for side in (-1, 1))
        aim, changes = partial(shot, self.field, self.plane, (past, future), self.accuracy / 10), []
        with suppress(NoAnswer):
            coarse = aim(FEW_NODES[0], self.z)
            for count in *FEW_NODES[1:], *more:
                fine = aim(count, coarse)
                change, coarse = minus(fine.end.z, coarse.end.z), fine
                changes.append(relative(change, fine.end.z, self.trace))
                yield fine, [v * _share_left(changes) for v in change]
                if len(changes) > 2 and changes[-3] < changes[-1] < STALLED:
                    break
