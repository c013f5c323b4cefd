"""The slow manifold at a finite ε, where it is defined only up to exponentially small terms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice, pairwise
from typing import Any, NamedTuple

from csp_reference.equations.csp import FULL, Method
from csp_reference.equations.manifolds import csp_manifolds
from csp_reference.equations.planes import Plane
from csp_reference.equations.roots import minus
from csp_reference.equations.slow_manifold import slow_manifold
from csp_reference.errors import NoAnswer
from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.numbers.series import PowerSeries
from csp_reference.systems.expressions import Symbol
from csp_reference.systems.system import EPS, Field

LEAST = 8  # steps, since the first may all vanish at a special point
WINDOW = 3  # steps that are judged together, since one alone may be small by chance
PATIENCE = 5  # steps without progress
TRACE = Fraction(1, 10**25)  # of the largest variable: what is smaller cannot hold up the others


class Estimate(NamedTuple):
    z: list[Number]
    uncertainty: list[Number]  # of each variable; no bound


def partial_sums(field: Field, y: Vector, guess: Vector, order: int) -> Iterator[list[Number]]:
    """h₀, h₀ + εh₁, … of (2.8), at the field's own ε."""
    numbers, eps = field.numbers, field.constants[Symbol(EPS)]
    total, power = numbers.vector([0] * len(guess)), numbers.number(1)
    for term in slow_manifold(field, y, guess, order):
        total, power = [v + power * h for v, h in zip(total, term, strict=True)], power * eps
        yield total


def limit(approximations: Iterable[Vector], numbers: Arithmetic, digits: int) -> Estimate:
    """Where the steps are smallest: they have reached so many digits, or stop shrinking, or end."""
    seen: list[Vector] = []
    tolerance = numbers.size(numbers.number(Fraction(1, 10**digits)))
    best: tuple[Any, int, Estimate] | None = None
    try:
        for z in approximations:
            seen.append(z)
            if len(seen) <= WINDOW:
                continue
            found = _estimate(seen, numbers)
            doubt = _relative(found.uncertainty, seen[:WINDOW], numbers)
            if doubt <= tolerance:
                if len(seen) > LEAST:
                    return found
                best = None
            elif best is None or doubt < best[0]:
                best = doubt, len(seen), found
            elif len(seen) >= best[1] + PATIENCE:
                break
    except NoAnswer:  # iterates that diverge end by losing their root
        if len(seen) <= WINDOW:
            raise
    return best[2] if best else _estimate(seen, numbers)


def _estimate(seen: list[Vector], numbers: Arithmetic) -> Estimate:
    """Around the least step, the k-th, up to k others are about as large."""
    last, count = seen[-WINDOW - 1 :], numbers.number(len(seen))
    steps = zip(*(minus(b, a) for a, b in pairwise(last)), strict=True)
    return Estimate(list(last[0]), [count * abs(max(s, key=numbers.size)) for s in steps])


def _relative(errors: Vector, points: list[Vector], numbers: Arithmetic) -> Any:
    sizes = [max(values, key=numbers.size) for values in zip(*points, strict=True)]
    least = max([*sizes, *errors], key=numbers.size) * numbers.number(TRACE)
    scales = (max(size, least, key=numbers.size) for size in sizes)
    return max(
        numbers.size(e / s if numbers.size(s) else e) for e, s in zip(errors, scales, strict=True)
    )


def exact(
    field: Field,
    y: Vector | Plane,
    guess: Vector,
    digits: int = 16,
    method: Method = FULL,
    most: int = 40,
) -> Estimate:
    """h(y, ε), as the limit of at `most` so many CSP manifolds. A series in ε gains a term with each."""
    numbers, iterates = field.numbers, csp_manifolds(field, y, guess, method)
    if isinstance(numbers, PowerSeries):
        z = next(islice(iterates, numbers.terms - 1, None))
        return Estimate(z, numbers.vector([0] * len(z)))
    return limit(islice(iterates, most), numbers, digits)
