"""Numbers as decimals."""

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction


def decimal(value: Fraction, digits: int) -> Decimal:
    """Rounded to that many significant digits, with trailing zeros kept."""
    context = Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    rounded = context.divide(value.numerator, value.denominator)
    last_place = Decimal((0, (1,), rounded.adjusted() - digits + 1))
    return context.quantize(rounded, last_place) if rounded else Decimal(0)
