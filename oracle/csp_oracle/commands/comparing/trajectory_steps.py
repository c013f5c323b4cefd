"""The local error of one step of an integrator, and its part along the fast modes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from csp_oracle.models.conservation import Law
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.fast_parts import FastPart, fast_parts
from csp_oracle.truth.trajectory import Trajectory, true_trajectory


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


def steps(
    flows: Sequence[Trajectory | None],
    ends: Sequence[Model],
    yours: Array,
    split: int | str,
    laws: Sequence[Law],
    sizes: Array,
) -> list[Step]:
    """`ends` are the code's states after each step, with the parameters of that time."""
    unknown = np.full(len(sizes), np.nan)
    found = [Step(unknown, unknown, unknown, None)] * len(flows)
    true: dict[int, Model] = {}
    for k, flow in enumerate(flows):
        if flow is not None:
            error, names = yours[k] - flow.states[-1], ends[k].system.variables
            found[k] = Step(error, flow.uncertainty[-1], unknown, None)
            true[k] = ends[k].moved(dict(zip(names, flow.states[-1].tolist(), strict=True)))
    parts: Iterable[FastPart | None] = [FastPart(0, np.zeros(len(sizes)))] * len(true)
    if split != 0 and true:
        errors = np.array([found[k].error for k in true])
        parts = fast_parts(list(true.values()), errors, sizes, split, laws)
    for k, part in zip(true, parts, strict=True):
        if part:
            found[k] = found[k]._replace(fast=part.part, fast_modes=part.fast_modes)
    return found
