"""Raising the working precision until every digit asked for is right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from csp_oracle.models.model import Model
from csp_oracle.support import limits
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.digits import precisions, settled
from csp_reference import Balls, Field, Floats, NoAnswer, Rationals
from csp_reference.equations.enclosures import Unproved
from csp_reference.equations.roots import Astray
from csp_reference.errors import NotSmooth
from csp_reference.numbers.arithmetic import Number, Rounded, Vector

# From a field, y and a guess to the values asked for.
Solver: TypeAlias = Callable[[Field, Vector, Vector], list[Number]]
Interval: TypeAlias = tuple[Fraction, Fraction]  # middle and radius

GUARD = 5  # digits
RETRIES, RETRY_FACTOR = 2, 5  # what looks singular or fails to converge may only lack bits
ZERO_EFFORT = 40_000  # bits times variables, spent on a value that seems to be zero


@dataclass(frozen=True)
class Point:
    z: list[Fraction]
    bits: int
    radii: list[Fraction] | None = None  # if the enclosure is proved
    doubt: str | None = None  # why the digits are not


def _solved(model: Model, solver: Solver, field: Field) -> list[Number]:
    x, m = model.state(field), model.system.n_slow
    return solver(field, x[:m], x[m:])


def interval(numbers: Balls, ball: Number) -> Interval:
    """The middle and the radius of the ball, as fractions."""
    return numbers.fraction(ball), numbers.fraction(ball.rad())


def _persisting(attempt: Callable[[int], Point], bits: int) -> Point:
    for _ in range(RETRIES):
        try:
            return attempt(bits)
        except (NotSmooth, Astray):
            raise
        except NoAnswer:
            bits = min(RETRY_FACTOR * bits, limits.WORKING_BITS // 2)
    return attempt(bits)


def _correct_bits(middle: Fraction, radius: Fraction) -> int:
    return int(abs(middle) / radius).bit_length() - 1 if radius else limits.WORKING_BITS


def _exponent_above(size: Fraction) -> str:
    return f"1e-{(int(1 / size).bit_length() - 1) * 3 // 10}"


def _with_zeros(
    z: Sequence[Fraction], radii: Sequence[Fraction], bits: int, wanted: int
) -> Point | None:
    """The point, if all that lacks digits is values that cannot be told from zero."""
    middles, widths, bound = list(z), list(radii), Fraction(0)
    for i, (middle, radius) in enumerate(zip(z, radii, strict=True)):
        if _correct_bits(middle, radius) < wanted:
            if abs(middle) > radius or radius * 2 ** (bits // 2) > 1:
                return None
            middles[i], widths[i] = Fraction(0), abs(middle) + radius
            bound = max(bound, widths[i])
    doubt = f"a value shown as 0 is only proved to be smaller than {_exponent_above(bound)}"
    return Point(middles, bits, widths, doubt)


def proved(
    model: Model, solver: Solver, digits: int, order: int, *, rational: bool = True
) -> Point:
    """By balls, with Krawczyk's test for each root. A solver that is not `rational` cannot show a
    zero in exact arithmetic, so it may give a bound instead."""
    wanted = Rounded.bits_for(digits + GUARD)
    zero_bits = max(1024, ZERO_EFFORT // len(model.system.variables))

    def attempt(bits: int) -> Point:
        with Balls(bits=bits, proving=True) as numbers:
            z, radii = zip(
                *(interval(numbers, v) for v in _solved(model, solver, model.system.over(numbers))),
                strict=True,
            )
        reached = min(map(_correct_bits, z, radii))
        if reached >= wanted:
            return Point(list(z), bits, list(radii))
        if not rational and bits >= zero_bits and (point := _with_zeros(z, radii, bits, wanted)):
            return point
        if rational and reached <= 0 and bits > 8 * wanted and order <= 6:
            # Perhaps an exact zero, left by constants that no ball holds exactly.
            with suppress(NoAnswer), Rationals() as Q:
                exact = [Q.fraction(v) for v in _solved(model, solver, model.system.over(Q))]
                return Point(exact, bits, [Fraction(0)] * len(exact))
        if bits >= limits.WORKING_BITS:
            size = max(
                abs(a) + r for a, r in zip(z, radii, strict=True) if _correct_bits(a, r) == reached
            )
            bound = ""
            if reached <= 0 and size < 1:
                bound = f"; a value is zero or smaller than {_exponent_above(size)}"
            raise Inconclusive(
                f"{max(reached, 0) * 3 // 10} of {digits} digits were reached at the cap of {bits:,} bits{bound}"
            )
        return attempt(
            min(bits + wanted - reached + 32 if reached > 0 else 3 * bits, limits.WORKING_BITS)
        )

    spare = 24 + 3 * order
    if not rational:  # a second search would cost far more than these bits
        spare += (1 + order) * min(len(model.system.variables), 32)
    return _persisting(attempt, wanted + spare)


def with_eigenspaces(model: Model, solver: Solver, digits: int, order: int) -> Point:
    """Proved if the root allows it, and else estimated by doubling the precision."""

    def compute(bits: int) -> list[Fraction]:
        with Balls(bits=bits) as numbers:
            return list(map(numbers.fraction, _solved(model, solver, model.system.over(numbers))))

    try:
        return proved(model, solver, digits, order, rational=False)
    except Unproved as error:
        bits = min(RETRY_FACTOR**RETRIES * Rounded.bits_for(digits + 20), limits.WORKING_BITS // 4)
        return Point(settled(compute, digits + GUARD, bits), 2 * bits, doubt=str(error))


def by_mpmath(model: Model, solver: Solver, digits: int, known: Point) -> Point:
    """The literal engine's own value, once its precision is high enough to meet the known one."""
    for bits in precisions(Rounded.bits_for(digits + 20), 3):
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
        if bits > 16 * known.bits:
            break
    raise Inconclusive("the mpmath engine does not meet the result of the FLINT engine")
