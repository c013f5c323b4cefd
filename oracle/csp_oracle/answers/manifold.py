"""`manifold`: the fast variables on a CSP manifold or the ILDM."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from functools import partial
from typing import Any, cast

from csp_oracle import limits
from csp_oracle.answers.digits import decimal
from csp_oracle.answers.guarantee import (
    GUARD,
    Interval,
    Point,
    Solver,
    by_mpmath,
    estimated,
    interval,
    proved,
)
from csp_oracle.answers.modes import with_fast_variables
from csp_oracle.errors import Inconclusive, require_choice, require_range
from csp_oracle.models.loading import Source, States, load_states
from csp_oracle.models.model import Model, Values
from csp_oracle.progress import progress_bar
from csp_oracle.text import printable
from csp_reference import (
    STANDARD,
    Balls,
    EigenStart,
    Method,
    NoAnswer,
    csp_basis,
    csp_manifold,
    ildm,
)
from csp_reference.equations.eigenspaces import Ordering


@dataclass(frozen=True)
class ManifoldResult:
    """`z` maps each fast variable to its value. `proved` is False if the digits are estimated.

    For a table of states, `states` holds one result a row, and this one is the first.
    """

    z: dict[str, Decimal]
    proved: bool
    enclosure: dict[str, Any] | None = None
    notes: tuple[str, ...] = ()
    states: tuple[ManifoldResult, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "version": 1,
            "z": {name: str(value).lower() for name, value in self.z.items()},
            "digits": "proved" if self.proved else "estimated",
            "enclosure": self.enclosure,
            "notes": list(self.notes),
            **({"states": [state.to_json() for state in self.states]} if self.states else {}),
        }

    def __str__(self) -> str:
        if self.states:
            return "\n\n".join(f"State {k}\n{state}" for k, state in enumerate(self.states, 1))
        lines = [f"{name} = {str(value).lower()}" for name, value in self.z.items()]
        if self.enclosure:
            lines += [
                f"{name} in [{low}, {high}]" for name, (low, high) in self.enclosure["z"].items()
            ]
            for name in "AB":
                rows = enumerate(self.enclosure[name], 1)
                lines += [
                    f"{name}[{i},{j}] in [{low}, {high}]"
                    for i, row in rows
                    for j, (low, high) in enumerate(row, 1)
                ]
        how = (
            "proved in ball arithmetic"
            if self.proved
            else "estimated, not proved: eigenspaces have no enclosure"
        )
        return printable("\n".join([*lines, *self.notes, f"The digits are {how}."]))


def _bounds(ball: Interval, digits: int) -> list[str]:
    middle, radius = ball
    ends = (middle - radius, ROUND_FLOOR), (middle + radius, ROUND_CEILING)
    return [str(decimal(end, digits + GUARD, rounding)).lower() for end, rounding in ends]


def _enclosure(
    model: Model, point: Point, radii: list[Fraction], method: Method, order: int, digits: int
) -> dict[str, Any]:
    """Of ψ_q, and of A(q) and B(q) at (y, ψ_q)."""
    m, balls = model.system.n_slow, list(zip(point.z, radii, strict=True))
    with Balls(bits=point.bits) as numbers:
        field = model.system.over(numbers)
        z = [
            numbers.ball(numbers.number(middle), numbers.number(radius)) for middle, radius in balls
        ]
        basis = csp_basis(field, [*model.state(field)[:m], *z], order, method)
        matrices = {
            name: [[_bounds(interval(numbers, v), digits) for v in row] for row in M.value.rows]
            for name, M in (("A", basis.A), ("B", basis.B))
        }
    return {
        "z": {
            name: _bounds(ball, digits)
            for name, ball in zip(model.system.variables[m:], balls, strict=True)
        },
        **matrices,
    }


def manifold(
    model: Source,
    method: str = "csp",
    order: int = 2,
    digits: int = 50,
    *,
    condition: str = "held",
    certify: bool = False,
    engine: str = "flint",
    fast_modes: int | None = None,
    solve_for: Sequence[str] = (),
    ordering: str | None = None,
    at: States | None = None,
    parameters: Values | None = None,
    time: float = 0,
) -> ManifoldResult:
    """The fast variables on the manifold, with the others at their start values.

    With no marked split, CSP starts from the eigenspaces, and the pointers pick the variables
    unless `solve_for` names them. `certify` adds the enclosures of z, A and B.
    """
    require_choice("method", method, ("csp", "one-step", "ildm"))
    require_choice("condition", condition, ("held", "own-point"))
    require_choice("engine", engine, ("mpmath", "flint"))
    require_choice("ordering", ordering or "modulus", ("modulus", "real-part"))
    require_range("the order", order, 0, limits.ORDER)
    require_range("the number of digits", digits, 1, limits.DIGITS)
    by = cast(Ordering, ordering or ("real-part" if method == "ildm" else "modulus"))

    def result(state: Model) -> ManifoldResult:
        state = with_fast_variables(state, fast_modes, solve_for, by)
        start = STANDARD if state.marked else EigenStart(ordering=by)
        iteration = Method(
            one_step=method == "one-step", own_point=condition == "own-point", start=start
        )
        solver: Solver = (
            partial(ildm, ordering=by)
            if method == "ildm"
            else partial(csp_manifold, order=order, method=iteration)
        )
        if state.marked and method != "ildm":
            # The bases lose some digits more than the manifold.
            point = proved(state, solver, digits + certify * (5 + 2 * order), order)
        else:
            point = estimated(state, solver, digits)
        if engine == "mpmath":
            point = by_mpmath(state, solver, digits, point)
        names = state.system.variables[state.system.n_slow :]
        z = {name: decimal(value, digits) for name, value in zip(names, point.z, strict=True)}
        enclosure = (
            _enclosure(state, point, point.radii, iteration, order, digits)
            if certify and point.radii
            else None
        )
        return ManifoldResult(z, point.radii is not None, enclosure, state.notes)

    states = load_states(model, at, parameters, time)
    try:
        with progress_bar("Computing", None):
            results = list(map(result, states))
    except (NoAnswer, Inconclusive) as error:
        raise Inconclusive(f"{states[0].source}: {error}") from None
    return replace(results[0], states=tuple(results)) if results[1:] else results[0]
