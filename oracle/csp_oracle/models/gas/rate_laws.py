"""Rate constants and falloff factors, from Cantera's rate objects."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from csp_oracle.models.gas.terms import (
    LOG_10,
    LOG_T,
    OVER_T,
    R,
    T,
    combination,
    exp,
    log,
    number,
    switch,
)
from csp_reference.systems.expressions import ONE, ZERO, Choice, Constant, Expression, total

SMALL = 1e-300  # Cantera's floor under the argument of a logarithm
MINUS_OVER_RT = -OVER_T / R


def arrhenius(A: Expression, b: Expression, Ea: Expression) -> Expression:
    return A * exp(b * LOG_T + Ea * MINUS_OVER_RT)


def arrhenius_numbers(rate: Any) -> list[Expression]:
    values = rate.pre_exponential_factor, rate.temperature_exponent, rate.activation_energy
    return [number(value) for value in values]


def plog(rate: Any, pressure: Expression) -> Expression:
    """log k is linear in log p between the given pressures, and constant outside them."""
    terms = defaultdict(list)
    for p, term in rate.rates:
        terms[p].append(arrhenius(*arrhenius_numbers(term)))
    nodes = [(p, total(terms[p])) for p in sorted(terms)]
    k = nodes[0][1]
    for (p1, k1), (p2, k2) in pairwise(nodes):
        share = log(pressure / number(p1)) / log(number(p2) / number(p1))
        between = k1 * exp(share * log(k2 / k1))
        k = switch(pressure, p1, k, between, edge_is_below=False)
    return switch(pressure, nodes[-1][0], k, nodes[-1][1], edge_is_below=False)


def chebyshev(rate: Any, pressure: Expression) -> Expression:
    """log₁₀ k is a double series in 1/T and log p, each mapped to [−1, 1]."""
    rows = rate.data.tolist()
    in_t = _chebyshev_basis(OVER_T, [ONE / number(t) for t in rate.temperature_range], len(rows))
    in_p = _chebyshev_basis(
        log(pressure), [log(number(p)) for p in rate.pressure_range], len(rows[0])
    )
    series = (combination(zip(row, in_p, strict=True)) for row in rows)
    return exp(LOG_10 * total(a * b for a, b in zip(in_t, series, strict=True)))


def _chebyshev_basis(x: Expression, ends: Sequence[Expression], count: int) -> list[Expression]:
    low, high = ends
    reduced = (Constant(2) * x - low - high) / (high - low)
    basis = [ONE, reduced]
    while len(basis) < count:
        basis.append(Constant(2) * reduced * basis[-1] - basis[-2])
    return basis[:count]


def falloff(rate: Any, reduced_pressure: Expression) -> Expression:
    """What multiplies the high-pressure limit, or the low one if chemically activated."""
    broadening = BROADENING[rate.sub_type](_log10(reduced_pressure), *rate.falloff_coeffs.tolist())
    factor = broadening / (ONE + reduced_pressure)
    return factor if rate.chemically_activated else reduced_pressure * factor


def _lindemann(log_pr: Expression) -> Expression:
    return ONE


def _troe(log_pr: Expression, a: float, t3: float, t1: float, t2: float = 0) -> Expression:
    centre = (ONE - number(a)) * _decay(t3) + number(a) * _decay(t1)
    if t2:
        centre += _fading(number(t2) * OVER_T)
    log_centre = _log10(centre)
    shifted = log_pr + number(-0.4) + number(-0.67) * log_centre
    ratio = shifted / (number(0.75) + number(-1.27) * log_centre + number(-0.14) * shifted)
    return exp(LOG_10 * log_centre / (ONE + ratio * ratio))


def _sri(
    log_pr: Expression, a: float, b: float, c: float, d: float = 1, e: float = 0
) -> Expression:
    base = number(a) * _fading(number(b) * OVER_T) + _decay(c)
    return number(d) * exp(log(base) / (ONE + log_pr * log_pr) + number(e) * LOG_T)


def _decay(scale: float) -> Expression:
    """exp(−T/scale), and its limit for a scale of 0."""
    return ZERO if abs(scale) < SMALL else _fading(T / number(scale))


def _fading(x: Expression) -> Expression:
    """exp(−x). Mechanisms switch such a term off with an x like 10³⁰, too large to evaluate."""
    return Choice(x - Constant(2**19), exp(-x), ZERO, ZERO)


def _log10(x: Expression) -> Expression:
    floor = log(Constant(SMALL))
    return Choice(x + Constant(-SMALL), floor, floor, log(x)) / LOG_10


BROADENING: dict[str, Callable[..., Expression]] = {
    "Lindemann": _lindemann,
    "Troe": _troe,
    "SRI": _sri,
}
OF_PRESSURE = {"pressure-dependent-Arrhenius": plog, "Chebyshev": chebyshev}
