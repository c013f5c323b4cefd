"""Other states of a model, from its own flow."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from typing import Any

import numpy as np

from csp_oracle.models.gas import flow as gas_flow
from csp_oracle.models.integration import Integration, absolute_tolerance
from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive, InputError
from csp_reference import Doubles, Undefined
from csp_reference.systems.expressions import Constant

RTOL = 1e-10
MOST_STEPS = 400


def trajectory(model: Model, times: Any, rtol: float = RTOL) -> Any:
    """The states at these rising times from the start, one a row, by a stiff float64 integrator."""
    if model.gas:
        return gas_flow.trajectory(model, model.gas, times, rtol)
    try:
        return Integration(model, rtol).states(times)
    except Undefined as error:
        raise Inconclusive(f"{model.source}: {error}") from None


def along_the_way(model: Model) -> list[tuple[float, list[float]]]:
    """Times and states at the steps of a loose integration, which gather where things happen.

    They end where the flow has come to rest, or where the integration fails.
    """
    steps = gas_flow.steps(model, model.gas) if model.gas else _first_steps(model)
    kept = steps[:: 1 + (len(steps) - 1) // MOST_STEPS] if steps else []
    return [(_rounded(time), [_rounded(v) for v in x]) for time, x in kept]


def _rounded(value: float) -> float:
    """So that the last bits of the integrator do not change a seed's states."""
    return float(f"{value:.4e}")


def _first_steps(model: Model) -> list[tuple[float, list[float]]]:
    timed, size = model.autonomous(), len(model.system.variables)
    field, found = timed.system.over(Doubles()), list[tuple[float, list[float]]]()
    with suppress(Undefined, ArithmeticError, ValueError), np.errstate(all="ignore"):
        start = np.array(timed.state(field))
        rates = np.abs(np.linalg.eigvals(np.array(field.Dg(start.tolist()).rows)))
        slowest = min(rates[rates > 1e-12 * rates.max()], default=1)
        solver = import_module("scipy.integrate").BDF(
            lambda _, x: field.g(x.tolist()),
            0,
            start,
            1e4 / slowest,
            rtol=1e-3,
            atol=1e-9 * min(np.abs(start[start != 0]), default=1),
            jac=lambda _, x: np.array(field.Dg(x.tolist()).rows),
        )
        while len(found) < MOST_STEPS and solver.status == "running" and not solver.step():
            found.append((solver.t, solver.y[-size:].tolist()))
    return found


def after(model: Model, time: float) -> Model:
    """The model, started where its flow is that much later."""
    if not 0 <= time < float("inf"):
        raise InputError(f"the time must be finite and not negative, not {time}")
    if not time:
        return model
    time = float(time)  # NumPy's own print with their type
    [x] = trajectory(model, [time]).tolist()
    return _started_at(model, time, x)


def samples(model: Model, end: float, count: int) -> list[Model]:
    """So many states up to that time, evenly spaced along the curve that the trajectory draws."""
    if not 0 < end < float("inf"):
        raise InputError("--samples needs a finite --time above 0, at which the last state lies")
    times = np.union1d(np.linspace(0, end, 200), np.geomspace(1e-9 * end, end, 200))
    for wanted in 1000, count:  # a first pass finds a sharp front, and a second resolves it
        x = trajectory(model, times.tolist(), rtol=1e-7)
        spans = np.ptp(x, axis=0)
        moves = np.abs(np.diff(x, axis=0)) / np.where(
            spans > 1e-6 * np.abs(x).max(axis=0), spans, np.inf
        )
        lengths = moves.max(axis=1)
        arc = np.cumsum([0, *(lengths / (lengths.sum() or 1) + np.diff(times) / end / 2)])
        chosen = np.interp(np.linspace(0, arc[-1], wanted + 1)[1:-1], arc, times)
        times = np.union1d(times, chosen)
    found = [*chosen.tolist(), float(end)]
    pairs = zip(found, trajectory(model, found).tolist(), strict=True)
    return [replace(_started_at(model, time, x), row_time=time) for time, x in pairs]


def _started_at(model: Model, time: float, x: list[float]) -> Model:
    system = model.system
    for clock in model.clocks:
        now = system.parameters[clock] + Constant(Fraction(repr(time)))
        system = replace(system, parameters={**system.parameters, clock: now})
    if model.gas:
        held = system.over(Doubles()).constants[model.gas.held]
        model = model.changed(None, {model.gas.held: repr(held)})
        system = model.system
    return replace(
        model,
        system=system,
        start={
            name: Constant(Fraction(repr(v)))
            for name, v in zip(model.system.variables, x, strict=True)
        },
        notes=(
            *model.notes,
            f"The state is from a float64 integration (rtol {RTOL:g}), and is taken as exact.",
            *_lost_in_error(model, x),
        ),
        row_time=None if model.row_time is None else model.row_time + time,
    )


def _lost_in_error(model: Model, x: list[float]) -> list[str]:
    if model.gas:
        return []
    atol = absolute_tolerance(model.state(model.system.over(Doubles())), RTOL)
    lost = [name for name, v in zip(model.system.variables, x, strict=True) if 0 < abs(v) < atol]
    remark = f"Below its absolute tolerance {atol:.1g}, so perhaps with no right digit"
    return [f"{remark}: {', '.join(lost)}."] if lost else []
