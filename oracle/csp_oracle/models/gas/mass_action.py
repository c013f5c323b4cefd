"""Products of concentrations, which stop where Cantera stops them below zero."""

from collections.abc import Mapping
from functools import lru_cache

from csp_oracle.models.gas.rate_laws import SMALL
from csp_oracle.models.gas.terms import number
from csp_reference.systems.expressions import (
    ONE,
    ZERO,
    Choice,
    Constant,
    Expression,
    Gate,
    Power,
    Symbol,
    product,
)


def mass_action(
    k: Expression,
    concentrations: Mapping[str, Expression],
    counts: Mapping[str, float],
    orders: Mapping[str, float],
) -> Expression:
    """A step of up to three molecules stops if two are negative, and any other if one is."""
    orders = {**counts, **orders}
    is_plain = orders == counts and sum(counts.values()) <= 3
    is_plain = is_plain and all(n == int(n) for n in counts.values())
    whole = {name: int(n) for name, n in orders.items() if n in (1, 2, 3)}
    molecules = [name for name, n in whole.items() for _ in range(n)]
    factors = [concentrations[name] for name in molecules]
    for name, order in orders.items():
        if order and name not in whole:
            others = [other for other, n in orders.items() if n > 0 and other != name]
            factors.append(_raised(concentrations[name], order, others))
    running = _at_most(1, *sorted(molecules)) if is_plain else _at_most(0, *sorted(whole))
    return k * running * product(factors)


def _raised(concentration: Expression, order: float, others: list[str]) -> Expression:
    power = Power(concentration, number(order))
    at_zero: Expression = power
    if order < 1 and others:
        # A root is infinitely steep at zero, but not where another factor keeps the rate at zero.
        at_zero = Choice(product(list(map(Symbol, others))), ZERO, ZERO, power)
    return Choice(concentration, ZERO, at_zero, power)


@lru_cache(maxsize=2**14)
def _at_most(count: int, *species: str) -> Expression:
    """1 if at most so many of these mass fractions are negative, and else 0."""
    if count < 0:
        return ZERO
    if len(species) <= count:
        return ONE
    first, *rest = species
    otherwise = _at_most(count, *rest)
    return Gate(_lifted(first), _at_most(count - 1, *rest), otherwise, otherwise)


@lru_cache(maxsize=2**11)
def _lifted(species: str) -> Expression:
    """So that a species that is absent lies on no switch."""
    return Symbol(species) + Constant(SMALL)
