"""`manifold`: the fast variables on the slow manifold, or on an approximation of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import partial
from typing import Any, cast

from csp_oracle.commands.solving.manifold_result import ManifoldResult
from csp_oracle.commands.solving.modes import require_possible_split
from csp_oracle.commands.solving.state_table import Answerer, Work, one_by_one
from csp_oracle.models.branches import off_the_switches
from csp_oracle.models.failures import explained
from csp_oracle.models.loading import Source
from csp_oracle.models.methods import EXACT, MANIFOLDS, METHODS, WITH_A_BASIS, Options
from csp_oracle.models.model import Model
from csp_oracle.models.values import Names, Values, name_list
from csp_oracle.support import limits
from csp_oracle.support.errors import Inconclusive, InputError, require_choice, require_range
from csp_oracle.support.files import File
from csp_oracle.tables.sources import States
from csp_oracle.tables.states import load_rows, model_and_states
from csp_oracle.truth.digits import decimal
from csp_oracle.truth.guarantee import (
    GUARD,
    Interval,
    Point,
    by_mpmath,
    interval,
    proved,
    with_eigenspaces,
)
from csp_oracle.truth.later_states import later
from csp_oracle.truth.manifold import rounded, true_point
from csp_oracle.truth.modes.fast_variables import with_fast_variables
from csp_oracle.truth.sites import values_at
from csp_oracle.verdicts.result import command
from csp_reference import (
    STANDARD,
    Balls,
    EigenStart,
    Field,
    Method,
    NoAnswer,
    csp_basis,
)
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.equations.planes import Plane, fast_plane
from csp_reference.numbers.arithmetic import Number, Vector


def _bounds(ball: Interval, digits: int) -> list[str]:
    middle, radius = ball
    ends = (middle - radius, ROUND_FLOOR), (middle + radius, ROUND_CEILING)
    return [str(decimal(end, digits + GUARD, rounding)).lower() for end, rounding in ends]


def _bases(
    model: Model, balls: dict[str, Interval], bits: int, request: _Request
) -> dict[str, Any]:
    """Bounds on A(q) and B(q) at the point; for the ILDM, on a basis of the eigenspaces."""
    if request.method not in WITH_A_BASIS:
        return {}
    order, method = request.order, request.iteration(model)
    if request.method == "ildm":
        order, method = 0, Method(start=EigenStart(ordering=request.ordering))
    with Balls(bits=bits) as numbers:
        field = model.system.over(numbers)
        x = dict(zip(model.system.variables, model.state(field), strict=True))
        for name, ball in balls.items():
            x[name] = numbers.ball(*numbers.vector(ball))
        basis = csp_basis(field, list(x.values()), order, method)
        return {
            name: [
                [_bounds(interval(numbers, v), request.digits) for v in row] for row in M.value.rows
            ]
            for name, M in (("A", basis.A), ("B", basis.B))
        }


def _negatives(model: Model, values: dict[str, Decimal]) -> tuple[str, ...]:
    """A remark on what may be amounts, and so should not have turned negative."""
    if model.marked and not model.reactions:
        return ()
    with Balls(100) as numbers:
        x = model.state(model.system.over(numbers))
        start = dict(zip(model.system.variables, x, strict=True))
        turned = [name for name, value in values.items() if value < 0 and not start[name] < 0]
    if not turned:
        return ()
    return (f"Negative here, but not at the start, so perhaps not physical: {', '.join(turned)}.",)


@dataclass(frozen=True)
class _Request:
    """What is asked at each state."""

    method: str
    order: int
    digits: int
    condition: str
    certify: bool
    engine: str
    fast_modes: int | str | None
    solve_for: Sequence[str]
    ordering: Ordering
    project: bool

    def iteration(self, model: Model) -> Method:
        return Method(
            one_step=self.method == "one-step",
            own_point=self.condition == "own-point",
            start=STANDARD if model.marked else EigenStart(ordering=self.ordering),
        )

    def solve(self, model: Model, field: Field, y: Vector, z: Vector) -> list[Number]:
        plane = fast_plane(field, y, z, self.ordering) if self.project else Plane(y, z)
        options = Options(self.order, self.iteration(model), self.ordering)
        root = METHODS[self.method].solve(field, plane, options)
        return plane.point(root) if self.project else root

    def point(self, model: Model) -> Point:
        solver, digits = partial(self.solve, model), self.digits
        if self.certify:
            digits += 5 + 2 * self.order  # the bases lose some digits more than the manifold
        if model.marked and self.method != "ildm" and not self.project:
            point = proved(model, solver, digits, self.order)
        else:
            point = with_eigenspaces(model, solver, digits, self.order)
        return by_mpmath(model, solver, self.digits, point) if self.engine == "mpmath" else point

    def prepared(self, _: Model) -> Answerer[ManifoldResult]:
        return one_by_one(self.answer)

    def answer(self, state: Model) -> ManifoldResult:
        try:
            found = self._answer(state)
            held = {name: v for name, v in values_at(state).items() if name not in found.z}
            return replace(found, y={name: float(decimal(v, 17)) for name, v in held.items()})
        except (NoAnswer, Inconclusive) as error:
            raise Inconclusive(f"{state.source}: {explained(state, error)}") from None

    def _answer(self, state: Model) -> ManifoldResult:
        needs_gap = self.project or self.method == EXACT or METHODS[self.method].needs_gap
        model = with_fast_variables(
            state, self.fast_modes, self.solve_for, self.ordering, needs_gap, not self.project
        )
        names = shown = model.system.variables[model.system.n_slow :]
        if self.project:
            names, shown = model.system.variables, state.system.variables
        # Krawczyk's test is blind to a switch that the unknowns do not move.
        smooth, kink = off_the_switches(model, model.system.variables, unknown=names)
        if self.method == EXACT:
            return self._exact(model, names, shown, kink)
        model = smooth
        point, enclosure = self.point(model), None
        values = dict(zip(names, point.z, strict=True))
        root = model.moved(values)
        if kink := kink or off_the_switches(root, model.system.variables)[1]:
            point = replace(point, radii=None, doubt=kink)
        z = {name: decimal(values[name], self.digits) for name in shown}
        if self.certify and point.radii:
            balls = dict(zip(names, zip(point.z, point.radii, strict=True), strict=True))
            enclosure = {
                "z": {name: _bounds(balls[name], self.digits) for name in shown},
                "variables": list(model.system.variables),
                **_bases(model, balls, point.bits, self),
            }
        notes = (*model.notes, *_negatives(model, z))
        return ManifoldResult(z, point.doubt is None, enclosure, notes, doubt=point.doubt)

    def _exact(
        self, model: Model, names: Sequence[str], shown: Sequence[str], kink: str | None
    ) -> ManifoldResult:
        true = true_point(model, self.digits + 1, self.ordering, self.project)
        found = dict(zip(names, zip(*true, strict=True), strict=True))
        pairs = {name: rounded(*found[name], self.digits) for name in shown}
        z, uncertainty = ({name: pair[k] for name, pair in pairs.items()} for k in (0, 1))
        if not any(z.values()) and max(uncertainty.values()) * 10**self.digits > 1:
            raise Inconclusive(
                "no digit of the slow manifold is confirmed here: it changes too much within the"
                " time in which the fast modes decay"
            )
        doubt = (
            kink or "the uncertainty covers the difference between an expansion and the flow itself"
        )
        notes = (*model.notes, *_negatives(model, z))
        return ManifoldResult(z, False, notes=notes, doubt=doubt, uncertainty=uncertainty)


def require_fraser_roussel(model: Model, order: int) -> None:
    if not model.marked:
        raise InputError(
            f"{model.source}: fraser-roussel needs [slow] and [fast]; try zero-derivative"
        )
    if (order + 1) ** model.system.n_slow > limits.TAYLOR_TERMS:
        raise InputError(
            f"{model.source}: fraser-roussel of order {order} is too costly"
            f" with {model.system.n_slow} slow variables; lower the order"
        )


@command
def manifold(
    model: Source,
    method: str = "csp",
    order: int = 2,
    digits: int = 50,
    *,
    condition: str = "held",
    certify: bool = False,
    engine: str = "flint",
    fast_modes: int | str | None = None,
    solve_for: Names = (),
    ordering: str | None = None,
    at: States | None = None,
    parameters: Values | None = None,
    time: float = 0,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    project: bool = False,
    workers: int = 1,
    columns: Sequence[str] = (),
) -> ManifoldResult:
    """The fast variables on the manifold, with the others at their start values.

    With no marked split, CSP starts from the eigenspaces, and the pointers pick the variables
    unless `solve_for` names them. `certify` adds the enclosures of z, A and B. `project` moves
    the whole state along its fast directions instead, which keeps the conservation laws.
    """
    model, at = model_and_states(model, at, columns, phase, hold, thermo)
    require_choice("method", method, MANIFOLDS)
    require_choice("condition", condition, ("held", "own-point"))
    require_choice("engine", engine, ("mpmath", "flint"))
    require_choice("ordering", ordering or "modulus", ("modulus", "real-part"))
    require_range("the order", order, 0, limits.ORDER)
    require_range("the number of digits", digits, 1, limits.DIGITS)
    require_range("the number of workers", workers, 0, limits.WORKERS)
    if method == "fraser-roussel":
        require_fraser_roussel(model, order)
        if project:
            raise InputError("fraser-roussel holds the slow variables, so it cannot --project")
    if method == "exact" and (certify or engine != "flint"):
        raise InputError("exact is an estimate, so it takes neither --certify nor --engine mpmath")
    by = cast(Ordering, ordering or ("real-part" if method == "ildm" else "modulus"))

    named = name_list("`solve_for`", solve_for)
    request = _Request(
        method, order, digits, condition, certify, engine, fast_modes, named, by, project
    )
    rows = later(load_rows(model, at, parameters), time)
    require_possible_split(rows, fast_modes)
    found = dict(
        Work("Computing", request.prepared, workers).answers(iter([rows]), len(rows.states))
    )
    if len(rows.names) == 1:
        return found[1]
    results = tuple(replace(result, row=row) for row, result in found.items())
    return replace(results[0], states=results, row=None, lost=rows.lost)
