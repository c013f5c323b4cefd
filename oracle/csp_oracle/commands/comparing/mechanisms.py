"""`compare FULL REDUCED`: a small mechanism beside its parent, from one start."""

from __future__ import annotations

from os import PathLike
from os.path import isfile
from pathlib import Path

import numpy as np

from csp_oracle.commands.comparing.mechanisms_data import of_gases, of_parameters
from csp_oracle.commands.comparing.mechanisms_ignition import ignition_delay
from csp_oracle.commands.comparing.mechanisms_result import MechanismsResult, Run
from csp_oracle.models.gas.mechanism_file import SUFFIXES, has_phases
from csp_oracle.models.loading import BUNDLED, Source, States, load_model
from csp_oracle.models.model import Model, Values
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, quoted
from csp_oracle.support.files import read_text
from csp_oracle.support.text import WARNING
from csp_oracle.tables.states import load_states
from csp_oracle.truth.trajectory import start_of, true_trajectory
from csp_reference import Doubles
from csp_reference.systems.expressions import ZERO

POINTS = 501  # evenly spaced in time, for the file


def is_model(given: object) -> bool:
    """As against a method, a formula, a code or a table."""
    if not isinstance(given, str | PathLike):
        return isinstance(given, Model)
    path = Path(given)
    if path.suffix.lower() in SUFFIXES:  # Cantera also saves states as YAML
        return not isfile(path) or has_phases(read_text(path, limits.DATA_BYTES))
    return given in BUNDLED or path.suffix.lower() in (".toml", ".xml", ".sbml", ".inp", ".cti")


def compare_mechanisms(
    full: Model,
    reduced: Source,
    at: States | None,
    time: float,
    parameters: Values | None = None,
    phase: str | None = None,
) -> MechanismsResult:
    """Both start where `at` puts the full one."""
    if not 0 < time < 1e100:
        raise InputError("two models are compared along a trajectory: give --time, above 0")
    if full.gas and parameters:
        raise InputError("two mechanisms number their reactions differently; leave out --set")
    hold = full.medium.origin.get("hold")
    small = load_model(reduced, None, parameters, phase=phase, hold=hold)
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
