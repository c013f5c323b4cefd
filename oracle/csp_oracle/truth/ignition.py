"""The ignition of a gas. Its delay is the time at which the temperature rises fastest."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from csp_oracle.models.gas.flow import AT_REST, History, history
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_oracle.truth.trajectory import Trajectory

RTOLS = 1e-9, 1e-7  # the second run measures the error of the first
LEAST_RISE = 1.0  # in K; dilute mixtures warm little
LEAST_BURNT = 1 / 4  # of the way to the temperature of equilibrium; a cool flame stops short of it
HOT = 1500.0  # in K; above it, a lower peak that follows is recombination and no second stage
WINDOW = 2  # delays, within which the largest amount of a species is sought


class Stage(NamedTuple):
    """What it takes to be a first stage."""

    rise: float  # its share of the rise in temperature
    dip: float  # the share of the lower peak to which dT/dt falls after it


CLEAR, FAINT = Stage(rise=0.01, dip=0.5), Stage(rise=0.0025, dip=0.9)


class Delay(NamedTuple):
    time: float
    uncertainty: float


class Value(NamedTuple):
    value: float
    uncertainty: float


class Ignition(NamedTuple):
    end: float  # of the integration
    delay: Delay | None
    first_stage: Delay | None
    faint_stages: tuple[Delay, Delay] | None  # the first and the main one, if it has no clear ones
    final_temperature: Value
    peaks: Mapping[str, Value]  # the largest mass fraction of each target, if it ignites

    def beside(self, other: Ignition) -> Ignition:
        """Faint stages count only beside clear ones, so that both are read at the same peaks."""
        if not (self.faint_stages and other.first_stage):
            return self
        return self._replace(first_stage=self.faint_stages[0], delay=self.faint_stages[1])


def ignition(
    model: Model,
    gas: Gas,
    end: float,
    solution: Any = None,
    rtols: Sequence[float] = RTOLS,
    targets: Collection[str] = (),
) -> Ignition:
    """From the model's start. A `solution` takes the place of the model's mechanism."""
    runs = [_read_off(history(model, gas, end, rtol, solution), targets) for rtol in rtols]
    best, other = runs[0], runs[-1]
    if bool(best.delay) != bool(other.delay):
        raise Inconclusive(f"{model.source}: two integrations disagree on whether it ignites")

    def delay(one: Delay, two: Delay) -> Delay:
        return Delay(*_confirmed(one, two))

    best, other = best.beside(other), other.beside(best)
    if bool(best.first_stage) != bool(other.first_stage):
        raise Inconclusive(f"{model.source}: two integrations disagree on its stages")
    faint = None
    if best.faint_stages and other.faint_stages:
        first, main = map(delay, best.faint_stages, other.faint_stages)
        faint = first, main
    return Ignition(
        end,
        best.delay and other.delay and delay(best.delay, other.delay),
        best.first_stage and other.first_stage and delay(best.first_stage, other.first_stage),
        faint,
        _confirmed(best.final_temperature, other.final_temperature),
        {name: _confirmed(peak, other.peaks[name]) for name, peak in best.peaks.items()},
    )


def ignition_path(model: Model, gas: Gas, times: Array) -> Trajectory:
    """The states at these times, between the steps of the same two integrations."""
    runs = (history(model, gas, times[-1], rtol) for rtol in RTOLS)
    best, other = (np.transpose([np.interp(times, r.times, x) for x in r.states.T]) for r in runs)
    return Trajectory(best, np.abs(best - other), gas.least_size)


def _confirmed(best: tuple[float, float], other: tuple[float, float]) -> Value:
    return Value(best[0], best[1] + abs(best[0] - other[0]))


def _read_off(run: History, targets: Collection[str]) -> Ignition:
    """It has a delay if the gas has burnt, and the peak of dT/dt is clearly over by the end."""
    times, rates, T = run.times, run.heating, run.states[:, -1]
    final, rise = Value(float(T[-1]), AT_REST * float(T[-1])), T.max() - T[0]
    clear = _stages(run, CLEAR)
    first, main = clear or (0, _highest(rates))
    is_over = 0 < main < len(times) - 1 and rates[-1] < rates[main] / 2 and rates[main] > 0
    if not is_over or rise < LEAST_RISE or rise < LEAST_BURNT * (run.at_equilibrium - T[0]):
        return Ignition(times[-1], None, None, None, final, {})
    delay, first_stage, faint = _peak(run, main), _peak(run, first) if first else None, None
    if not clear and (steps := _stages(run, FAINT)) and steps[0] and steps[1] < len(times) - 1:
        faint = _peak(run, steps[0]), _peak(run, steps[1])
    peaks = _peaks(run, targets, WINDOW * delay.time)
    return Ignition(times[-1], delay, first_stage, faint, final, peaks)


def _peaks(run: History, targets: Collection[str], end: float) -> dict[str, Value]:
    found = {}
    for name in targets:
        Y = run.states[:, run.species.index(name)]
        found[name] = Value(float(max(Y[run.times <= end].max(), np.interp(end, run.times, Y))), 0)
    return found


def _highest(rates: Array) -> int:
    """The step of the peak. One that only rounding lifts above the start is at the start."""
    return int(rates.argmax()) if rates.max() > rates[0] + 1e-6 * abs(rates[0]) else 0


def _stages(run: History, least: Stage) -> tuple[int, int] | None:
    """The steps of the first and of the main peak of dT/dt, if it dips between them.

    The dip has to come before half of the rise in temperature.
    """
    rates, warmed = run.heating, run.states[:, -1] - run.states[0, -1]
    highest = np.maximum.accumulate(rates)
    is_early = np.maximum.accumulate(warmed) < warmed.max() / 2
    counts = is_early & (warmed > max(LEAST_RISE, least.rise * warmed.max())) & (highest > 0)
    if not counts.any():
        return None
    valley = int(np.flatnonzero(counts)[(rates[counts] / highest[counts]).argmin()])
    first, main = _highest(rates[: valley + 1]), valley + int(rates[valley:].argmax())
    if rates[first] > rates[main] and run.states[valley, -1] > HOT:
        return None
    return (first, main) if rates[valley] < least.dip * min(rates[first], rates[main]) else None


def _peak(run: History, k: int) -> Delay:
    """The top of a parabola through three steps. Those one step to each side show its error."""
    top, step = _vertex(run, k), (run.times[k + 1] - run.times[k - 1]) / 2
    beside = [_vertex(run, j) for j in (k - 1, k + 1) if 0 < j < len(run.times) - 1]
    return Delay(
        top, float(np.fmin(np.abs(np.subtract(beside, top)).max(initial=step / 100), step))
    )


def _vertex(run: History, k: int) -> float:
    """The slope of the parabola is that of each chord at the middle of its step."""
    near = run.times[k - 1 : k + 2]
    middles = (near[1:] + near[:-1]) / 2
    with np.errstate(all="ignore"):
        before, after = np.diff(run.heating[k - 1 : k + 2]) / np.diff(near)
        return float(middles[0] + (middles[1] - middles[0]) * before / (before - after))
