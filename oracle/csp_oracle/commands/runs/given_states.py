"""The states on which a run on a model starts: those of a table, or of a trajectory."""

from collections.abc import Sequence
from importlib.util import find_spec
from itertools import cycle, islice

import numpy as np

from csp_oracle.cases.model_case import in_codes_variables
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.runs.model_states import ModelStates, StateInFloats, fast_count, state_of
from csp_oracle.models.branches import times_between_switches
from csp_oracle.models.flow import along_the_way
from csp_oracle.models.gas.states import DEFAULT_STATE
from csp_oracle.models.loading import Source, load_model
from csp_oracle.models.model import Model
from csp_oracle.models.values import Values, value_texts
from csp_oracle.support.errors import InputError
from csp_oracle.support.files import File
from csp_oracle.tables.sources import Given, States, StateTable, is_given
from csp_oracle.tables.states import how_read, load_states, model_and_states, warnings_on

MOST_ON_THE_WAY = 100
NEED_A_MODEL = "--at, --set and --fast-modes need --model"


def _between_switches(model: Model, states: Sequence[StateInFloats]) -> list[StateInFloats]:
    """The states again at other times, since a trajectory may step over a pulse or end before it."""
    if not (model.clock and (times := times_between_switches(model))):
        return []
    pairs = islice(zip(cycle(states), cycle(times)), max(len(states), len(times)))
    return [StateInFloats(x, {**values, model.clock: time}) for (x, values), time in pairs]


def own_model(
    source: Source | None,
    at: States | None,
    columns: Sequence[str],
    parameters: Values | None,
    phase: str | None,
    hold: str | None,
    thermo: File | None,
) -> tuple[Model | None, Given]:
    """The model on which a code is judged, if there is one, and its states."""
    if source is None:
        if is_given(at) or value_texts("`parameters`", parameters) or len(columns):
            raise InputError(NEED_A_MODEL)
        return None, {}
    model, given = model_and_states(source, at, columns, phase, hold, thermo)
    if isinstance(given, dict) and model.without_a_start:
        return load_model(model, given, parameters), given
    return load_model(model, None, parameters), given


def model_states(
    loaded: Model, at: Given, fast_modes: int | str | None, setting: Setting
) -> ModelStates:
    model, is_table = in_codes_variables(loaded, setting), isinstance(at, StateTable)
    if (species := loaded.medium.mass_fractions) and not at and DEFAULT_STATE in loaded.notes:
        # The default state of a gas is cold, and nothing happens there.
        mixture = dict.fromkeys(species, 1 / len(species))
        is_set = not loaded.overrides.keys().isdisjoint(loaded.medium.state_parameters)
        rows = [load_model(loaded, {**mixture, "T": 1200, **({} if is_set else {"P": 101325})})]
    else:
        rows = load_states(loaded, at, None)
    states = [state_of(row, model) for row in rows]
    if is_table:
        where = f"from {at}"
    elif loaded.gas or find_spec("scipy"):
        where, steps = "along its trajectory", along_the_way(rows[0])
        start, values = states[0]
        for time, x in steps[:: len(steps) // MOST_ON_THE_WAY + 1]:
            if min(start) >= 0 > min(x) > -1e-6 * max(x):  # the error of the integrator
                x = np.maximum(x, 0).tolist()
            known = dict(zip(loaded.system.variables, x, strict=True))
            later = {name: known.get(name, value) for name, value in values.items()}
            if model.clock:
                later[model.clock] += time
            states.append(
                StateInFloats(tuple(known[name] for name in model.system.variables), later)
            )
        states += _between_switches(rows[0], states)
    else:
        where = "at its start (a trajectory needs the `scipy` extra)"
    return ModelStates(
        model,
        tuple(states),
        fast_count(model, fast_modes),
        setting,
        where,
        len(rows) if at else 0,
        how_read(rows, loaded) if is_table else "",
        warnings=warnings_on(rows),
    )
