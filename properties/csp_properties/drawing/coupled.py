"""The families `units` and `graded`: every variable drives the others, and none does so linearly.

Strong coupling lets a solver's balancing find the units again, so that sound codes can be right.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from random import Random

from csp_properties.drawing.cases import Case, variable_names
from csp_properties.drawing.choices import (
    COEFFICIENTS,
    Draw,
    constant,
    first_guess,
    pick,
    ranged,
    size_among,
)
from csp_properties.drawing.rescaling import Extent, power_of_two, rescaled
from csp_reference import Polynomial

VALUES = (Fraction(1), Fraction(3, 2), Fraction(3, 4), Fraction(5, 4))
NOT_ZERO = COEFFICIENTS[1:]
UNITS = ("as they are", "spread", "all small", "fast small", "slow small", "huge", "extremes")
TIMES = ("as it is", "fastest", "slowest", "any")


def _bent(draw: Draw, name: str, names: Sequence[str]) -> Polynomial:
    """The variable, with terms of degree two and three that leave it increasing."""
    square = Polynomial.term(pick(draw, (1, 2)) / 8, name, pick(draw, names))
    return Polynomial.term(1, name) + square + Polynomial.term(1 / 16, name, name, name)


def _block(
    draw: Draw, bent: Sequence[Polynomial], levels: Sequence[int], may_ring: bool
) -> list[Polynomial]:
    """Stable, as its diagonal dominates. The last two may form a pair, if they are on one level.

    A pair that rings is hardly damped: it is fast by its modulus, and slow by its real part.
    """
    size = len(bent)
    M = [[pick(draw, NOT_ZERO) / 4 for _ in bent] for _ in bent]
    for i in range(size):
        M[i][i] = -1 - Fraction(size - 1 - i, 2)
    if size > 1 and levels[-1] == levels[-2] and pick(draw, (False, True, True)):
        turn = Fraction(pick(draw, (1, 2)))
        M[-2][-1], M[-1][-2] = turn, -turn
        if may_ring and pick(draw, (False, False, True)):
            M[-2][-2] = M[-1][-1] = Fraction(-1, 256)
    return [Polynomial.sum(constant(a) * b for a, b in zip(row, bent, strict=True)) for row in M]


def _coupled(
    draw: Draw, family: str, slow_levels: list[int], fast_levels: list[int], explosive: bool
) -> Case:
    """Equation i is 2^level times one with rates near 1, and the state is near the manifold."""
    m, n = len(slow_levels), len(fast_levels)
    slow, fast = variable_names(m, n)
    levels = slow_levels + fast_levels
    # A very fast variable enters linearly, or its rounding alone would swamp dA/dt.
    calm = [name for name, level in zip(slow + fast, levels, strict=True) if level <= 0]
    bent = [_bent(draw, v, calm) if v in calm else Polynomial.term(1, v) for v in slow + fast]
    rates = [
        *_block(draw, bent[:m], slow_levels, False),
        *_block(draw, bent[m:], fast_levels, explosive),
    ]
    for i in range(m + n):
        others, weight = (bent[m:], 4 * n) if i < m else (bent[:m], m)
        rates[i] += Polynomial.sum(constant(pick(draw, NOT_ZERO) / weight) * b for b in others)
    for block, may_grow in (range(m), True), (range(m, m + n), explosive):
        if may_grow and pick(draw, (False, False, True)):
            i = pick(draw, block)
            rates[i] = -rates[i]
    roughness, noise = pick(draw, (0, 1, 2, 2)), Random(pick(draw, range(100)))

    def rounded(value: Fraction, rough: bool) -> Fraction:
        return Fraction(float(value) * (1 + (noise.random() - 0.5) / 64) if rough else float(value))

    x = [rounded(pick(draw, VALUES), roughness > 0) for _ in rates]
    state = dict(zip(slow + fast, x, strict=True))
    for i, level in enumerate(levels):
        terms = rates[i].terms.items()
        g = Polynomial((v, rounded(c, roughness > 1) * power_of_two(level)) for v, c in terms)
        # No fast variable moves faster than the slowest of them could, as on a real trajectory.
        speed = pick(draw, NOT_ZERO) * (power_of_two(level) if i < m else Fraction(1, 8))
        rates[i] = g + constant(rounded(speed - g.at(state), rough=False))
    eps = power_of_two(-pick(draw, (4, 4, 5, 6)))
    y, z, units = tuple(x[:m]), tuple(x[m:]), (Fraction(1),) * (m + n)
    guess = first_guess(z, units[m:])
    return Case(family, tuple(rates[:m]), tuple(rates[m:]), eps, y, z, guess, units=units)


def _between(draw: Draw, low: int, high: int) -> int:
    """Shrinks toward `high`."""
    return high - (high - low) * ranged(draw, range(25)) // 24


def _exponents(draw: Draw, kind: str, m: int, n: int, extent: Extent) -> list[int]:
    def small(count: int) -> list[int]:
        return [_between(draw, extent.smallest, extent.smallest * 7 // 8) for _ in range(count)]

    if kind == "spread":
        return [_between(draw, extent.smallest, extent.largest) for _ in range(m + n)]
    if kind == "extremes":
        return [ranged(draw, (extent.largest, extent.smallest)) for _ in range(m + n)]
    if kind == "huge":
        return [extent.huge - _between(draw, 0, extent.huge // 4) for _ in range(m + n)]
    slow = small(m) if kind in ("all small", "slow small") else [0] * m
    return slow + (small(n) if kind in ("all small", "fast small") else [0] * n)


def units_case(draw: Draw, max_slow: int, max_fast: int, extent: Extent, explosive: bool) -> Case:
    """A well-scaled system, with each variable and time put into other units."""
    ends = ("fastest", "extremes"), ("slowest", "extremes")
    time_kind, kind = ranged(draw, list(product(TIMES, UNITS)), ends)
    m, n = (size_among(draw, range(1, min(4, most) + 1)) for most in (max_slow, max_fast))
    case = _coupled(draw, "units", [0] * m, [0] * n, explosive)
    exponents = _exponents(draw, kind, m, n, extent)
    times = {"as it is": 0, "fastest": extent.time, "slowest": -extent.time}
    time = times[time_kind] if time_kind in times else _between(draw, -extent.time, extent.time)
    return rescaled(case, exponents, time)


def _levels(draw: Draw, count: int, spread: int) -> list[int]:
    """From `spread` down to 0. The lowest level is often shared, which leaves room for a pair."""
    if count == 1:
        return [0]
    inner = sorted((_between(draw, 0, spread) for _ in range(count - 2)), reverse=True)
    if inner and draw(3) > 0:
        inner[-1] = 0
    return [spread, *inner, 0]


def graded_case(draw: Draw, max_slow: int, max_fast: int, extent: Extent, explosive: bool) -> Case:
    """Variables near 1, and rates far apart within the fast modes, the slow ones, or both."""
    wide = extent.spread
    wider, widest = wide + wide // 10, wide + wide // 5
    spreads = [(wide, 0), (0, wide), (wider, 0), (0, wide), (widest, 0), (wide, wide)]
    slow_spread, fast_spread = ranged(draw, spreads, ((widest, 0), (wide, wide)))

    def count(most: int, spread: int) -> int:
        return min(most, size_among(draw, (2, 3, 3, 4) if spread else (1, 2, 3, 4)))

    m, n = count(max_slow, slow_spread), count(max_fast, fast_spread)
    slow = _levels(draw, m, slow_spread)
    slow_levels = [level - slow[0] for level in slow]
    return _coupled(draw, "graded", slow_levels, _levels(draw, n, fast_spread), explosive)
