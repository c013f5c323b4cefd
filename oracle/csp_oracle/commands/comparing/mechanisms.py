"""`compare FULL REDUCED`: a small mechanism beside its parent, from one start or from many."""

from __future__ import annotations

import numpy as np

from csp_oracle.commands.comparing.mechanisms_data import Data, of_gases, of_parameters
from csp_oracle.commands.comparing.mechanisms_result import MechanismsResult, Run
from csp_oracle.commands.solving.starts import Start, end_of, ignited, load_starts, on_no_ignition
from csp_oracle.models.loading import load_model
from csp_oracle.models.model import Model
from csp_oracle.models.values import Values, value_texts
from csp_oracle.support.errors import Inconclusive, InputError, quoted
from csp_oracle.support.text import WARNING
from csp_oracle.tables.sources import Given
from csp_oracle.tables.states import load_states
from csp_oracle.truth.ignition import WINDOW, Ignition, ignition, ignition_path
from csp_oracle.truth.trajectory import start_of, true_trajectory
from csp_reference import Doubles
from csp_reference.systems.expressions import ZERO

POINTS = 501  # evenly spaced in time, for the file


def compare_mechanisms(
    full: Model, reduced: Model, at: Given, time: float, parameters: Values | None = None
) -> MechanismsResult:
    """Both start where `at` puts the full one."""
    if not 0 < time < 1e100:
        raise InputError(
            "two models are compared along a trajectory: give --time, above 0, or --starts"
        )
    if full.gas and value_texts("`parameters`", parameters):
        raise InputError("two mechanisms number their reactions differently; leave out --set")
    small = _loaded(reduced, full, parameters)
    full, *others = load_states(full, at, parameters)
    if others or full.initial.transport:
        raise InputError(
            f"{at}: expected one start, in one row and with no transport terms; several go to --starts"
        )
    times, notes, runs = np.linspace(0, time, POINTS), list(full.notes), []
    for model in full, _started_like(small, full):
        path, delay = true_trajectory(model, times.tolist()), None
        if (gas := model.gas) and not (delay := ignition(model, gas, time).delay):
            notes.append(f"{WARNING}{model.source} shows no whole ignition by t = {time:g}.")
        runs.append(Run(model, path, delay))
    if not full.gas:
        notes.append("The values of shared parameters were compared, but not the formulas.")
    return MechanismsResult(runs[0], runs[1], times, _data(full, runs[1].model), notes)


def compare_ignitions(
    full: Model, reduced: Model, given: Given, time: float, tolerance: float | None
) -> MechanismsResult:
    """Both are ignited from each start. The trajectories are those of the start that errs most."""
    states, end = load_starts(full, given, None), end_of(time)
    if not (full.gas and reduced.gas):
        raise InputError(f"{reduced.source}: --starts is only for a gas mechanism")
    small = _loaded(reduced, full, None)
    smalls = [_started_like(small, state) for state in states]
    starts = list(
        map(Start.of, states, ignited(states, full.gas, end), ignited(smalls, reduced.gas, end))
    )
    answered = [k for k, start in enumerate(starts) if not start.failure]
    if not answered:
        raise Inconclusive(starts[0].failure)
    worst = max(answered, key=lambda k: starts[k].rank)
    delays = [run.delay for run in starts[worst][1:] if isinstance(run, Ignition)]
    shown = min(max((WINDOW * delay.time for delay in delays if delay), default=end), end)
    times, runs = np.linspace(0, shown, POINTS), []
    for model, delay in zip((states[worst], smalls[worst]), delays, strict=True):
        assert model.gas
        runs.append(Run(model, ignition_path(model, model.gas, times), delay))
    notes = [
        *states[0].notes,
        *on_no_ignition(full.source, [start.full for start in starts]),
        *on_no_ignition(reduced.source, [start.reduced for start in starts]),
        *(f"{WARNING}start {k}: {s.failure}" for k, s in enumerate(starts, 1) if s.failure),
    ]
    data = _data(states[0], smalls[0])
    return MechanismsResult(runs[0], runs[1], times, data, notes, starts, worst + 1, tolerance)


def _loaded(reduced: Model, full: Model, parameters: Values | None) -> Model:
    """It has yet to be started like the full one."""
    shared = [name for name in reduced.without_a_start if name in full.system.variables]
    small = load_model(reduced.moved(dict.fromkeys(shared, 1)), None, parameters)
    if small.gas and not full.gas:
        raise InputError(f"{small.source}: it is a gas mechanism, and {full.source} is not")
    return small


def _data(full: Model, small: Model) -> Data:
    if full.gas and small.gas:
        return of_gases(full, full.gas, small, small.gas)
    return of_parameters(full, small)


def _started_like(small: Model, full: Model) -> Model:
    start = dict(zip(full.system.variables, start_of(full).tolist(), strict=True))
    shared = {name: start[name] for name in small.system.variables if name in start}
    if not shared:
        raise InputError(f"{small.source}: it shares no variable with {full.source}")
    if not full.medium.mass_fractions:
        return small.changed(shared)
    if lacking := [name for name, value in start.items() if value and name not in shared]:
        raise InputError(f"{small.source}: it lacks {quoted(lacking[0])}, which a start has")
    constants = full.system.over(Doubles()).constants
    empty = small.moved(dict.fromkeys(small.start, ZERO))
    return empty.changed(shared, {name: constants[name] for name in full.medium.state_parameters})
