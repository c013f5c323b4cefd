"""`compare --trajectory`: the error of an integrator, from its table of times and states."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from csp_oracle.commands.comparing.trajectory_drift import drifts
from csp_oracle.commands.comparing.trajectory_result import TrajectoryResult
from csp_oracle.commands.comparing.trajectory_steps import repeated, step
from csp_oracle.models.conservation import conservation_laws, proved_laws
from csp_oracle.models.loading import File
from csp_oracle.models.model import Model, require_split
from csp_oracle.support.errors import InputError, located, quoted, require_range
from csp_oracle.support.progress import progress_bar
from csp_oracle.support.text import WARNING, listed
from csp_oracle.tables.states import records_in, states_in, variables_in
from csp_oracle.truth.trajectory import (
    TIGHT,
    reference,
    sizes_along,
    start_of,
    usual_rtol,
)
from csp_reference import Doubles

HELD_DRIFT = 1e-2  # more suggests another kind of reactor


def compare_trajectory(
    model: Model,
    table: File,
    tolerance: float | None = None,
    fast_modes: int | str | None = None,
) -> TrajectoryResult:
    """The true trajectory starts at the first row."""
    if tolerance is not None:
        require_range("the tolerance", tolerance, 0, 1e100)
    split, inputs = _split(model, fast_modes), (model.source, str(table))
    rows = _rows(model, table)
    first, times = rows[0], np.array([row.row_time for row in rows])
    yours = np.array([start_of(row) for row in rows])
    true = reference(first, times - times[0], usual_rtol(first))
    sizes = sizes_along(first, true.states)
    laws = conservation_laws(first, proved_laws(first, first.clocks))
    steps = []
    with progress_bar("Repeating the steps", len(rows) - 1) as advance:
        for k, length in enumerate(np.diff(times)):
            flow = true if len(rows) == 2 else repeated(rows[k], length)
            steps.append(step(flow, rows[k + 1], yours[k + 1], split, len(laws), sizes))
            advance(1)
    conserved, notes = drifts(rows, yours, laws), list(first.notes)
    if (gas := model.gas) and any(
        d.name == gas.held and d.relative > HELD_DRIFT for d in conserved
    ):
        notes.append(f"{WARNING}the {gas.held} changes along the table. Is --hold right?")
    result = TrajectoryResult(
        first, inputs, times, yours, true, sizes, steps, conserved, tolerance, notes
    )
    if result.verdict == "inconclusive" and usual_rtol(first) > TIGHT:
        return replace(result, true=reference(first, times - times[0], TIGHT))
    return result


def _split(model: Model, asked: int | str | None) -> int | str:
    require_split(asked)
    size = len(model.system.variables)
    if isinstance(asked, int):
        require_range("the number of fast modes", asked, 0, size - 1)
    if asked is not None:
        return asked
    return model.fast_modes or (size - model.system.n_slow if model.marked else "exhausted")


def _rows(model: Model, table: File) -> list[Model]:
    rows = states_in(model, table)
    given, places = variables_in(model, table), records_in(model, table).table.places
    with located(str(table)):
        if missing := [quoted(name) for name in model.system.variables if name not in given]:
            some = listed([*missing[:5], *[f"{len(missing) - 5} more"] * (len(missing) > 5)])
            raise InputError(f"no column gives {some}; each step is repeated from a whole state")
        times = [row.row_time for row in rows if row.row_time is not None]
        if not times:
            raise InputError("expected a column `t` or `time`, with a number in each row")
        if len(times) < 2:
            raise InputError(
                "a trajectory needs at least two rows, of which the first is the start"
            )
        for place, before, time in zip(places[1:], times, times[1:], strict=False):
            if time <= before:
                raise InputError(f"{place}: the times must rise, but {time!r} follows {before!r}")
        if rows[0].transport:
            raise InputError("a trajectory cannot have transport terms")
        _require_fixed_parameters(rows, places)
    return rows


def _require_fixed_parameters(rows: Sequence[Model], places: Sequence[str]) -> None:
    model = rows[0]
    free = {*model.clocks, model.gas.held if model.gas else ""}
    first = model.system.over(Doubles()).constants
    for place, row in zip(places, rows, strict=True):
        for name in sorted(row.overrides.keys() - free):
            if row.system.over(Doubles()).constants[name] != first[name]:
                raise InputError(f"{place}: the parameter {quoted(name)} changes on the way")
