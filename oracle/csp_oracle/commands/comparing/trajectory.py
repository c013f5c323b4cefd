"""`compare --trajectory`: the error of an integrator, from its table of times and states."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from csp_oracle.commands.comparing.trajectory_drift import drifts
from csp_oracle.commands.comparing.trajectory_result import TrajectoryResult
from csp_oracle.commands.comparing.trajectory_steps import repeated, steps
from csp_oracle.commands.comparing.trajectory_tolerance import Tolerance
from csp_oracle.models.conservation import conservation_laws, proved_laws
from csp_oracle.models.model import Model, require_split
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError, located, quoted, require_range
from csp_oracle.support.progress import progress_bar
from csp_oracle.support.text import WARNING, listed
from csp_oracle.tables.sources import StateTable
from csp_oracle.tables.states import records_in, rows_in, variables_in
from csp_oracle.truth.trajectory import Trajectory, is_usable, start_of, true_trajectory
from csp_reference import Doubles

HELD_DRIFT = 1e-2  # more suggests another kind of reactor


def compare_trajectory(
    model: Model,
    table: StateTable,
    tolerance: Tolerance | None = None,
    fast_modes: int | str | None = None,
) -> TrajectoryResult:
    """The true trajectory starts at the first row."""
    split, inputs = _split(model, fast_modes), (model.source, str(table))
    rows = _rows(model, table)
    first, times = rows[0], np.array([row.initial.time for row in rows])
    yours = np.array([start_of(row) for row in rows])
    true = true_trajectory(first, times.tolist(), partial(_decides, tolerance, yours))
    proved = proved_laws(first, first.clocks)
    laws = conservation_laws(first, proved)
    flows = []
    with progress_bar("Repeating the steps", len(rows) - 1) as advance:
        for k, ends in enumerate(pairwise(times.tolist())):
            flows.append(true if len(rows) == 2 else repeated(rows[k], ends))
            advance(1)
    found = steps(flows, rows[1:], yours[1:], split, proved, true.sizes)
    conserved, notes = drifts(rows, yours, laws), list(first.notes)
    for drift in conserved:
        if drift.name in model.medium.state_parameters and drift.relative > HELD_DRIFT:
            notes.append(f"{WARNING}the {drift.name} changes along the table. Is --hold right?")
    notes += _negative_amounts(first, times, yours, true)
    return TrajectoryResult(first, inputs, times, yours, true, found, conserved, tolerance, notes)


def _decides(tolerance: Tolerance | None, yours: Array, true: Trajectory) -> bool:
    """Whether a more precise reference would change nothing."""
    if tolerance is None:
        return is_usable(true)
    account = tolerance.account(yours, true)
    return is_usable(true) and (account.wrong > 0 or account.right == len(yours) - 1)


def _negative_amounts(model: Model, times: Array, yours: Array, true: Trajectory) -> list[str]:
    """A remark, since a tolerance may let them pass. An amount is a mass fraction, or any
    variable that is never negative in truth."""
    names = np.array(model.system.variables)
    is_never_negative = (true.states >= -true.uncertainty).all(axis=0)
    is_amount = np.isin(names, model.medium.mass_fractions) | is_never_negative
    negative = (yours < 0) & is_amount
    if not negative.any():
        return []
    row, k = np.unravel_index(np.where(negative, yours, 0).argmin(), yours.shape)
    return [
        f"The table has negative amounts of {_some(names[negative.any(axis=0)].tolist())}, first at"
        f" t = {times[negative.any(axis=1)][0]:g}. The lowest is {names[k]} = {yours[row, k]:.3g}."
    ]


def _some(names: Sequence[str]) -> str:
    return listed([*map(quoted, names[:5]), *[f"{len(names) - 5} more"] * (len(names) > 5)])


def _split(model: Model, asked: int | str | None) -> int | str:
    require_split(asked)
    size = len(model.system.variables)
    if isinstance(asked, int):
        require_range("the number of fast modes", asked, 0, size - 1)
    if asked is not None:
        return asked
    return model.fast_modes or (size - model.system.n_slow if model.marked else "exhausted")


def _rows(model: Model, table: StateTable) -> list[Model]:
    rows = rows_in(model, table, needs_times=True).whole()
    given, places = variables_in(model, table), records_in(model, table).table.places
    with located(str(table)):
        if missing := [name for name in model.system.variables if name not in given]:
            raise InputError(
                f"no column gives {_some(missing)}; each step is repeated from a whole state"
            )
        times = [row.initial.time for row in rows if row.initial.time is not None]
        if len(times) < 2:
            raise InputError(
                "a trajectory needs at least two rows, of which the first is the start"
            )
        for place, before, time in zip(places[1:], times, times[1:], strict=False):
            if time <= before:
                raise InputError(f"{place}: the times must rise, but {time!r} follows {before!r}")
        if rows[0].initial.transport:
            raise InputError("a trajectory cannot have transport terms")
        _require_fixed_parameters(rows, places)
    return rows


def _require_fixed_parameters(rows: Sequence[Model], places: Sequence[str]) -> None:
    model = rows[0]
    free = {*model.clocks, *model.medium.state_parameters}
    first = model.system.over(Doubles()).constants
    for place, row in zip(places, rows, strict=True):
        for name in sorted(row.overrides.keys() - free):
            if row.system.over(Doubles()).constants[name] != first[name]:
                raise InputError(f"{place}: the parameter {quoted(name)} changes on the way")
