"""`compare`: approximations beside the true slow manifold."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from math import inf
from os import PathLike
from typing import Any

from csp_oracle.commands.comparing.approximations import Table
from csp_oracle.commands.comparing.measuring import outcomes
from csp_oracle.commands.comparing.mechanisms import compare_mechanisms, is_model
from csp_oracle.commands.comparing.naming import approximation, is_table, solved_for
from csp_oracle.commands.comparing.result import Comparison
from csp_oracle.commands.comparing.trajectory import compare_trajectory
from csp_oracle.commands.comparing.trajectory_tolerance import Tolerance
from csp_oracle.models.failures import explained
from csp_oracle.models.loading import File, Source, States, load_model, read_model
from csp_oracle.models.model import Model, Values
from csp_oracle.support import limits
from csp_oracle.support.errors import Inconclusive, InputError, located, require_range
from csp_oracle.support.text import WARNING
from csp_oracle.tables.states import load_rows, with_columns
from csp_oracle.truth.later_states import later
from csp_oracle.truth.modes.fast_variables import with_fast_variables
from csp_oracle.truth.sites import along, fast_names, on_the_manifold, require_span, slow_names
from csp_oracle.verdicts.result import command
from csp_reference import NoAnswer

POINTS = 21


@command
def compare(
    model: Source,
    *approximations: Any,
    span: tuple[float, float] | None = None,
    points: int | None = None,
    at: States | None = None,
    expect_order: int | None = None,
    tolerance: float | None = None,
    trajectory: File | None = None,
    fast_modes: int | str | None = None,
    solve_for: Sequence[str] = (),
    parameters: Values | None = None,
    time: float = 0,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    columns: Sequence[str] = (),
    atol: float | None = None,
) -> Any:
    """The error of each approximation: a method, a formula, a code or a table of points."""
    model = read_model(model, phase, hold, thermo)
    on_manifolds = {
        "span": span,
        "points": points,
        "expect_order": expect_order,
        "solve_for": solve_for,
    }
    if trajectory is not None:
        _refuse("--trajectory", at=at, time=time or None, **on_manifolds)
        if approximations:
            raise InputError("--trajectory goes with one model, and with no approximation")
        table = with_columns(trajectory, columns)
        loaded = load_model(model, None, parameters)
        return compare_trajectory(loaded, table, Tolerance.of(tolerance, atol), fast_modes)
    if atol is not None:
        raise InputError("--atol goes only with --trajectory; leave it out")
    if any(map(is_model, approximations)):
        _refuse("a second model", tolerance=tolerance, fast_modes=fast_modes, **on_manifolds)
        if len(approximations) > 1:
            raise InputError("a second model is compared alone, with no other approximation")
        start = with_columns(at, columns)
        return compare_mechanisms(model, approximations[0], start, time, parameters, phase)
    if not approximations:
        raise InputError("name an approximation, such as qssa, ildm or csp:2")
    _require_sound(span, points, expect_order, tolerance)
    is_file, warnings = isinstance(at, str | PathLike), []
    if span and is_file:
        raise InputError("give either --span or a table of states, not both")
    has_tables, only_tables = (test(map(is_table, approximations)) for test in (any, all))
    if points is not None and not span:
        warnings.append("--points is not used without --span.")
    if only_tables and (span or is_file):
        warnings.append(f"{'--span' if span else '--at'} is not used: a table has its own states.")
        span, at, is_file = None, None if is_file else at, False
    at = with_columns(at, () if has_tables and not is_file else columns)
    states = later(load_rows(model, at, parameters), time).whole()
    named = solve_for or (() if model.marked else solved_for(approximations))
    split = _split(states, fast_modes, named)
    if expect_order is not None and not split.marked:
        raise InputError(f"{model.source}: an order in eps needs [slow] and [fast]")
    with ExitStack() as stack:
        opened = [approximation(given, split, columns, stack) for given in approximations]
        sites = [] if only_tables else _sites(states, split, span, points, at if is_file else None)
        found = outcomes(opened, sites, expect_order or 0, is_file)
    if all(outcome.is_empty for outcome in found):
        raise Inconclusive(f"{model.source}: {found[0].name}: {found[0].samples[0].remark}")
    read = [*sites[:1], *(a.sites[0] for a in opened if isinstance(a, Table))]
    notes = [WARNING + warning for warning in warnings]
    notes += dict.fromkeys(note for site in read for note in site.notes)
    axis = slow_names(split)[0] if span or split.system.n_slow == 1 else None
    return Comparison(model.name, found, axis, expect_order, tolerance, notes)


def _require_sound(
    span: tuple[float, float] | None, points: int | None, order: int | None, tolerance: float | None
) -> None:
    require_span(span)
    if points is not None:
        require_range("the number of points", points, 2, limits.STATES)
    if order is not None:
        require_range("the expected order", order, 0, limits.EXPAND_ORDER)
    if tolerance is not None and not 0 < tolerance < inf:
        raise InputError(f"the tolerance must be a positive number, not {tolerance}")


def _split(states: Sequence[Model], fast_modes: int | str | None, named: Sequence[str]) -> Model:
    """The first state with its fast variables last. They stay the same at all others."""
    first = states[0]
    try:
        return with_fast_variables(first, fast_modes, named, "modulus", needs_gap=False)
    except (NoAnswer, Inconclusive) as error:
        reason = explained(first, error)
        raise Inconclusive(f"{first.source}: {reason}; try --solve-for") from None


def _sites(
    states: Sequence[Model],
    split: Model,
    span: tuple[float, float] | None,
    points: int | None,
    file: object,
) -> list[Model]:
    if span:
        with located(f"{split.source}: --span"):
            return along(split, span, points or POINTS)
    if not split.marked:
        return [state.autonomous().solving_for(fast_names(split)) for state in states]
    sites = []
    for k, state in enumerate(states, 1):
        with located(f"{file}: row {k}" if file else state.source):
            sites.append(on_the_manifold(state))
    return sites


def _refuse(task: str, **options: object) -> None:
    """An expectation that is passed over would look like a pass."""
    if given := [name for name, value in options.items() if value not in (None, (), [], {})]:
        raise InputError(f"--{given[0].replace('_', '-')} does not go with {task}; leave it out")
