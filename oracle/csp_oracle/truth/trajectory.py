"""The true trajectory, with an estimate of its own error."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from csp_oracle.models import flow
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_reference import Doubles

TIGHT = 1e-12  # as far as float64 goes
LOOSER = 100  # the second run's tolerance, over the first's
TRACE = 1e-10  # a mass fraction


class Reference(NamedTuple):
    states: Array  # one a row
    uncertainty: Array  # of each variable, at its largest


def reference(model: Model, times: Array, rtol: float) -> Reference:
    """A looser run errs far more, so its distance is a cautious estimate of the error."""
    states, looser = (flow.trajectory(model, times.tolist(), r) for r in (rtol, LOOSER * rtol))
    return Reference(states, (np.abs(states - looser) + rtol * np.abs(states)).max(axis=0))


def usual_rtol(model: Model) -> float:
    """Cantera's compiled integrator can afford the tightest."""
    return TIGHT if model.gas else flow.RTOL


def start_of(model: Model) -> Array:
    return np.array(model.state(model.system.over(Doubles())))


def sizes_along(model: Model, states: Array) -> Array:
    """What errors are relative to: the largest size of each variable, or 1 if it stays at 0."""
    largest = np.abs(states).max(axis=0)
    sizes: Array = np.maximum(largest, TRACE) if model.gas else np.where(largest, largest, 1)
    return sizes
