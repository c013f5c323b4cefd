"""The small choices from which every case is built. The first option is always the simplest.

A recipe builds a case from a `Draw`, which answers "which of these n options?". The answers come
from Hypothesis, from a seeded generator, or from a tape of earlier ones.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement
from typing import Any, TypeAlias, TypeVar, cast

from csp_reference import Polynomial

T = TypeVar("T")
Draw: TypeAlias = Callable[[int], int]
Recipe: TypeAlias = Callable[[Draw], T]
Table: TypeAlias = list[list[Polynomial]]

COEFFICIENTS = tuple(Fraction(k, 4) for k in (0, 4, -4, 2, -2, 1, -1, 3, -3))
constant = Polynomial.term


def pick(draw: Draw, options: Sequence[T]) -> T:
    return options[draw(len(options))]


class Extremes(int):
    """The number of options of a choice, and which two of them are its extremes."""

    ends: tuple[int, int]
    is_a_size: bool


def ranged(
    draw: Draw, options: Sequence[T], ends: tuple[T, T] | None = None, is_a_size: bool = False
) -> T:
    """As `pick`, where a sweep has to visit both ends: by default the least and the greatest."""
    low, high = ends or (min(cast(Any, options)), max(cast(Any, options)))
    count = Extremes(len(options))
    count.ends, count.is_a_size = (options.index(low), options.index(high)), is_a_size
    return options[draw(count)]


def first_at_corners(draw: Draw, options: Sequence[T]) -> T:
    """As `pick`, where the first option is the hard one, so that every corner takes it."""
    return ranged(draw, options, (options[0], options[0]))


def size_among(draw: Draw, options: Sequence[int]) -> int:
    return ranged(draw, options, is_a_size=True)


def with_largest_sizes(draw: Draw) -> Draw:
    """The same choices, but every size is the largest that the recipe offers."""

    def largest(options: int) -> int:
        is_a_size = isinstance(options, Extremes) and options.is_a_size
        return cast(Extremes, options).ends[1] if is_a_size else draw(options)

    return largest


@cache
def _monomials(names: tuple[str, ...], degree: int) -> list[tuple[str, ...]]:
    return list(combinations_with_replacement(names, degree))


def polynomial(draw: Draw, names: tuple[str, ...], *degrees: int) -> Polynomial:
    """One term of each of these degrees. A term is now and then absent, and shrinks to that."""
    return Polynomial.sum(
        Polynomial.term(pick(draw, COEFFICIENTS), *pick(draw, _monomials(names, degree)))
        for degree in degrees
    )


def first_guess(z: Sequence[Fraction], units: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """A few per cent off, so that Newton's method has work to do."""
    return tuple(Fraction(float(value + unit / 32)) for value, unit in zip(z, units, strict=True))


def apply(matrix: Table, vector: Sequence[Polynomial]) -> list[Polynomial]:
    return [Polynomial.sum(a * b for a, b in zip(row, vector, strict=True)) for row in matrix]
