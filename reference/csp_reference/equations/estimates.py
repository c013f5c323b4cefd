"""A value with its uncertainty, and the best one that a sequence of approximations offers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from csp_reference.equations.roots import minus
from csp_reference.errors import NoAnswer
from csp_reference.numbers.arithmetic import Number, Vector

WINDOW = 2  # steps that are judged together, since one alone may be small by chance
PATIENCE = 5  # steps without progress
TRACE = 1e-25  # of the largest variable: what is smaller cannot hold up the others


class Estimate(NamedTuple):
    z: list[Number]
    uncertainty: list[Number]  # of each variable; no bound

    def doubt(self, trace: Number) -> Number:
        """The largest relative uncertainty. A value below `trace` counts as that large."""
        return relative(self.uncertainty, self.z, trace)

    def widened(self, more: Vector) -> Estimate:
        return Estimate(self.z, [u + abs(v) for u, v in zip(self.uncertainty, more, strict=True)])


def relative(errors: Vector, values: Vector, least: Number) -> Number:
    """The largest error as a share of its value, or of `least` if that is more."""
    pairs = zip(errors, values, strict=True)
    return max((abs(error) / max(abs(value).mid(), least)).mid() for error, value in pairs)


def trace_in(values: Vector) -> Number:
    """A size that is negligible beside these balls."""
    largest = max(abs(v).mid() for v in values)
    return ((largest if largest > 0 else largest + 1) * TRACE).mid()


def estimates(approximations: Iterable[Vector]) -> Iterator[Estimate]:
    """Each approximation, as uncertain as the steps to it and from it.

    Around the least step of a series that diverges, the k-th, up to k others are about as large.
    """
    seen: list[Vector] = []
    with suppress(NoAnswer):  # iterates that diverge end by losing their root
        for z in approximations:
            seen.append(z)
            if len(seen) > WINDOW:
                last = seen[-WINDOW - 1 :]
                steps = zip(*(minus(b, a) for a, b in pairwise(last)), strict=True)
                largest = [max(abs(step).mid() for step in of_one) for of_one in steps]
                yield Estimate(list(last[1]), [len(seen) * step for step in largest])


def best(offered: Iterable[Estimate], trace: Number, accuracy: Number) -> list[Estimate]:
    """The first of that relative accuracy, or the surest before progress ends, or none."""
    found: list[Estimate] = []
    for estimate in offered:
        if estimate.doubt(trace) <= accuracy:
            return [estimate]
        found.append(estimate)
        if not any(surest(found, trace) is recent for recent in found[-PATIENCE:]):
            break
    return [surest(found, trace)] if found else []


def surest(found: Sequence[Estimate], trace: Number) -> Estimate:
    """All are measured in the same scale, so that a wild value does not look sure by its size."""
    sizes = min(found, key=lambda estimate: estimate.doubt(trace)).z
    return min(found, key=lambda estimate: relative(estimate.uncertainty, sizes, trace))
