"""The first wrong power of ε: from series where there are any, and else from a slope."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from math import inf
from typing import NamedTuple

from csp_oracle.commands.comparing.approximations import Analytic, Approximation
from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.digits import lg, settled
from csp_oracle.truth.manifold import SPARE_TERMS, Reference, digits_for
from csp_oracle.truth.sites import Point, fast_names, fractions, place, start
from csp_reference import Balls, NoAnswer, slow_manifold
from csp_reference.equations.slow_manifold import reduced_manifold

DECADES = [Fraction(1, 10**k) for k in range(1, 7)]
# Doubles hold these exactly. They stand close at first, since a high order soon meets rounding.
OCTAVES = [Fraction(1, 2**k) for k in (*range(2, 12), *range(12, 24, 2), *range(24, 44, 4))]
CLEAR = 100  # an error counts toward a slope if it is this far above its uncertainty
DECISIVE = 3  # clear errors, which give two slopes
STEADY = 0.1  # two slopes that differ by less are the same


class WrongTerm(NamedTuple):
    power: int
    variable: str
    at: str
    value: Fraction
    true: Fraction


class Rung(NamedTuple):
    """The largest error at one ε."""

    eps: Fraction
    error: Fraction
    uncertainty: Fraction

    @property
    def is_clear(self) -> bool:
        return self.error > CLEAR * self.uncertainty


@dataclass(frozen=True)
class Order:
    """All powers below `at_least` are right, and `power` is wrong. `slope` is given if measured."""

    power: int | None = None
    at_least: int = 0
    term: WrongTerm | None = None
    slope: float | None = None
    unanswered: tuple[Fraction, ...] = ()  # the ε without an answer that could change the slope


@lru_cache(maxsize=256)
def _series(site: Model, digits: int, order: int) -> list[Point]:
    """h₀ … h_order."""
    with Balls(digits) as numbers:
        return [fractions(numbers, h) for h in slow_manifold(*start(site, numbers), order)]


def _differences(approximation: Analytic, site: Model, terms: int, bits: int) -> list[Point]:
    """Of its coefficients from the true ones, by power and then by variable."""
    digits = bits * 3 // 10
    with Balls(digits) as numbers:
        field, y, guess = start(site, numbers)
        E, h0 = numbers.series(terms), reduced_manifold(field, y, guess)
        z = approximation.solve(field.in_eps(E), [E.of([v]) for v in y], [E.of([v]) for v in h0])
        own = [fractions(numbers, E.coefficients(v)) for v in z]
    true = _series(site, digits, terms - 1)
    return [[row[j] - h for row, h in zip(own, true[j], strict=True)] for j in range(terms)]


def from_series(approximation: Analytic, sites: Sequence[Model], terms: int) -> Order:
    """A difference counts if it stays when the precision is doubled, however small it is."""
    first, right, bits = None, terms, 400
    for site in sites:
        terms = first.power if first else terms  # only a lower power would be news
        if not terms:
            break
        try:
            found = settled(partial(_differences, approximation, site, terms), 6, bits)
        except (NoAnswer, Inconclusive):
            right = 0  # nothing is known of this point
            continue
        wrong = ((j, i) for j, row in enumerate(found) for i, gap in enumerate(row) if gap)
        j, i = next(wrong, (terms, 0))
        if j < terms:
            true = _series(site, bits * 3 // 10, terms - 1)[j][i]
            value = true + found[j][i]
            # What is left of the rounding would show as a coefficient of 1e-120.
            least = min(abs(found[j][i]), Fraction(1)) / 10**60
            value, true = (v * (abs(v) > least) for v in (value, true))
            first = WrongTerm(j, fast_names(site)[i], place(site), value, true)
    return Order(first.power, min(right, first.power), first) if first else Order(None, right)


def ladder(
    approximation: Approximation,
    sites: Sequence[Model],
    values: Sequence[Fraction],
    reference: Reference,
) -> list[Rung]:
    """The largest error over the sites, at each ε for which all of them have one."""
    sites, rungs, order = list(map(approximation.asked_at, sites)), [], approximation.order
    for eps in values:
        with suppress(NoAnswer, Inconclusive):
            errors, floors = [], []
            for site in (reference.with_eps(site, eps) for site in sites):
                found = approximation.at(site, digits_for(site, order + SPARE_TERMS, 30))
                if isinstance(true := reference.beside(site, found, order), str):
                    raise Inconclusive(true)
                errors += [abs(z - h) for z, h in zip(found.z, true.z, strict=True)]
                floors += [a + b for a, b in zip(found.uncertainty, true.uncertainty, strict=True)]
            rungs.append(Rung(eps, max(errors), max(floors)))
    return rungs


def slopes(points: Sequence[tuple[float, float]]) -> list[float]:
    """Between neighbours among these logarithms of ε and the error, from the smallest ε up."""
    return [(e2 - e1) / (x2 - x1) for (x1, e1), (x2, e2) in pairwise(sorted(points))]


def measured(rungs: Sequence[Rung], asked: Sequence[Fraction]) -> Order:
    """The slope at the smallest ε whose errors are clear, if it has settled there."""
    clear = sorted(rung for rung in rungs if rung.is_clear)
    found = slopes([(lg(rung.eps), lg(rung.error)) for rung in clear])
    missing = set(asked) - {rung.eps for rung in rungs}
    highest = clear[DECISIVE - 1].eps if len(clear) >= DECISIVE else inf
    unanswered = tuple(eps for eps in missing if eps < highest)
    if len(found) < 2 or abs(found[0] - found[1]) > STEADY:
        return Order(unanswered=unanswered)
    slope = round(found[0], 2) + 0.0
    power = round(slope) if abs(slope - round(slope)) <= 2 * STEADY else None
    return Order(power, slope=slope, unanswered=unanswered)
