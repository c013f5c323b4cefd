"""The states of stored results, as cases on a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from csp_oracle.candidates.answer import Reading
from csp_oracle.cases.model_case import TRANSPORT, ModelCase, in_codes_variables
from csp_oracle.cases.setting import INPUT_MARGIN, Setting
from csp_oracle.commands.auditing.layouts import Sizes, sizes_of
from csp_oracle.commands.auditing.stored_arrays import Stored, print_rounding
from csp_oracle.commands.runs.model_states import state_of
from csp_oracle.models.conventions import REST
from csp_oracle.models.model import Model
from csp_oracle.support.errors import InputError, located
from csp_oracle.tables.headers import found_header
from csp_oracle.tables.sources import StateTable
from csp_oracle.tables.states import heading_test, variables_named

COLDEST = 20  # K; no mass fraction comes near it


def _header_of(stored: Stored | None, model: Model) -> list[str]:
    """CSPlib's is not asked, for its columns are known."""
    if not (stored and stored.table) or stored.file_name == "input.dat":
        return []
    found = found_header(stored.table, heading_test(model))
    return found.header if found else []


def _named_in(stored: Stored | None, model: Model) -> list[str]:
    with located(stored.source if stored else ""):
        return variables_named(model, _header_of(stored, model))


def with_order_of(found: Mapping[str, Stored], model: Model, setting: Setting) -> Setting:
    """A header that names all variables gives the code's order of them."""
    known = model.system.variables
    for name in "jacobian", "rhs", "state":
        names = _named_in(found.get(name), model)
        if sorted(names) != sorted(known):
            continue
        order = list(in_codes_variables(model, setting).system.variables)
        if not (setting.declaration.variables or setting.declaration.omitted):
            setting = setting.declaring(variables=tuple(names)) if names != order else setting
        elif name != "state" and names != order:
            raise InputError(
                f"{found[name].source}: its header has the variables in another order than {', '.join(order)}"
            )
    return setting


def table_of_states(
    found: Mapping[str, Stored], model: Model, setting: Setting
) -> StateTable | None:
    """The stored `state`, if its header lets it be read by name like any table of states."""
    names, known = _named_in(found.get("state"), model), model.system.variables
    if not names:
        return None
    state = found["state"]
    header, knows = _header_of(state, model), heading_test(model)
    has_held = bool({"pressure", "density"} & {*found, *model.overrides})
    if set(names) == set(known) and (
        not model.medium.state_parameters
        or has_held
        or sum(map(bool, map(knows, header))) > len(known)
    ):
        return state.origin
    order = [v for v in in_codes_variables(model, setting).system.variables if v in names]
    heat, is_in_moles = model.medium.temperature, any(word[:2].upper() == "X_" for word in header)
    is_in_order = [v for v in order if v != heat] == [v for v in names if v != heat]
    if not is_in_order or (is_in_moles and model.medium.mass_fractions):
        raise InputError(
            f"{state.source}: its header does not name the variables of {model.source} in order; give it with --at"
        )
    return None


def state_sizes(path: Path, state: Stored | None, loaded: Model, setting: Setting) -> list[Sizes]:
    if state is None:
        raise InputError(f"{path}: no states: store them as `state`, or give --at")
    size, declared = len(in_codes_variables(loaded, setting).system.variables), setting.declaration
    may_omit = loaded.medium.mass_fractions and not (declared.variables or declared.omitted)
    if not (sizes := sizes_of(state, [size, size - 1] if may_omit else [size], 1)):
        raise InputError(
            f"{state.source}: its shape {state.cells.shape} does not fit the {size} variables of {loaded.source}"
        )
    return sizes


def with_layout_of(states: Reading | None, model: Model, setting: Setting) -> Setting:
    """Where a gas code keeps T, and what it leaves out, shows in its states."""
    declared, names = setting.declaration, model.system.variables
    if not model.medium.temperature or states is None or declared.variables or declared.omitted:
        return setting
    x = np.atleast_2d(states.values)
    if x[0, 0] > COLDEST:
        setting = setting.declaring(variables=("T", REST))
    if x.shape[-1] == len(names) - 1:
        return setting.declaring(omitted=(names[-2] if x.max() > COLDEST else "T",))
    return setting


def stored_cases(
    path: Path,
    found: dict[str, Reading],
    loaded: Model,
    rows: Sequence[Model],
    n_fast: int,
    setting: Setting,
) -> list[ModelCase]:
    """At the `rows` of a table of states, or else at the stored ones."""
    model = in_codes_variables(loaded, setting)
    if given := [state_of(row, model) for row in rows]:
        x = np.array([state.x for state in given])
        found["state"] = Reading(x, print_rounding(list(map(repr, x.ravel().tolist())), x))
    states = found["state"]
    count = len(states.values)
    values = (
        [dict(state.values) for state in given]
        if given
        else [dict(state_of(loaded, model).values) for _ in range(count)]
    )
    printing: list[dict[str, float]] = [{} for _ in range(count)]
    if transported := [name for name in values[0] if name.startswith(TRANSPORT)]:
        L = np.array([[row[name] for name in transported] for row in values])
        roundings = print_rounding(list(map(repr, L.ravel().tolist())), L) * INPUT_MARGIN
        printing = [dict(zip(transported, row, strict=True)) for row in roundings.tolist()]
    for key, name in ("pressure", "pressure"), ("density", "density"), ("temperature", "T"):
        column = found.pop(key, None)
        if (
            name not in (*model.medium.state_parameters, model.medium.temperature)
            or name not in values[0]
        ):
            continue
        if column is None:
            if not given and name not in loaded.overrides:
                raise InputError(
                    f"{path}: the {key} of the states is missing: store it as `{key}`, or give --at"
                )
        elif not (column.values.real > 0).all():
            raise InputError(
                f"{column.source}: expected one positive number, or one for each of the {count} states"
            )
        else:
            for k in range(count):
                values[k][name] = float(column.values.real[k])
                printing[k][name] = float(column.rounding[k]) * INPUT_MARGIN
    return [
        ModelCase(
            model,
            states.values[k],
            n_fast,
            "stored",
            values[k],
            (states.rounding[k] * INPUT_MARGIN, printing[k]),
            f"state {k + 1}",
        )
        for k in range(count)
    ]
