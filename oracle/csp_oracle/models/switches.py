"""Finding the first time in a step at which a piecewise formula changes its branch."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache

import flint

from csp_oracle.models.branches import Switch
from csp_reference import Field, Undefined
from csp_reference.numbers.arithmetic import Vector
from csp_reference.systems.expressions import Point

# Parts of one step that are searched for a switch which is undone within it. Balls enclose a test
# of the state less tightly than one of the time, so that search ends sooner.
SEARCHES_IN_TIME, SEARCHES_IN_STATE = 2000, 400
LEAST_PART = Fraction(1, 2**20)  # for a test of the state


def first_switch(
    switches: Sequence[Switch],
    path: Callable[[Fraction], Vector],
    bends: Vector,
    fields: tuple[Field, Field],
    resolution: float,
) -> tuple[Fraction, Switch] | None:
    """The first share of the step at which a test has left its sign, and that switch.

    `path` gives the state at a share, and `bends` bounds its second derivative. The first field
    decides every comparison, and the second encloses its values.
    """
    (field, enclosing), state = fields, cache(path)
    system, names = field.system, frozenset(field.system.variables)
    rates = zip(system.variables, system.rhs, strict=True)
    steady = {name for name, rate in rates if rate.names.isdisjoint(names)}

    @cache
    def point(share: Fraction) -> Point:
        return field.at(state(share))

    @cache
    def box(a: Fraction, b: Fraction) -> Point:
        sag = field.numbers.number((b - a) ** 2 / 8)
        ends = zip(state(a), state(b), bends, strict=True)
        return enclosing.at([p.union(q) + flint.arb(0, (sag * c).abs_upper()) for p, q, c in ends])

    def is_in_time(switch: Switch) -> bool:
        return switch.test.names & names <= steady

    def has_left(switch: Switch, share: Fraction) -> bool:
        with suppress(Undefined):
            return field.numbers.sign(point(share)[switch.test]) != switch.sign
        return True

    def may_leave(switch: Switch, a: Fraction, b: Fraction) -> bool:
        if b - a < LEAST_PART and not is_in_time(switch):
            return False
        with suppress(Undefined):
            return enclosing.numbers.sign(box(a, b)[switch.test]) != switch.sign
        return bool(switch.sign)

    def first(switch: Switch, a: Fraction, b: Fraction, searches: Iterator[int]) -> Fraction | None:
        left, middle = has_left(switch, b), (a + b) / 2
        if b - a <= resolution:
            return b if left else None
        if not (left or (next(searches, None) is not None and may_leave(switch, a, b))):
            return None
        return first(switch, a, middle, searches) or first(switch, middle, b, searches)

    found: dict[Fraction, Switch] = {}
    for switch in switches:
        searches = SEARCHES_IN_TIME if is_in_time(switch) else SEARCHES_IN_STATE
        if share := first(switch, Fraction(0), Fraction(1), iter(range(searches))):
            found.setdefault(share, switch)
    return min(found.items(), default=None)
