"""The true trajectory, with an uncertainty that is measured for each value."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from csp_oracle.models import flow
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_reference import Doubles

ULP = 2.0**-52  # the states are handed on in float64
USUAL = 1e-5  # the uncertainty that will do if none is asked, relative to each variable's size
PARTED = 0.01  # of its range: by so much one variable differs between runs that have parted


class Trajectory(NamedTuple):
    """Both have a row for each time."""

    states: Array
    uncertainty: Array
    least_size: float = 0  # below which the model's variables do not count

    @property
    def is_lost(self) -> Array:
        """For each variable, whether it cannot be told from zero, and is not known to be."""
        largest, doubt = np.abs(self.states).max(axis=0), self.uncertainty.max(axis=0)
        lost: Array = (doubt > largest) & (doubt > self.least_size)
        return lost

    @property
    def sizes(self) -> Array:
        """What errors are relative to: the largest size of each variable, or 1 if it stays at 0."""
        largest = np.abs(self.states).max(axis=0, initial=self.least_size)
        return np.where((largest > 0) & ~self.is_lost, largest, 1)

    @property
    def relative_uncertainty(self) -> float:
        return float((self.uncertainty / self.sizes).max())


def is_usable(found: Trajectory) -> bool:
    """Whether it will do where no tolerance is asked."""
    return found.relative_uncertainty <= USUAL and not found.is_lost.any()


def true_trajectory(
    model: Model, times: Sequence[float], is_enough: Callable[[Trajectory], bool] = is_usable
) -> Trajectory:
    """The states at these rising times, of which the first is the start's. Each time stands for
    the decimal that it prints as. The precision rises until the result is enough, or is at its limit.
    """
    first, *_ = exact = [Fraction(repr(float(time))) for time in times]
    elapsed, found = [time - first for time in exact], list[Trajectory]()
    try:
        for group in flow.runs(model, elapsed):
            states, uncertainty = _confirmed(group, elapsed)
            found.append(Trajectory(states, uncertainty, model.medium.least_size))
            if is_enough(found[-1]) or (uncertainty <= 4 * ULP * np.abs(states)).all():
                break
    except Inconclusive:
        if not found:
            raise
    return found[-1]


def _confirmed(runs: Sequence[flow.Run], times: Sequence[Fraction]) -> tuple[Array, Array]:
    """The states of the last run. The others err far more, so their distance covers its error."""
    *others, best = runs
    all_times = sorted({*times, *(time for run in others for time in run.times)})
    states = best.at(all_times)
    distances = np.max([_distance(run.at(all_times), states) for run in others], axis=0)
    uncertainty = distances + best.tolerances(states) + ULP * np.abs(states)
    places = {time: k for k, time in enumerate(all_times)}
    rows = [places[time] for time in times]
    return states[rows], uncertainty[rows]


def _distance(other: Array, best: Array) -> Array:
    """Once runs have parted, neither need be near the truth, and it confirms nothing if they meet
    again, as after two false ignitions. From then on the distance is at least that range."""
    distance, ranges = np.abs(other - best), np.ptp(best, axis=0)
    is_no_noise = ranges > PARTED * np.ptp(other, axis=0)
    has_parted = np.logical_or.accumulate((distance > PARTED * ranges)[:, is_no_noise].any(axis=1))
    return np.where(has_parted[:, None], np.maximum.accumulate(distance) / PARTED, distance)


def start_of(model: Model) -> Array:
    """The start values in float64."""
    return np.array(model.state(model.system.over(Doubles())))
