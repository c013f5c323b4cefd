"""Integrations of a model. What they are worth is for `truth.trajectory` to say."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from importlib import import_module
from itertools import pairwise
from math import isclose
from typing import Protocol

import numpy as np

from csp_oracle.models.gas import flow as gas_flow
from csp_oracle.models.integration import Integration, Stopped
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_reference import Doubles, Undefined

DIGITS = 9, 14, 21, 32, 48
MOST_REACTIONS = 100  # of a gas that is integrated in FLINT where Cantera falls short
MOST_STOPS = 2000
MOST_STEPS = 400
NOT_CONFIRMED = (
    "the trajectory is not confirmed: integrations differ however precise they are, as they do in"
    " chaos or at an unstable state"
)


class Run(Protocol):
    """One integration from the start. Times count from there."""

    @property
    def times(self) -> Sequence[Fraction]:
        """Those at which something may happen that the states at others do not show."""

    def at(self, times: Sequence[Fraction]) -> Array:
        """The states at these rising times, one a row."""

    def tolerances(self, states: Array) -> Array:
        """The errors that one step was allowed in these states."""


def runs(model: Model, times: Sequence[Fraction]) -> Iterator[Sequence[Run]]:
    """Groups of integrations, ever better and dearer. The last of a group is by far its best.

    Steps end at the rising `times`, since those of a table gather where its integrator saw something.
    """
    if gas := model.gas:
        yield from gas_flow.runs(model, gas, times)
        if len(model.reactions) > MOST_REACTIONS:
            return
    stride = 1 + len(times) // MOST_STOPS
    yield from pairwise(_integrations(model, [*times[stride:-1:stride], times[-1]]))


def _integrations(model: Model, stops: Sequence[Fraction]) -> Iterator[Integration]:
    """To ever more digits. One that stops is believed if the next stops at the same time, since
    at an unstable state its own error may have led it astray."""
    last = None
    for digits in DIGITS:
        try:
            yield Integration(model, stops, digits)
        except Stopped as stop:
            if last and isclose(last.time, stop.time, rel_tol=1e-3):
                raise
            last = stop
    if last:
        raise Inconclusive(f"{model.source}: {NOT_CONFIRMED}")


def sketch(model: Model, times: Sequence[float]) -> Array:
    """The states at these rising times from one loose integration, to draw or to choose from."""
    exact = list(map(Fraction, times))
    if gas := model.gas:
        return gas_flow.Reactor(model, gas, 1e-7).at(exact)
    return Integration(model, exact[-1:], 7).at(exact)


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
