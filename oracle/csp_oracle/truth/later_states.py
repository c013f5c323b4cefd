"""A model, started where its true trajectory is some time later."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from csp_oracle.models.flow import NOT_CONFIRMED, sketch
from csp_oracle.models.gas.flow import history
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, InputError, attempt, require_number
from csp_oracle.tables.rows import Rows
from csp_oracle.truth.ignition import RTOLS, WINDOW
from csp_oracle.truth.trajectory import Trajectory, true_trajectory
from csp_reference import Doubles
from csp_reference.systems.expressions import Constant

UNCONFIRMED = 0.01  # a state is refused if it is this uncertain, relative to the variables' sizes
SETTLED = 1e-3  # of the rise in temperature is left


def require_duration(time: float, limit: float = float("inf")) -> None:
    require_number("the time", time)
    if not 0 <= time < limit:
        raise InputError(f"the time must be finite and not negative, not {time}")


def later(rows: Rows, time: float) -> Rows:
    """Each row's state that much later."""
    require_duration(time)
    if not (time and rows.states):
        return rows
    if rows.first.initial.transport:
        raise InputError(
            f"{rows.file}: its transport terms hold at its own states only; leave out --time"
        )
    found = (
        attempt(lambda state: states_at(state, [time])[0], state) for state in rows.states.values()
    )
    rows.states = dict(rows.answered(found))
    return rows


def sampled(model: Model, end: float, count: int) -> list[Model]:
    """So many states up to that time, evenly spaced along the curve that the trajectory draws."""
    require_number("the time", end)
    if not 0 < end < float("inf"):
        raise InputError("--samples needs a finite --time above 0, at which the last state lies")
    times = np.union1d(np.linspace(0, end, 200), np.geomspace(1e-9 * end, end, 200))
    for wanted in 1000, count:  # a first pass finds a sharp front, and a second resolves it
        chosen = _evenly_along(times, sketch(model, times.tolist()), wanted)
        times = np.union1d(times, chosen)
    found = [*chosen.tolist(), float(end)]
    pairs = zip(found, states_at(model, found), strict=True)
    return [state.with_state(time=time) for time, state in pairs]


def _evenly_along(times: Array, x: Array, parts: int) -> Array:
    """The times that cut the curve of these states into so many parts of one length."""
    spans = np.ptp(x, axis=0)
    moves = np.abs(np.diff(x, axis=0)) / np.where(
        spans > 1e-6 * np.abs(x).max(axis=0), spans, np.inf
    )
    lengths = moves.max(axis=1)
    arc = np.cumsum([0, *(lengths / (lengths.sum() or 1) + np.diff(times) / times[-1] / 2)])
    cuts: Array = np.interp(np.linspace(0, arc[-1], parts + 1)[1:-1], arc, times)
    return cuts


def along_the_ignition(model: Model, gas: Gas, delay: float, count: int) -> list[Model]:
    """So many of an integrator's steps, until the gas is at rest or the delay has passed again."""
    run = history(model, gas, WINDOW * delay, RTOLS[-1])
    T = run.states[:, -1]
    last = np.flatnonzero(np.abs(T - T[-1]) >= SETTLED * np.ptp(T))[-1] + 1
    cuts = _evenly_along(run.times[: last + 1], run.states[: last + 1], count)
    steps = dict.fromkeys([*np.searchsorted(run.times, cuts).tolist(), last])
    begun = model.with_state(time=0.0)
    return [_started_at(begun, float(run.times[k]), run.states[k].tolist()) for k in steps]


def states_at(model: Model, times: list[float]) -> list[Model]:
    """The model started at each of these rising times, with notes on how good those states are."""
    true = true_trajectory(model, [0, *times])
    if true.relative_uncertainty > UNCONFIRMED:
        raise Inconclusive(f"{model.source}: {NOT_CONFIRMED}")
    noted = replace(model, notes=(*model.notes, *_notes(model, true)))
    pairs = zip(map(float, times), true.states[1:].tolist(), strict=True)
    return [_started_at(noted, time, x) for time, x in pairs]


def _notes(model: Model, true: Trajectory) -> list[str]:
    notes = ["The state is from an integration that a second one confirms, and is taken as exact."]
    is_lost = true.uncertainty[1:] > np.maximum(np.abs(true.states[1:]), true.least_size)
    if lost := [model.system.variables[k] for k in np.flatnonzero(is_lost.any(axis=0))]:
        notes.append(
            f"Below the error of that integration, so with no right digit: {', '.join(lost)}."
        )
    return notes


def _started_at(model: Model, time: float, x: list[float]) -> Model:
    constants = model.system.over(Doubles()).constants
    if held := {name: repr(constants[name]) for name in model.medium.state_parameters}:
        model = model.changed(None, held)
    parameters = model.system.parameters
    clocks = {name: parameters[name] + Constant(Fraction(repr(time))) for name in model.clocks}
    if clocks:
        model = replace(model, system=replace(model.system, parameters={**parameters, **clocks}))
    values = {name: Fraction(repr(v)) for name, v in zip(model.system.variables, x, strict=True)}
    began = model.initial.time
    return model.moved(values).with_state(time=None if began is None else began + time)
