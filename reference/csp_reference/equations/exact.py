"""The slow manifold at a finite ε, where it is defined only up to exponentially small terms.

One method works at the point itself: the expansion (2.8), or else the limit of CSP. The other
follows the flow up to the point. Neither is believed further than the other confirms it.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice
from typing import cast

from csp_reference.equations.csp import FULL, Method
from csp_reference.equations.estimates import WINDOW, Estimate, best, estimates, surest
from csp_reference.equations.intervals import Shooting
from csp_reference.equations.manifolds import as_plane, csp_manifolds
from csp_reference.equations.planes import Plane
from csp_reference.equations.roots import minus
from csp_reference.equations.slow_manifold import slow_terms
from csp_reference.errors import NoAnswer, NoConvergence
from csp_reference.numbers.arithmetic import Number, Rounded, Vector
from csp_reference.numbers.balls import Balls
from csp_reference.numbers.series import PowerSeries
from csp_reference.systems.expressions import Symbol
from csp_reference.systems.system import EPS, Field

SPARE = 38  # digits of working precision
NEGLIGIBLE = Fraction(1, 10**16)  # a smaller relative disagreement only widens the uncertainty
MOST_TERMS = 16  # of the series, which up to there costs less than CSP
AGREEMENT = 10  # the methods may differ by so many times their own uncertainties


def exact(
    field: Field,
    y: Vector | Plane,
    guess: Vector,
    digits: int = 16,
    method: Method = FULL,
    most: int = 40,
) -> Estimate:
    """h(y, ε) to so many digits, if it has them, from at `most` so many terms or iterates.

    Raises `NoAnswer` if the flow does not confirm it. A series in ε needs no confirmation, as it
    gains a term with each iteration.
    """
    numbers, plane = field.numbers, as_plane(y, guess)
    if isinstance(numbers, PowerSeries):
        z = next(islice(csp_manifolds(field, y, guess, method), numbers.terms - 1, None))
        return Estimate(z, numbers.vector([0] * len(z)))
    exactly = cast(Rounded, numbers).fraction
    with Balls(max(digits, 16) + SPARE) as balls:

        def there(value: Number) -> Number:
            return value if isinstance(numbers, Balls) else balls.number(exactly(value))

        field = field.system.over(balls, {name: there(v) for name, v in field.values.items()})
        slope = plane.slope and plane.slope.map(there, balls)
        plane = Plane(list(map(there, plane.y)), list(map(there, plane.z)), slope)
        accuracy = balls.number(Fraction(1, 10**digits))
        z, doubts = _confirmed(field, plane, list(map(there, guess)), accuracy, method, most)
        values = [balls.fraction(v) for v in z]
        widths = [balls.fraction(doubt + v.rad()) for v, doubt in zip(z, doubts, strict=True)]
    z = numbers.vector(values)
    rounding = (abs(exactly(a) - b) for a, b in zip(z, values, strict=True))
    return Estimate(z, numbers.vector(map(sum, zip(widths, rounding, strict=True))))


def partial_sums(field: Field, y: Vector, guess: Vector) -> Iterator[list[Number]]:
    """h₀, h₀ + εh₁, … of (2.8), at the field's own ε."""
    numbers, eps = field.numbers, field.constants[Symbol(EPS)]
    total, power = numbers.vector([0] * len(guess)), numbers.number(1)
    for term in slow_terms(field, y, guess):
        total, power = [v + power * h for v, h in zip(total, term, strict=True)], power * eps
        yield total


def _confirmed(
    field: Field, plane: Plane, guess: Vector, accuracy: Number, method: Method, most: int
) -> Estimate:
    """The best estimate at the point that agrees with the shot. Its uncertainty covers both."""
    iterates = csp_manifolds(field, plane, guess, method)
    first = next(iterates)
    search = Shooting(field, plane, [v.mid() for v in first], accuracy)
    shot, trace = search.estimate(), search.trace
    enough = max(accuracy, shot.doubt(trace))
    sequences: list[Iterator[Vector]] = [chain([first], iterates)]
    if method.start.constant and plane.slope is None and EPS in field.system.parameters:
        sequences.insert(0, islice(partial_sums(field, plane.y, guess), MOST_TERMS))
    seen, found = list[Estimate](), list[Estimate]()

    def agrees(own: Estimate) -> bool:
        seen.append(own)
        return bool(max(_excess(own, shot, accuracy, trace)) <= 1)

    for sequence in sequences:
        # Terms that happen to vanish do not end the search, as long as the shot contradicts them.
        offered = estimates(islice(sequence, max(most, WINDOW + 1)))
        found += best(filter(agrees, offered), trace, enough)
        if any(own.doubt(trace) <= enough for own in found):
            break
    if not seen:
        raise NoConvergence("neither the series in ε nor CSP can be continued here")
    own = surest(found or seen, trace)
    excess = _excess(own, shot, max(accuracy, field.numbers.number(NEGLIGIBLE)), trace)
    if max(excess) > 1:
        raise _disagreement(field, own, shot, excess.index(max(excess)))
    return own.widened(shot.uncertainty).widened([2 * gap for gap in minus(own.z, shot.z)])


def _excess(own: Estimate, shot: Estimate, accuracy: Number, trace: Number) -> list[Number]:
    """For each variable their difference, over what their uncertainties allow."""
    negligible = [accuracy * (abs(v) + trace) / AGREEMENT for v in own.z]
    allowed = own.widened(shot.uncertainty).widened(negligible).uncertainty
    gaps = minus(own.z, shot.z)
    return [(abs(gap) / (AGREEMENT * u)).mid() for gap, u in zip(gaps, allowed, strict=True)]


def _disagreement(field: Field, own: Estimate, shot: Estimate, k: int) -> NoAnswer:
    name = field.system.variables[field.system.n_slow + k]
    a, b = own.z[k].mid(), shot.z[k].mid()
    return NoConvergence(
        f"the slow manifold is not confirmed: the expansion at this point gives {name} ="
        f" {a.str(9, radius=False)}, but the flow up to it gives {b.str(9, radius=False)},"
        f" which is {abs(a - b).mid().str(2, radius=False)} away"
    )
