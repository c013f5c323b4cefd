"""A point of the slow manifold itself, with no more digits than it has."""

from __future__ import annotations

from decimal import ROUND_CEILING, Decimal
from fractions import Fraction
from functools import cache
from math import ceil
from typing import NamedTuple

from csp_oracle.models.failures import explained
from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.digits import decimal, lg
from csp_oracle.truth.guarantee import interval
from csp_oracle.truth.sites import (
    Point,
    attracts,
    eps_of,
    fast_names,
    near_the_manifold,
    start,
    with_eps,
)
from csp_reference import FULL, Balls, EigenStart, Method, NoAnswer, exact
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.equations.exact import SPARE
from csp_reference.equations.planes import Plane, fast_plane

SHARP = Fraction(1, 10**3)  # an error should be known to this share of itself
SPARE_TERMS = 6  # powers of ε beyond an approximation's order that its error may have
UNMARKED_DIGITS = 30


class Estimate(NamedTuple):
    """Values of the fast variables, and how far each may be off."""

    z: Point
    uncertainty: Point


def digits_for(site: Model, power: int, spare: int = 80) -> int:
    """Enough to see a term of size ε^power, with room for the balls to widen."""
    if not site.marked:
        return UNMARKED_DIGITS
    return spare + int(power * (1 + max(0.0, -lg(eps_of(site) or Fraction(1)))))


def digits_to_see(site: Model, order: int) -> int:
    """Those that the true point usually needs, to show the error of an approximation of that order."""
    if not site.marked:
        return 15
    return 8 + ceil((order + 1) * max(0.0, -lg(eps_of(site) or Fraction(1))))


def _most_iterates(size: int) -> int:
    """The iterates up to q cost N³q⁴."""
    return 40 if size <= 3 else 24 if size <= 6 else 14 if size <= 16 else 9


def true_point(
    site: Model, digits: int, ordering: Ordering = "modulus", project: bool = False
) -> Estimate:
    """The fast variables on the manifold, or after a projection all. Raises `NoAnswer`.

    The site must have all its piecewise formulas, since other branches may have held in the past.
    """
    with Balls(digits + SPARE) as numbers:
        field, y, guess = start(site, numbers)
        plane = fast_plane(field, y, guess, ordering) if project else Plane(y, guess)
        method = FULL if site.marked else Method(start=EigenStart(ordering=ordering))
        found = exact(field, plane, guess, digits, method, _most_iterates(len(y) + len(guess)))
        z = list(map(numbers.ball, *found))
        balls = [interval(numbers, v) for v in (plane.point(z) if project else z)]
    return Estimate([middle for middle, _ in balls], [radius for _, radius in balls])


def _may_gain(found: Estimate, true: Estimate, digits: int) -> bool:
    """Whether the error is still blurred, although the true point has all the digits asked."""
    errors = zip(*found, *true, strict=True)
    is_sharp = all(u <= max(abs(z - h) * SHARP, rounding) for z, rounding, h, u in errors)
    sizes = [abs(h) if abs(h) > u else 1 for h, u in zip(*true, strict=True)]
    has_them = all(
        u * 10 ** (digits - 2) <= h for u, h in zip(true.uncertainty, sizes, strict=True)
    )
    return has_them and not is_sharp


class Reference:
    """The attracting manifold at many sites, with as many digits as the errors there need."""

    def __init__(self) -> None:
        self._found: dict[Model, tuple[int, Estimate | str]] = {}  # with the digits last asked
        self.with_eps = cache(with_eps)  # the same site each time, so that it is known

    def at(self, site: Model, digits: int) -> Estimate | str:
        """The point with so many digits if it has them, or why there is none."""
        asked, known = self._found.get(site, (0, ""))
        if asked < digits:
            new = self._with_digits(site, digits)
            points = [point for point in (known, new) if isinstance(point, Estimate)]
            known = min(points, key=lambda point: max(point.uncertainty), default=new)
            self._found[site] = digits, known
        return known

    def beside(self, site: Model, found: Estimate, order: int) -> Estimate | str:
        """The point with digits enough to show the error of an approximation of that order."""
        digits, most = digits_to_see(site, order), digits_for(site, order + SPARE_TERMS, 40)
        true = self.at(site, digits)
        while isinstance(true, Estimate) and digits < most and _may_gain(found, true, digits):
            digits += digits // 2
            true = self.at(site, digits)
        return true

    def _with_digits(self, site: Model, digits: int) -> Estimate | str:
        try:
            true = true_point(site if site.marked else near_the_manifold(site), digits)
        except (NoAnswer, Inconclusive) as error:
            return explained(site, error)
        if site.marked or attracts(site.moved(dict(zip(fast_names(site), true.z, strict=True)))):
            return true
        return "a fast mode is explosive or not set apart, so the manifold does not attract"


def rounded(value: Fraction, uncertainty: Fraction, digits: int) -> tuple[Decimal, Decimal]:
    """The value to its last sure digit, or 0 if it has none, and the uncertainty of that."""
    if uncertainty:
        last_place = decimal(2 * uncertainty, 1, ROUND_CEILING).adjusted() + 1
        digits = min(digits, decimal(value, digits).adjusted() - last_place + 1)
    shown = decimal(value, digits) if digits > 0 else Decimal(0)
    return shown, decimal(uncertainty + abs(Fraction(shown) - value), 2, ROUND_CEILING)
