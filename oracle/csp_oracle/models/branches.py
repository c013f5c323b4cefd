"""Which branch each piecewise formula takes at a state, and where the field is not smooth."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from csp_oracle.models.failures import formulas_of, values_text
from csp_oracle.models.model import Model
from csp_reference import Balls, Doubles, Rationals, Undefined
from csp_reference.systems.expressions import (
    ZERO,
    Choice,
    Compound,
    Expression,
    StatePoint,
    nodes_in,
)
from csp_reference.systems.substitution import rebuilt


class Switch(NamedTuple):
    """A formula changes where `test` leaves this sign."""

    test: Expression
    sign: int
    owner: str


class Branches:
    """Puts the branch that is taken in place of each piecewise part whose `sign` is known.

    So a test is left with no piecewise part of its own, and one of truth values with no names.
    """

    def __init__(self, sign: Callable[[Expression], int | None]) -> None:
        self.switches: list[Switch] = []
        self._sign, self._images = sign, dict[Expression, Expression]()

    def taken(self, formula: Expression, owner: str) -> Expression:
        if not isinstance(formula, Compound):
            return formula
        if formula not in self._images:
            self._images[formula] = self._image(formula, owner)
        return self._images[formula]

    def _image(self, formula: Compound, owner: str) -> Expression:
        if isinstance(formula, Choice):
            test = self.taken(formula.parts[0], owner)
            if (sign := self._sign(test)) is not None:
                self.switches.append(Switch(test, sign, owner))
                return self.taken(formula.parts[sign + 2], owner)
        return rebuilt(formula, [self.taken(part, owner) for part in formula.parts])


@lru_cache(maxsize=8)
def tests_in(rhs: tuple[Expression, ...]) -> set[Expression]:
    return {node.parts[0] for node in nodes_in(rhs) if isinstance(node, Choice)}


def times_between_switches(model: Model) -> list[float]:
    """A time in each stretch that comparisons of the time mark off after the start.

    Each comparison counts where it first changes in a decade, so a narrow pulse has its stretch.
    """
    if not model.clock:
        return []
    clock, system = model.clock, model.system
    timed = replace(system, variables=(*system.variables, clock), rhs=(*system.rhs, ZERO))
    frozen, field = system.over(Doubles()), timed.over(Doubles())
    start, now = model.state(frozen), frozen.constants[clock]

    def sign(test: Expression, time: float) -> int | None:
        with suppress(Undefined):
            return field.numbers.sign(field.at([*start, time])[test])
        return None

    def change(test: Expression, before: float, after: float) -> float:
        while before < (middle := (before + after) / 2) < after:
            if sign(test, middle) == sign(test, before):
                before = middle
            else:
                after = middle
        return after

    decades = [now + 10.0**k for k in range(-15, 16)]
    switches = {
        change(test, before, after)
        for test in tests_in(system.rhs)
        if clock in test.names
        for before, after in pairwise(decades)
        if sign(test, before) != sign(test, after)
    }
    ends = sorted({now, *switches})
    return [(a + b) / 2 for a, b in pairwise([*ends, 3 * ends[-1] - 2 * now])] if switches else []


def off_the_switches(
    model: Model, moving: Collection[str], unknown: Collection[str] = ()
) -> tuple[Model, str | None]:
    """A model that is the same at its start and has no comparison there that is too close to call,
    and a remark if the start lies on a switch of `moving` names. Switches of `unknown` ones stay."""
    system = model.system
    if not (tests := tests_in(system.rhs)):
        return model, None
    with Balls(50) as numbers:
        field = system.over(numbers)
        point = field.at(model.state(field))

        def sign(test: Expression) -> int | None:
            if not test.names.isdisjoint(unknown):
                return None
            with suppress(Undefined):
                return numbers.sign(point[test])
            with suppress(Undefined), Rationals() as fractions:
                constants = system.over(fractions).constants
                used = {v: constants[model.start[v]] for v in test.names & model.start.keys()}
                return fractions.sign(StatePoint(used, constants)[test])
            return None

        if all(sign(test) for test in tests):
            return model, None
        branches = Branches(sign)
        for owner, formula in formulas_of(model, system):
            branches.taken(formula, owner)
        ties = [s for s in branches.switches if not (s.sign or s.test.names.isdisjoint(moving))]
        remark = None
        if ties:
            place = values_text(model, ties[0].test, field, point)
            remark = (
                f"the field is not smooth here: {ties[0].owner} changes its formula at {place},"
                " and the derivatives are those of one branch"
            )

    def taken(formula: Expression) -> Expression:
        return branches.taken(formula, "")  # each was met above, so no sign is asked for

    reactions = tuple(
        replace(r, rate=taken(r.rate), changes={v: taken(c) for v, c in r.changes.items()})
        for r in model.reactions
    )
    smooth = replace(system, rhs=tuple(map(taken, system.rhs)))
    return replace(model, system=smooth, reactions=reactions), remark
