"""The local error of one step of an integrator, and its part along the fast modes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.modes.skeletal_doubles import two_runs
from csp_oracle.truth.trajectory import Trajectory, true_trajectory
from csp_reference import Doubles, Undefined
from csp_reference.equations.diagnostics import ATOL, RTOL

AGREEMENT = 1e-3  # of two computations of the fast part, relative to the error


class Step(NamedTuple):
    """What could not be found is NaN, or None."""

    error: Array
    uncertainty: Array
    fast: Array
    fast_modes: int | None


def repeated(start: Model, times: Sequence[float]) -> Trajectory | None:
    """The true flow from the code's own last state leaves out the errors of earlier steps."""
    with suppress(Inconclusive):
        return true_trajectory(start, times, lambda _: True)
    return None


def step(
    flow: Trajectory | None, end: Model, yours: Array, split: int | str, laws: int, sizes: Array
) -> Step:
    unknown = np.full(len(yours), np.nan)
    if flow is None:
        return Step(unknown, unknown, unknown, None)
    true, uncertainty = flow.states[-1], flow.uncertainty[-1]
    error = yours - true
    if split == 0:
        return Step(error, uncertainty, np.zeros_like(error), 0)
    with suppress(Undefined, np.linalg.LinAlgError), np.errstate(all="ignore"):
        field = end.system.over(Doubles())  # its parameters have the time of the step's end
        J: Array = np.array(field.Dg(true.tolist()).rows)
        # Each column is projected, and their sum has to be g.
        terms = np.column_stack([error, -error, field.g(true.tolist())])
        if runs := two_runs(J, terms, RTOL * np.abs(true) + ATOL, split, laws):
            fast, again = (run.importance[0][:, 0] for run in runs)
            if np.abs((fast - again) / sizes).max() <= AGREEMENT * np.abs(error / sizes).max():
                return Step(error, uncertainty, fast, runs[0].fast_modes)
    return Step(error, uncertainty, unknown, None)
