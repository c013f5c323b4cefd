"""Numbers as decimals, and finding the precision at which they settle."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from math import log10
from typing import Any, TypeVar

from csp_oracle.support import limits
from csp_oracle.support.errors import Inconclusive

T = TypeVar("T")


def decimal(value: Fraction, digits: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    """Rounded to that many significant digits, with trailing zeros kept."""
    context = Context(digits, rounding, Emin=MIN_EMIN, Emax=MAX_EMAX)
    rounded = context.divide(value.numerator, value.denominator)
    last_place = Decimal((0, (1,), rounded.adjusted() - digits + 1))
    return context.quantize(rounded, last_place) if rounded else Decimal(0)


def lg(value: Fraction | str) -> float:
    """log₁₀, also far below the range of float64."""
    top, bottom = Fraction(value).as_integer_ratio()
    return log10(top) - log10(bottom)


def size(values: Sequence[Fraction]) -> Fraction:
    """The largest absolute value."""
    return max(map(abs, values))


def precisions(bits: int, growth: int) -> Iterator[int]:
    """The working precisions to try, from `bits` up to the limit."""
    while bits <= limits.WORKING_BITS:
        yield bits
        bits *= growth


class _Unsettled(Exception):
    pass


def _settle(rough: Any, fine: Any, digits: int, bits: int) -> Any:
    if isinstance(fine, Fraction) and isinstance(rough, Fraction):
        if abs(rough - fine) * 10 ** (digits + 3) <= abs(fine):
            return fine
        # What shrinks as fast as the rounding error is rounding error.
        if abs(fine) * 2 ** (bits * 4 // 5) <= (abs(rough) or Fraction(1, 2 ** (bits // 2))):
            return Fraction(0)
    elif isinstance(fine, dict) and isinstance(rough, dict) and list(fine) == list(rough):
        return {key: _settle(rough[key], fine[key], digits, bits) for key in fine}
    elif isinstance(fine, list) and isinstance(rough, list) and len(fine) == len(rough):
        return [_settle(a, b, digits, bits) for a, b in zip(rough, fine, strict=True)]
    elif rough == fine:
        return fine
    raise _Unsettled


def settled(compute: Callable[[int], T], digits: int, bits: int) -> T:
    """The result of `compute(bits)`, with the bits doubled until two results agree.

    Results are lists and tables with fractions in them. This estimates, and proves nothing.
    """
    rough = compute(bits)
    for doubled in precisions(2 * bits, 2):
        fine = compute(doubled)
        with suppress(_Unsettled):
            result: T = _settle(rough, fine, digits, bits)
            return result
        rough, bits = fine, doubled
    raise Inconclusive(f"the result does not settle to {digits} digits within {bits:,} bits")


def as_text(result: Any, digits: int) -> Any:
    """The same lists and tables, with each fraction as a decimal string."""
    if isinstance(result, dict):
        return {key: as_text(value, digits) for key, value in result.items()}
    if isinstance(result, list):
        return [as_text(value, digits) for value in result]
    return str(decimal(result, digits)).lower() if isinstance(result, Fraction) else result
