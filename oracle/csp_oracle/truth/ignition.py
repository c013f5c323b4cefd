"""The ignition delay of a gas: the time at which its temperature rises fastest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from csp_oracle.models.gas.flow import heating
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model

RTOLS = 1e-10, 1e-8  # the second run measures the error of the first
LEAST_RISE = 1.0  # in K; dilute mixtures warm little


class Delay(NamedTuple):
    time: float
    uncertainty: float


def ignition_delay(model: Model, gas: Gas, end: float, rise: float) -> Delay | None:
    """None unless the gas has warmed, and the peak of dT/dt is clearly over by `end`."""
    if rise < LEAST_RISE:
        return None
    time, looser = (_peak(model, gas, end, rtol) for rtol in RTOLS)
    if time is None or looser is None:
        return None
    return Delay(time.time, abs(time.time - looser.time) + time.uncertainty)


def _peak(model: Model, gas: Gas, end: float, rtol: float) -> Delay | None:
    times, rates = heating(model, gas, end, rtol).T
    k = int(rates.argmax())
    if not (k and rates[k] > 0 and rates[-1] < rates[k] / 2):
        return None
    # The slope of a parabola through three points is linear between the middles of their steps.
    near = times[k - 1 : k + 2]
    slopes, middles = np.diff(rates[k - 1 : k + 2]) / np.diff(near), (near[1:] + near[:-1]) / 2
    return Delay(float(np.interp(0, -slopes, middles)), float(middles[1] - middles[0]))
