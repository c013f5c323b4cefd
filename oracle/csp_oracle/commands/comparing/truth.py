"""The true slow manifold at a site, with its own uncertainty."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import log10
from typing import NamedTuple

from csp_oracle.commands.solving.manifold import manifold
from csp_oracle.commands.solving.modes import REPELS
from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.sites import Point, eps_of, fast_names, fractions, start
from csp_reference import Balls, slow_manifold

SPARE_TERMS = 6  # of the series, beyond the highest order
CLEAR = 100  # an error counts toward a slope if it is this far above its uncertainty
UNMARKED_DIGITS = 30


class Estimate(NamedTuple):
    """Values of the fast variables, and how far each may be off."""

    z: Point
    uncertainty: Point


def lg(value: Fraction | str) -> float:
    """log₁₀, also far below the range of float64."""
    top, bottom = Fraction(value).as_integer_ratio()
    return log10(top) - log10(bottom)


def size(values: Sequence[Fraction]) -> Fraction:
    return max(map(abs, values))


def digits_for(site: Model, power: int, spare: int = 80) -> int:
    """Enough to see a term of size ε^power, with room for the balls to widen."""
    if not site.marked:
        return UNMARKED_DIGITS
    return spare + int(power * (1 + max(0.0, -lg(eps_of(site) or Fraction(1)))))


def series(site: Model, digits: int, order: int) -> list[Point]:
    """h₀ … h_order."""
    with Balls(digits) as numbers:
        return [fractions(numbers, h) for h in slow_manifold(*start(site, numbers), order)]


def truth(series: Sequence[Point], eps: Fraction, digits: int) -> tuple[Point, Fraction]:
    """The series summed to where its terms are smallest, and its uncertainty: the next two terms,
    or the rounding."""
    terms = [[h * eps**j for h in h_j] for j, h_j in enumerate(series)]
    sizes = list(map(size, terms))
    tails = {cut: sizes[cut] + sizes[cut + 1] for cut in range(1, len(terms) - 1)}
    # Low terms can vanish by chance, so a cut counts only if nothing far larger follows at once.
    cut = min(
        tails, key=lambda k: (max(tails[j] for j in range(k, min(k + 3, len(terms) - 1))), -k)
    )
    total = [sum(column, Fraction(0)) for column in zip(*terms[:cut], strict=True)]
    return total, tails[cut] + (size(total) or 1) / Fraction(10) ** (digits - 40)


def summed(series: Sequence[Point], eps: Fraction, digits: int) -> Estimate:
    """Each variable by itself, since their scales may lie far apart."""
    parts = [truth([[h] for h in column], eps, digits) for column in zip(*series, strict=True)]
    return Estimate([z for [z], _ in parts], [uncertainty for _, uncertainty in parts])


def true_point(site: Model, terms: int) -> Estimate:
    """From that many terms of the series. With no ε, it is what `manifold` calls exact."""
    if site.marked:
        digits = digits_for(site, terms)
        return summed(series(site, digits, terms), eps_of(site), digits)
    names = fast_names(site)
    found = manifold(site, "exact", digits=UNMARKED_DIGITS // 2, solve_for=names)
    if REPELS in found.notes:
        raise Inconclusive("a fast mode is explosive, so the manifold does not attract")
    z = [Fraction(found.z[name]) for name in names]
    last_place = [Fraction(10) ** int(found.z[name].as_tuple().exponent) for name in names]
    stated = [Fraction((found.uncertainty or {}).get(name, 0)) for name in names]
    return Estimate(z, [u + p / 2 * bool(v) for u, p, v in zip(stated, last_place, z, strict=True)])
