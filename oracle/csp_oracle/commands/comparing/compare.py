"""`compare`: approximations beside the true slow manifold."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from math import inf
from typing import Any, TypedDict, Unpack, overload

from csp_oracle.candidates.protocol import AS_IT_IS, Usage
from csp_oracle.commands.comparing.approximations import Approximation, Code, Table
from csp_oracle.commands.comparing.function import Function
from csp_oracle.commands.comparing.measuring import outcomes
from csp_oracle.commands.comparing.mechanisms import compare_ignitions, compare_mechanisms
from csp_oracle.commands.comparing.mechanisms_result import MechanismsResult
from csp_oracle.commands.comparing.naming import (
    approximation,
    as_named,
    is_a_function,
    is_table,
    solved_for,
)
from csp_oracle.commands.comparing.result import Comparison
from csp_oracle.commands.comparing.trajectory import compare_trajectory
from csp_oracle.commands.comparing.trajectory_result import TrajectoryResult
from csp_oracle.commands.comparing.trajectory_tolerance import Tolerance
from csp_oracle.models.failures import explained
from csp_oracle.models.loading import (
    ModelObject,
    Source,
    is_model,
    load_model,
    read_model,
    takes_thermo,
)
from csp_oracle.models.model import Model
from csp_oracle.models.values import Names, Values, name_list, value_texts
from csp_oracle.support import limits
from csp_oracle.support.errors import (
    Inconclusive,
    InputError,
    located,
    require_number,
    require_range,
)
from csp_oracle.support.files import File
from csp_oracle.support.text import WARNING
from csp_oracle.tables.sources import States, StateTable, given_states, given_table, is_given
from csp_oracle.tables.states import load_rows, model_and_states, with_a_start
from csp_oracle.truth.later_states import later
from csp_oracle.truth.modes.fast_variables import with_fast_variables
from csp_oracle.truth.sites import along, checked_span, fast_names, on_the_manifold, slow_names
from csp_oracle.verdicts.result import command
from csp_reference import NoAnswer

POINTS = 21


class Options(TypedDict, total=False):
    """The keywords of `compare` that do not choose the kind of comparison."""

    span: tuple[float, float] | None
    points: int | None
    at: States | None
    expect_order: int | None
    tolerance: float | None
    fast_modes: int | str | None
    solve_for: Names
    parameters: Values | None
    phase: str | None
    hold: str | None
    thermo: File | None
    transport: File | None
    columns: Sequence[str]
    atol: float | None
    call: str | None
    declaration: Mapping[str, Any] | None


@overload
def compare(
    model: Source, *, trajectory: States, **options: Unpack[Options]
) -> TrajectoryResult: ...
@overload
def compare(
    model: Source, reduced: ModelObject, /, *, time: float, **options: Unpack[Options]
) -> MechanismsResult: ...
@overload
def compare(
    model: Source,
    reduced: Source,
    /,
    *,
    starts: States,
    time: float = 0,
    **options: Unpack[Options],
) -> MechanismsResult: ...
@overload
def compare(model: Source, *approximations: Any, **options: Unpack[Options]) -> Comparison: ...
@overload
def compare(
    model: Source,
    *approximations: Any,
    time: float = 0,
    trajectory: States | None = None,
    starts: States | None = None,
    **options: Unpack[Options],
) -> Any: ...
@command
def compare(
    model: Source,
    *approximations: Any,
    span: tuple[float, float] | None = None,
    points: int | None = None,
    at: States | None = None,
    expect_order: int | None = None,
    tolerance: float | None = None,
    trajectory: States | None = None,
    fast_modes: int | str | None = None,
    solve_for: Names = (),
    parameters: Values | None = None,
    time: float = 0,
    phase: str | None = None,
    hold: str | None = None,
    thermo: File | None = None,
    columns: Sequence[str] = (),
    atol: float | None = None,
    call: str | None = None,
    declaration: Mapping[str, Any] | None = None,
    starts: States | None = None,
    transport: File | None = None,
) -> Any:
    """The error of each approximation: a method, a formula, a function, a code or a table of points.

    With a second model it compares their trajectories up to `time`, or their ignitions from each
    of the `starts`. With `trajectory` it measures the error of an integrator.
    """
    solve_for, usage = name_list("`solve_for`", solve_for), Usage(call, declaration or {})
    span = checked_span(span)
    require_number("the time", time)
    require_number("the tolerance", 0 if tolerance is None else tolerance)
    others = [given for given in approximations if is_model(given)]
    if starts is not None and not others:
        raise InputError("--starts needs a second mechanism, to set beside the first")
    # These files go to each Chemkin mechanism. If there is none, the first model refuses them.
    apart = thermo, transport
    is_for_the_second = bool(others) and takes_thermo(others[0])
    is_for_the_first = takes_thermo(model) or not is_for_the_second
    model = read_model(model, phase, hold, *(apart if is_for_the_first else ()))
    on_manifolds = {
        "span": span,
        "points": points,
        "expect_order": expect_order,
        "solve_for": solve_for,
        "call": call,
        "declare": declaration,
    }
    if trajectory is not None:
        _refuse("--trajectory", at=is_given(at) or None, time=time or None, **on_manifolds)
        if approximations:
            raise InputError("--trajectory goes with one model, and with no approximation")
        table = given_table(model, trajectory, columns, "`trajectory`")
        loaded = load_model(with_a_start(model, table), None, parameters)
        return compare_trajectory(loaded, table, Tolerance.of(tolerance, atol), fast_modes)
    if atol is not None:
        raise InputError("--atol goes only with --trajectory; leave it out")
    if others:
        _refuse("a second model", fast_modes=fast_modes, **on_manifolds)
        if len(approximations) > 1:
            raise InputError("a second model is compared alone, with no other approximation")
        held = model.medium.origin.get("hold")
        reduced = read_model(others[0], phase, held, *(apart if is_for_the_second else ()))
        model, start = model_and_states(model, at if starts is None else starts, columns)
        if starts is None:
            _refuse("a second model, unless there are --starts", tolerance=tolerance)
            return compare_mechanisms(model, reduced, start, time, parameters)
        _refuse("--starts", at=is_given(at) or None, set=value_texts("`parameters`", parameters))
        _require_sound(None, None, tolerance)
        return compare_ignitions(model, reduced, start, time, tolerance)
    if not approximations:
        raise InputError("name an approximation, such as qssa, ildm or csp:2")
    _require_sound(points, expect_order, tolerance)
    given = list(map(as_named, approximations))
    has_tables, only_tables = (test(is_table(a, usage) for a in given) for test in (any, all))
    # `columns` names those of every table, and `at` need not be one if an approximation is.
    takes_columns = not has_tables or isinstance(given_states(model, at), StateTable)
    model, start = model_and_states(model, at, columns if takes_columns else ())
    is_file, warnings = isinstance(start, StateTable), []
    if span and is_file:
        raise InputError("give either --span or a table of states, not both")
    if points is not None and not span:
        warnings.append("--points is not used without --span.")
    if only_tables and (span or is_file):
        warnings.append(f"{'--span' if span else '--at'} is not used: a table has its own states.")
        span, start, is_file = None, {} if is_file else start, False
    states = later(load_rows(model, start, parameters), time).whole()
    named = solve_for or (() if model.marked else solved_for(given))
    if not (named or model.marked) and any(is_a_function(a, usage) for a in given):
        raise InputError(
            f"{model.source}: name the variables that the function gives in `solve_for`"
        )
    split = _split(states, fast_modes, named)
    if expect_order is not None and not split.marked:
        raise InputError(f"{model.source}: an order in eps needs [slow] and [fast]")
    # An array has its columns in the model's own order, and not in that of the split.
    given = [
        given_table(model, a, columns, "a table of points") if is_table(a, usage) else a
        for a in given
    ]
    with ExitStack() as stack:
        opened = [approximation(one, split, usage, stack) for one in given]
        if usage != AS_IT_IS and not any(isinstance(a, Code) for a in opened):
            raise InputError("--call and --declare need a code among the approximations")
        sites = [] if only_tables else _sites(states, split, span, points, is_file and start)
        found = outcomes(opened, sites, expect_order or 0, is_file)
    if all(outcome.is_empty for outcome in found):
        raise Inconclusive(f"{model.source}: {found[0].name}: {found[0].samples[0].remark}")
    notes = [*(WARNING + warning for warning in warnings), *_notes(opened, sites, split)]
    axis = slow_names(split)[0] if span or split.system.n_slow == 1 else None
    return Comparison(model.name, found, axis, expect_order, tolerance, notes)


def _require_sound(points: int | None, order: int | None, tolerance: float | None) -> None:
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


def _notes(opened: Sequence[Approximation], sites: Sequence[Model], split: Model) -> Iterator[str]:
    read = [*sites[:1], *(a.sites[0] for a in opened if isinstance(a, Table))]
    yield from dict.fromkeys(note for site in read for note in site.notes)
    for one in opened:
        if split.marked and isinstance(one, Function) and not one.takes_eps:
            yield f"{one.name} is given no `eps`, so its order is that of a formula without it."


def _refuse(task: str, **options: object) -> None:
    """An expectation that is passed over would look like a pass."""
    if given := [name for name, value in options.items() if value not in (None, (), [], {})]:
        raise InputError(f"--{given[0].replace('_', '-')} does not go with {task}; leave it out")
