"""Reactions as a chemist writes them, such as 2 A + B <=> C."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from csp_oracle.models.formulas import exact_number, is_name, normal_name
from csp_oracle.models.model import Model, Reaction
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.files import PLAIN
from csp_reference.systems.expressions import (
    ZERO,
    Constant,
    Defined,
    Expression,
    Power,
    Product,
    Sum,
    product,
    total,
)

_ARROW = re.compile(r"(<[-=]{1,2}>|[⇌⇄↔⇔]|[-=]{1,2}>|[→⟶⇒])")
_TERM = re.compile(r"(?:([0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:/([0-9]++))?\s*+\*?\s*+)?(.*)", re.S)
_NOTHING = ("", "0", "∅")


class Equation(NamedTuple):
    reactants: Mapping[str, Fraction]
    products: Mapping[str, Fraction]
    reversible: bool

    @property
    def changes(self) -> dict[str, Fraction]:
        """Of every species that it names: 0 for a catalyst."""
        net = {name: -count for name, count in self.reactants.items()}
        for name, count in self.products.items():
            net[name] = net.get(name, 0) + count
        return net

    @property
    def spectators(self) -> dict[str, Fraction]:
        """What stands on both sides."""
        left, right = self.reactants, self.products
        return {name: min(left[name], right[name]) for name in left if name in right}


def parse_equation(text: str) -> Equation:
    pieces = _ARROW.split(normal_name(text.translate(PLAIN)))
    if len(pieces) != 3:
        raise InputError("the equation needs one arrow: -> or <=>")
    left, arrow, right = pieces
    equation = Equation(_side(left), _side(right), arrow[0] in "<⇌⇄↔⇔")
    if not equation.changes:
        raise InputError("the equation names no species")
    return equation


def _side(text: str) -> dict[str, Fraction]:
    counts: dict[str, Fraction] = {}
    if text.strip() in _NOTHING:
        return counts
    for term in map(str.strip, text.split("+")):
        if not term:
            raise InputError("a species is missing beside `+`; names hold letters, digits and _")
        [(top, bottom, name), *_] = _TERM.findall(term)
        above, below = exact_number(top or "1"), exact_number(bottom or "1")
        if not (is_name(name) and above and below):
            raise InputError(f"expected a species such as `A` or `2 A`, found {quoted(term)}")
        counts[name] = counts.get(name, 0) + above / below
    return counts


def written_equation(changes: Mapping[str, Fraction]) -> str:
    """The shortest equation that makes these changes."""

    def side(sign: int) -> str:
        counts = {name: sign * change for name, change in changes.items() if sign * change > 0}
        return " + ".join(name if n == 1 else f"{n} {name}" for name, n in counts.items()) or "0"

    return f"{side(-1)} -> {side(1)}"


def mass_action(
    constant: Expression, side: Mapping[str, Fraction], amounts: Mapping[str, Expression]
) -> Expression:
    powers = [amounts[s] if n == 1 else Power(amounts[s], Constant(n)) for s, n in side.items()]
    return product([constant, *powers])


def directions(rate: Expression) -> tuple[Expression, Expression]:
    """The forward and the reverse rate: the terms that are added, and those that are subtracted."""
    match rate:
        case Constant() if rate.value < 0:
            return ZERO, Constant(-rate.value)
        case Defined() if rate.kind == "rate":
            return directions(rate.formula)
        case Sum():
            forward, reverse = zip(*map(directions, rate.parts), strict=True)
            return total(forward), total(reverse)
        case Product():
            (a, b), (c, d) = directions(rate.left), directions(rate.right)
            return a * c + b * d, a * d + b * c
    return rate, ZERO


def both_ways(model: Model) -> tuple[Model, list[int]]:
    """With reverse reactions after the forward ones, and the place of each one's reverse, or −1."""
    forward, reverse, places = [], list[Reaction](), []
    for reaction in model.reactions:
        onward, back = directions(reaction.rate)
        forward.append(replace(reaction, rate=onward))
        places.append(-1 if back is ZERO else len(model.reactions) + len(reverse))
        if back is not ZERO:
            reverse.append(replace(reaction, name=f"{reaction.name}, reversed", rate=-back))
    return replace(model, reactions=(*forward, *reverse)), places


def net_rate(variable: str, reactions: Iterable[Reaction]) -> Expression:
    return total(r.changes[variable] * r.rate for r in reactions if variable in r.changes)
