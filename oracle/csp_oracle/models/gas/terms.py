"""What the formulas of a gas are made of. Units are Cantera's: K, Pa, kg, m, s, J and kmol."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from math import isfinite, ulp

from csp_oracle.support.errors import InputError
from csp_reference.systems.expressions import (
    ONE,
    ZERO,
    Call,
    Choice,
    Constant,
    Expression,
    Symbol,
    total,
)

GAS_CONSTANT = 8314.46261815324
R = Constant(GAS_CONSTANT)
T = Symbol("T")
OVER_T = ONE / T
LOG_T = Call("log", T)
LOG_10 = Call("log", Constant(10))


def number(value: float | Fraction) -> Expression:
    """Exactly that double. Factors of 0 and 1 drop out of formulas."""
    if not isfinite(value):
        raise InputError(f"{value} is not a finite number")
    if value == 0:
        return ZERO
    return ONE if value == 1 else Constant(value)


def combination(terms: Iterable[tuple[float | Fraction, Expression]]) -> Expression:
    return total(number(factor) * term for factor, term in terms)


def exp(x: Expression) -> Expression:
    return Call("exp", x)


def log(x: Expression) -> Expression:
    return Call("log", x)


def switch(
    x: Expression, edge: float, below: Expression, above: Expression, *, edge_is_below: bool
) -> Expression:
    """One formula on each side of an edge."""
    return Choice(_past(x, edge, edge_is_below), below, below, above)


@lru_cache(maxsize=1024)
def _past(x: Expression, edge: float, edge_is_below: bool) -> Expression:
    """The edge moves by half a double's spacing, so a ball around it lies on one side."""
    margin = Fraction(ulp(edge)) / 2
    return total([x, Constant(-edge), Constant(-margin if edge_is_below else margin)])
