"""Raising the working precision until every digit asked for is right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from csp_oracle import limits
from csp_oracle.answers.digits import settled
from csp_oracle.answers.spectrum import FORMULA_BITS
from csp_oracle.errors import Inconclusive
from csp_oracle.models.model import Model
from csp_reference import Balls, Field, Floats, NoAnswer, Rationals
from csp_reference.errors import NotSmooth
from csp_reference.numbers.arithmetic import Number, Rounded, Vector
from csp_reference.numbers.series import PowerSeries
from csp_reference.systems.expressions import Expression

# From a field, y and a guess to z.
Solver: TypeAlias = Callable[[Field, Vector, Vector], list[Number]]
Interval: TypeAlias = tuple[Fraction, Fraction]  # middle and radius

GUARD = 5  # digits
RETRIES, RETRY_FACTOR = 2, 5  # what looks singular or fails to converge may only lack bits


@dataclass(frozen=True)
class Point:
    z: list[Fraction]
    bits: int
    radii: list[Fraction] | None = None  # if the enclosure is proved


def _solved(model: Model, solver: Solver, field: Field) -> list[Number]:
    x, m = model.state(field), model.system.n_slow
    return solver(field, x[:m], x[m:])


def interval(numbers: Balls, ball: Number) -> Interval:
    return numbers.fraction(ball), numbers.fraction(ball.rad())


def _persisting(attempt: Callable[[int], Point], bits: int) -> Point:
    for _ in range(RETRIES):
        try:
            return attempt(bits)
        except NotSmooth:
            raise
        except NoAnswer:
            bits = min(RETRY_FACTOR * bits, limits.WORKING_BITS // 2)
    return attempt(bits)


def _correct_bits(middle: Fraction, radius: Fraction) -> int:
    return int(abs(middle) / radius).bit_length() - 1 if radius else limits.WORKING_BITS


def proved(model: Model, solver: Solver, digits: int, order: int) -> Point:
    """By balls, with Krawczyk's test for each root."""
    wanted = Rounded.bits_for(digits + GUARD)

    def attempt(bits: int) -> Point:
        with Balls(bits=bits, proving=True) as numbers:
            z, radii = zip(
                *(interval(numbers, v) for v in _solved(model, solver, model.system.over(numbers))),
                strict=True,
            )
        reached = min(map(_correct_bits, z, radii))
        if reached >= wanted:
            return Point(list(z), bits, list(radii))
        if reached <= 0 and bits > 8 * wanted and order <= 6:
            # Perhaps an exact zero, left by constants that no ball holds exactly.
            with suppress(NoAnswer), Rationals() as Q:
                exact = [Q.fraction(v) for v in _solved(model, solver, model.system.over(Q))]
                return Point(exact, bits, [Fraction(0)] * len(exact))
        if bits >= limits.WORKING_BITS:
            size = max(
                abs(a) + r for a, r in zip(z, radii, strict=True) if _correct_bits(a, r) == reached
            )
            bound = (
                f"; a value is zero or smaller than 1e-{int(1 / size).bit_length() * 3 // 10}"
                * (reached <= 0 and size < 1)
            )
            raise Inconclusive(
                f"{max(reached, 0) * 3 // 10} of {digits} digits were reached at the cap of {bits:,} bits{bound}"
            )
        return attempt(
            min(bits + wanted - reached + 32 if reached > 0 else 3 * bits, limits.WORKING_BITS)
        )

    return _persisting(attempt, wanted + 24 + 3 * order)


class _FineField(Field):
    """Evaluates its formulas far beyond the working precision, so that cancellation in them cannot
    leave two precisions agreeing on a wrong value."""

    def evaluate(self, table: Sequence[Sequence[Expression]], x: Vector) -> list[list[Number]]:
        series = self.numbers if isinstance(self.numbers, PowerSeries) else None
        working = series.base if series else self.numbers
        assert isinstance(working, Rounded)
        with Balls(bits=working.bits + FORMULA_BITS) as fine:
            return self.system.over(fine.series(series.terms) if series else fine).evaluate(
                table, x
            )


def estimated(model: Model, solver: Solver, digits: int) -> Point:
    """For eigenspaces, which come without error bounds: by doubling the precision."""

    def compute(bits: int) -> list[Fraction]:
        with Balls(bits=bits + FORMULA_BITS) as fine:
            x, m = model.state(model.system.over(fine)), model.system.n_slow
        with Balls(bits=bits) as numbers:
            return [
                numbers.fraction(v)
                for v in solver(_FineField(model.system, numbers, {}), x[:m], x[m:])
            ]

    def attempt(bits: int) -> Point:
        z = settled(compute, digits + GUARD, bits)
        return (
            Point(z, 2 * bits) if all(z) or bits >= 4096 else attempt(4096)
        )  # look hard at a zero

    return _persisting(attempt, max(256, Rounded.bits_for(digits + 30)))


def by_mpmath(model: Model, solver: Solver, digits: int, known: Point) -> Point:
    """The literal engine's own value, once its precision is high enough to meet the known one."""
    bits = Rounded.bits_for(digits + 20)
    while bits <= limits.WORKING_BITS:
        with suppress(NoAnswer):
            numbers = Floats(bits=bits)
            z = [
                numbers.fraction(v) if true else true
                for v, true in zip(
                    _solved(model, solver, model.system.over(numbers)), known.z, strict=True
                )
            ]
            if all(
                abs(a - b) * 10 ** (digits + GUARD - 2) <= abs(b)
                for a, b in zip(z, known.z, strict=True)
            ):
                return replace(
                    known,
                    z=z,
                    radii=known.radii
                    and [r + abs(a - b) for r, a, b in zip(known.radii, z, known.z, strict=True)],
                )
        if bits > 4 * known.bits + FORMULA_BITS:
            break
        bits *= 3
    raise Inconclusive("the mpmath engine does not meet the result of the FLINT engine")
