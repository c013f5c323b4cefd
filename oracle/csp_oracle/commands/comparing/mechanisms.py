"""`compare FULL REDUCED`: a small mechanism beside its parent, from one start."""

from __future__ import annotations

import numpy as np

from csp_oracle.commands.comparing.mechanisms_data import of_gases, of_parameters
from csp_oracle.commands.comparing.mechanisms_result import MechanismsResult, Run
from csp_oracle.models.loading import load_model
from csp_oracle.models.model import Model
from csp_oracle.models.values import Values, value_texts
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.text import WARNING
from csp_oracle.tables.sources import Given
from csp_oracle.tables.states import load_states
from csp_oracle.truth.ignition import ignition_delay
from csp_oracle.truth.trajectory import start_of, true_trajectory
from csp_reference import Doubles
from csp_reference.systems.expressions import ZERO

POINTS = 501  # evenly spaced in time, for the file


def compare_mechanisms(
    full: Model, reduced: Model, at: Given, time: float, parameters: Values | None = None
) -> MechanismsResult:
    """Both start where `at` puts the full one."""
    if not 0 < time < 1e100:
        raise InputError("two models are compared along a trajectory: give --time, above 0")
    if full.gas and value_texts("`parameters`", parameters):
        raise InputError("two mechanisms number their reactions differently; leave out --set")
    shared = [name for name in reduced.without_a_start if name in full.system.variables]
    small = load_model(reduced.moved(dict.fromkeys(shared, 1)), None, parameters)  # started below
    if small.gas and not full.gas:
        raise InputError(f"{small.source}: it is a gas mechanism, and {full.source} is not")
    full, *others = load_states(full, at, parameters)
    if others or full.initial.transport:
        raise InputError(f"{at}: expected one start, in one row and with no transport terms")
    small = _started_like(small, full)
    times, notes = np.linspace(0, time, POINTS), list(full.notes)
    runs = []
    for model in full, small:
        path, delay = true_trajectory(model, times.tolist()), None
        if gas := model.gas:
            heat = path.states[:, model.system.variables.index("T")]
            if not (delay := ignition_delay(model, gas, time, heat[-1] - heat[0])):
                notes.append(f"{WARNING}{model.source} shows no whole ignition by t = {time:g}.")
        runs.append(Run(model, path, delay))
    if full.gas and small.gas:
        data = of_gases(full, full.gas, small, small.gas)
    else:
        data = of_parameters(full, small)
        notes.append("The values of shared parameters were compared, but not the formulas.")
    return MechanismsResult(runs[0], runs[1], times, data, notes)


def _started_like(small: Model, full: Model) -> Model:
    start = dict(zip(full.system.variables, start_of(full).tolist(), strict=True))
    shared = {name: start[name] for name in small.system.variables if name in start}
    if not shared:
        raise InputError(f"{small.source}: it shares no variable with {full.source}")
    if not full.medium.mass_fractions:
        return small.changed(shared)
    if lacking := [name for name, value in start.items() if value and name not in shared]:
        raise InputError(
            f"{small.source}: it lacks {quoted(lacking[0])}, which the start has; give another --at"
        )
    constants = full.system.over(Doubles()).constants
    empty = small.moved(dict.fromkeys(small.start, ZERO))
    return empty.changed(shared, {name: constants[name] for name in full.medium.state_parameters})
