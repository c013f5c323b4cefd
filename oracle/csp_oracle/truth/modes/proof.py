"""Balls as decimals that are right to their last digit, and the precision that this takes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from csp_oracle.support import limits
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.digits import precisions
from csp_reference import Balls, NoAnswer
from csp_reference.errors import NotSmooth
from csp_reference.numbers.arithmetic import Number, Vector

T = TypeVar("T")

GROWTH = 3
FLOAT64_DIGITS = 17
GUARD_BITS = 12  # beyond the last digit, so that it is nearly always the nearest one
PATIENCE = 40_000  # bits times variables, spent on telling from zero what may well be zero


class Proof:
    """One attempt at one precision. It notes what more bits would improve."""

    def __init__(self, numbers: Balls, digits: int, is_last: bool, is_costly: bool = False) -> None:
        self.numbers, self.digits = numbers, digits
        self.is_last = is_last  # whether what is assumed now will stand
        self.is_costly = is_costly  # then no table is worth a second attempt
        self.unit = numbers.number(Fraction(1, 10**digits))
        self.wanted = Balls.bits_for(digits) + GUARD_BITS
        self.is_short = False  # of digits that more bits will give
        self.is_vague = False  # true as printed, but more bits may show a zero not to be one
        self.assumptions: list[str] = []

    def fall_short(self) -> None:
        self.is_short = True

    def assume(self, reason: str) -> None:
        if reason not in self.assumptions:
            self.assumptions.append(reason)

    def text(self, x: Number) -> str:
        """With all the digits, or exactly 0."""
        if x.rel_accuracy_bits() < self.wanted:
            self.fall_short()
        return str(x.str(self.digits, radius=False))

    def table(self, values: Vector, scale: Number | None = None) -> list[str]:
        """An entry may have fewer digits if it is negligible beside `scale`, or else beside the
        largest. With none at all it reads 0e-75, which says that it is within 1e-75 of zero."""
        wanted, digits = self.wanted, self.digits
        if rough := [x.abs_upper() for x in values if x.rel_accuracy_bits() < wanted]:
            self.negligible(max(rough), largest(values) if scale is None else scale)
        return [x.str(digits, radius=False) for x in values]

    def negligible(self, x: Number, scale: Number) -> None:
        """Requires that, unless the scale may be zero too."""
        is_rough = scale > 0 and not abs(x) < self.unit * scale
        if is_rough and self.is_costly and x.is_finite():
            self.assume("some entries of the tables have fewer digits than were asked")
        elif is_rough or not x.is_finite():
            self.fall_short()
        elif not scale > 0:
            self.is_vague = True

    def named(self, names: Sequence[str], values: Vector) -> dict[str, str]:
        return dict(zip(names, self.table(values), strict=True))

    def given(self, names: Sequence[str], values: Vector) -> dict[str, str]:
        """The input, which has the digits of a float64 at least, so that it can be read back."""
        self.table(values)
        texts = (x.str(max(self.digits, FLOAT64_DIGITS), radius=False) for x in values)
        return dict(zip(names, texts, strict=True))

    def pointers(self, names: Sequence[str], values: Vector) -> dict[str, str]:
        """They sum to a rank, so they cannot all be zero."""
        if not largest(values) > 0:
            self.fall_short()
        return self.named(names, values)

    def vanishes(self, x: Number, scale: Number) -> bool:
        """Whether x cannot be told from zero. It must then be negligible."""
        if x.contains(0) and not x.is_zero():
            self.is_vague = True
            self.negligible(x, scale)
        return bool(x.contains(0))

    def shares(
        self, names: Sequence[str], parts: Vector, scale: Number, leading: int | None = None
    ) -> dict[str, str]:
        """Scaled so that the absolute values sum to 1; empty if they all vanish. With `leading`,
        only that many of the largest."""
        whole = sum(map(abs, parts))
        if self.vanishes(whole, scale):
            return {}
        factor = 1 / whole
        if leading is not None:
            kept = np.argsort(-np.abs([float(part * factor) for part in parts]), kind="stable")[
                :leading
            ]
            names, parts = [names[k] for k in kept], [parts[k] for k in kept]
        return self.named(names, [part * factor for part in parts])

    def below(self, a: Number, b: Number) -> bool:
        if not (a < b or a >= b or b.is_zero()):
            self.assume(
                "a mode that moves a variable by just its tolerance is taken as not exhausted"
            )
        return bool(a < b)


def largest(values: Vector) -> Number:
    return max(x.abs_lower() for x in values)


def proved(compute: Callable[[Proof], T], digits: int, size: int) -> tuple[T, list[str]]:
    """The result at the first precision that gives its digits, and what had to be assumed."""
    first = 2 * Balls.bits_for(max(digits, 15)) + 64
    for bits in precisions(first, GROWTH):
        patient = GROWTH * bits * size <= PATIENCE
        with Balls(bits=bits) as numbers:
            is_costly = size > limits.LARGE
            proof = Proof(numbers, digits, not patient and (bits > first or is_costly), is_costly)
            try:
                result = compute(proof)
            except NoAnswer as error:
                if isinstance(error, NotSmooth) or proof.is_last:
                    raise Inconclusive(str(error)) from None
                proof.fall_short()
        may_gain = (proof.is_vague and patient) or (proof.assumptions and not proof.is_last)
        if not (proof.is_short or may_gain):
            return result, [f"at {bits:,} bits, {reason}" for reason in proof.assumptions]
    raise Inconclusive(f"{digits} digits are not reached within {limits.WORKING_BITS:,} bits")
