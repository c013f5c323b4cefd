"""A point of the slow manifold itself, with no more digits than it has."""

from __future__ import annotations

from contextlib import suppress
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction

from csp_oracle.models.model import Model
from csp_oracle.truth.digits import decimal
from csp_oracle.truth.guarantee import Interval, interval
from csp_reference import FULL, Balls, EigenStart, Field, Method, NoAnswer, exact
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.equations.exact import LEAST, Estimate, limit, partial_sums
from csp_reference.equations.planes import Plane, fast_plane
from csp_reference.numbers.arithmetic import Vector

SPARE = 40  # digits of working precision


def _most_iterates(size: int) -> int:
    """The iterates up to q cost N³q⁴."""
    return 40 if size <= 3 else 24 if size <= 6 else 14 if size <= 16 else 9


def _by_series(field: Field, y: Vector, guess: Vector, digits: int) -> Estimate | None:
    """If a few terms give every digit. A series can end where the iterates go on, and diverge."""
    with suppress(NoAnswer):
        found = limit(partial_sums(field, y, guess, LEAST), field.numbers, digits + 1)
        if all(doubt * 10 ** (digits + 1) <= abs(z) for z, doubt in zip(*found, strict=True)):
            return found
    return None


def true_point(
    model: Model, digits: int, ordering: Ordering = "modulus", project: bool = False
) -> list[Interval]:
    """The value and the uncertainty of each fast variable, or after a projection of every one."""
    with Balls(digits + SPARE) as numbers:
        field, m = model.system.over(numbers), model.system.n_slow
        x = model.state(field)
        y, guess = x[:m], x[m:]
        if model.marked and not project and (summed := _by_series(field, y, guess, digits)):
            return [interval(numbers, numbers.ball(*pair)) for pair in zip(*summed, strict=True)]
        plane = fast_plane(field, y, guess, ordering) if project else Plane(y, guess)
        method = FULL if model.marked else Method(start=EigenStart(ordering=ordering))
        z, doubts = exact(field, plane, guess, digits + 1, method, _most_iterates(len(x)))
        z = [numbers.ball(v, doubt) for v, doubt in zip(z, doubts, strict=True)]
        return [interval(numbers, v) for v in (plane.point(z) if project else z)]


def rounded(value: Fraction, uncertainty: Fraction, digits: int) -> tuple[Decimal, Decimal]:
    """The value to its last sure digit, or 0 if it has none, and the uncertainty of that."""
    if uncertainty:
        last_place = decimal(2 * uncertainty, 1, ROUND_CEILING).adjusted() + 1
        digits = min(digits, decimal(value, digits).adjusted() - last_place + 1)
    shown = decimal(value, digits) if digits > 0 else Decimal(0)
    return shown, decimal(uncertainty + abs(Fraction(shown) - value), 2, ROUND_CEILING)
