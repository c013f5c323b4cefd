"""Cases in other units. Powers of two keep every number exact."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from csp_properties.drawing.cases import Case
from csp_reference import Polynomial


@dataclass(frozen=True)
class Extent:
    """How far from 1 the numbers of a case may lie, as exponents of two."""

    smallest: int = -72  # variables from 2e-22
    largest: int = 11  # to 2000,
    huge: int = 64  # or to 2e19, as molecules in a cubic centimetre
    time: int = 46  # the unit of time, either way: rates from 1e-15 to 1e14
    spread: int = 34  # of the rates within the fast modes, or within the slow ones


WELL_SCALED = Extent(0, 0, 0, 0, 0)


@cache
def power_of_two(exponent: int) -> Fraction:
    return Fraction(2) ** exponent


def rescaled(case: Case, exponents: Sequence[int], time: int = 0) -> Case:
    """With each variable multiplied by 2^exponent, and every rate by 2^time."""
    of = dict(zip(case.names, exponents, strict=True))

    def rate(name: str, g: Polynomial) -> Polynomial:
        return Polynomial(
            (monomial, c * power_of_two(time + of[name] - sum(of.get(v, 0) for v in monomial)))
            for monomial, c in g.terms.items()
        )

    def scaled(values: Sequence[Fraction], names: Sequence[str]) -> tuple[Fraction, ...]:
        return tuple(v * power_of_two(of[name]) for v, name in zip(values, names, strict=True))

    m, names = len(case.y), case.names
    rates = tuple(map(rate, names, case.g1 + case.g2))
    return replace(
        case,
        g1=rates[:m],
        g2=rates[m:],
        y=scaled(case.y, names[:m]),
        z=scaled(case.z, names[m:]),
        h0=scaled(case.h0, names[m:]),
        planted=None,
        units=scaled(case.units or [Fraction(1)] * len(names), names),
    )
