"""The heat capacity, enthalpy and entropy of a species, as formulas in T."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from csp_oracle.models.gas.terms import LOG_T, OVER_T, R, T, log, number, switch
from csp_oracle.support.errors import InputError, quoted
from csp_reference.systems.expressions import ONE, Constant, Expression, Power, total

POWERS = {n: Power(T, Constant(n)) for n in (-2, 2, 3, 4, 5)} | {-1: OVER_T, 0: ONE, 1: T}


class Thermo(NamedTuple):
    """For one kmol at the reference pressure, each divided by R."""

    heat_capacity: Expression
    enthalpy: Expression
    entropy: Expression


def thermo_of(species: Any) -> Thermo:
    model = species.thermo.input_data["model"]
    if model not in MODELS:
        raise InputError(
            f"the thermo model {quoted(model)} is not supported, only {', '.join(MODELS)}"
        )
    return MODELS[model](species.thermo.coeffs.tolist())


def _nasa7(numbers: Sequence[float]) -> Thermo:
    middle, high, low = numbers[0], numbers[1:8], numbers[8:]
    below, above = _polynomial([0, 0, *low]), _polynomial([0, 0, *high])
    return _joined(middle, below, above, edge_is_below=True)


def _nasa9(numbers: Sequence[float]) -> Thermo:
    first, *others = (numbers[i : i + 11] for i in range(1, len(numbers), 11))
    thermo = _polynomial(first[2:])
    for lowest, _, *coefficients in others:
        thermo = _joined(lowest, thermo, _polynomial(coefficients), edge_is_below=False)
    return thermo


def _constant_heat_capacity(numbers: Sequence[float]) -> Thermo:
    t0, h0, s0, cp = map(number, numbers)
    return Thermo(cp / R, (h0 + cp * (T - t0)) / R, (s0 + cp * (LOG_T - log(t0))) / R)


def _polynomial(coefficients: Sequence[float]) -> Thermo:
    """cp/R = Σ aₙTⁿ for n from −2 to 4, and then the constants of ∫cp dT and ∫cp/T dT."""
    *a, h0, s0 = map(number, coefficients)
    terms = list(enumerate(a, -2))

    def integral(shift: int) -> Expression:
        return total(a_n * _integral_of_power(n + shift) for n, a_n in terms)

    heat_capacity = total(a_n * POWERS[n] for n, a_n in terms)
    return Thermo(heat_capacity, h0 + integral(0), s0 + integral(-1))


@cache
def _integral_of_power(n: int) -> Expression:
    return LOG_T if n == -1 else number(Fraction(1, n + 1)) * POWERS[n + 1]


def _joined(edge: float, below: Thermo, above: Thermo, *, edge_is_below: bool) -> Thermo:
    pairs = zip(below, above, strict=True)
    return Thermo(*(switch(T, edge, *pair, edge_is_below=edge_is_below) for pair in pairs))


MODELS: dict[str, Callable[[Sequence[float]], Thermo]] = {
    "NASA7": _nasa7,
    "NASA9": _nasa9,
    "constant-cp": _constant_heat_capacity,
}
