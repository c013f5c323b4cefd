"""The count of exhausted modes, as `modes` reports it and as the judge splits a case by it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from operator import lt

from csp_reference.equations.diagnostics import Mode, exhausted_modes, fastest_first
from csp_reference.numbers.arithmetic import Number, Vector


def exhausted_count(
    found: Sequence[Mode],
    x: Vector,
    g: Vector,
    tolerances: tuple[float, float],
    below: Callable[[Number, Number], bool] = lt,
) -> int:
    """For these rtol and atol. The modes are taken by modulus, whatever their order in a split."""
    rtol, atol = found[0].numbers.vector(tolerances)
    allowed = [rtol * abs(v) + atol for v in x]
    return exhausted_modes(fastest_first(found, "modulus"), g, allowed, below)


def split_at(count: int, valid: Iterable[int]) -> int:
    """The nearest valid count of fast modes at or below it, or 0."""
    return max((split for split in valid if split <= count), default=0)
