"""What a law is tried on: a case, an order, and bases and changes of variables that fit it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from random import Random
from typing import Literal, TypeAlias

from csp_properties.drawing import recipes
from csp_properties.drawing.cases import Case
from csp_properties.drawing.choices import Draw, pick
from csp_reference import ConstantStart

# "small" is for laws that need derivatives of h, which are dear. "none" is for fixed identities.
Pool: TypeAlias = Literal["any", "planted", "small", "none"]
Rows: TypeAlias = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class Trial:
    case: Case
    order: int
    mixed_start: ConstantStart
    triangular_start: ConstantStart
    any_start: ConstantStart
    slow_change: Rows
    fast_change: Rows
    generic: bool = False  # no special coefficient cancels a leading term, so orders are sharp

    @property
    def size(self) -> int:
        return self.case.size + self.order


def trial(draw: Draw, pool: Pool) -> Trial:
    most = 2 if pool in ("small", "none") else 4
    planted = True if pool == "planted" else None
    case = recipes.case(draw, planted=planted, max_slow=most, max_fast=most)
    m, n = len(case.y), len(case.z)
    highest = 3 if pool == "small" else 4 if m + n <= 4 else 3 if m + n <= 6 else 2
    return Trial(
        case,
        pick(draw, range(1, highest + 1)),
        recipes.start(draw, m, n, "mixed"),
        recipes.start(draw, m, n, "triangular"),
        recipes.start(draw, m, n, "any"),
        tuple(map(tuple, recipes.invertible_matrix(draw, m))),
        tuple(map(tuple, recipes.invertible_matrix(draw, n))),
    )


# Seeds that happen to give generic trials. The sharpness claims would fail on any other kind.
_WITNESS_SEEDS = {"any": 0, "planted": 0, "small": 0, "none": 0}


@cache
def witness(pool: Pool) -> Trial:
    """A fixed trial with two slow and two fast variables, on which every order is attained."""
    random, opening = Random(_WITNESS_SEEDS[pool]).random, iter((1, 1, 0))  # family, m, n

    def draw(options: int) -> int:
        # Never the first option, which leaves a term out.
        return next(opening, min(options - 1, 1 + int(random() * (options - 1))))

    return replace(trial(draw, pool), order=3 if pool == "small" else 4, generic=True)
