"""The ignitions of two mechanisms from a table of starts, and the errors of the second.

`compare` judges a mechanism by these errors, and `simplify` keeps them within a bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import inf
from typing import NamedTuple

from csp_oracle.models.gas.flow import HORIZON
from csp_oracle.models.medium import Gas
from csp_oracle.models.model import Model
from csp_oracle.models.values import Values
from csp_oracle.support.errors import InputError, Setback, attempt, quoted
from csp_oracle.support.progress import progress_bar
from csp_oracle.support.text import WARNING, listed
from csp_oracle.tables.sources import Given
from csp_oracle.tables.states import load_states
from csp_oracle.truth.ignition import Ignition, ignition
from csp_oracle.truth.later_states import require_duration
from csp_oracle.truth.trajectory import start_of
from csp_oracle.verdicts.ledger import Ledger
from csp_oracle.verdicts.reasons import Reason

DELAY, FIRST_STAGE, FINAL_TEMPERATURE = "ignition delay", "first-stage delay", "final temperature"
TRACE = 1e-6  # a negative mass fraction up to this size is taken as 0


class Error(NamedTuple):
    """A relative error, and bounds on its size."""

    value: float | None  # unless only one mechanism has the quantity
    least: float
    most: float

    @property
    def size(self) -> float:
        return inf if self.value is None else abs(self.value)

    def __str__(self) -> str:
        """In percent, or as a bound if it is below the error of the integration."""
        if self.value is None:
            return ""
        return f"{100 * self.value:+.3g} %" if self.least else f"< {100 * self.most:.1g} %"

    def is_within(self, tolerance: float) -> bool | None:
        """None if its bounds do not tell."""
        return None if self.least <= tolerance < self.most else self.most <= tolerance

    @staticmethod
    def between(full: tuple[float, float], reduced: tuple[float, float]) -> Error:
        """Each is a value with its uncertainty."""
        error, doubt = (reduced[0] - full[0]) / abs(full[0]), (full[1] + reduced[1]) / abs(full[0])
        return Error(error, max(abs(error) - doubt, 0), abs(error) + doubt)


class Start(NamedTuple):
    """One row of the table. An integration that failed has its error in place of an ignition."""

    state: Model
    full: Ignition | Setback
    reduced: Ignition | Setback

    @staticmethod
    def of(state: Model, full: Ignition | Setback, reduced: Ignition | Setback) -> Start:
        if isinstance(full, Ignition) and isinstance(reduced, Ignition):
            return Start(state, full.beside(reduced), reduced.beside(full))
        return Start(state, full, reduced)

    @property
    def failure(self) -> str:
        return next((str(run) for run in self[1:] if isinstance(run, Exception)), "")

    @property
    def rank(self) -> tuple[bool, float]:
        """The start with the largest error in the delay has the highest."""
        error = self.errors().get(DELAY)
        return (False, 0) if error is None else (True, error.size)

    def errors(self) -> dict[str, Error]:
        """Those of the quantities that either mechanism has."""
        full, reduced, found = self.full, self.reduced, {}
        if not (isinstance(full, Ignition) and isinstance(reduced, Ignition)):
            return {DELAY: Error(None, 0, inf)}
        # A gas that has not ignited may do so just after the end, or may not be done by then.
        if full.delay and reduced.delay:
            found[DELAY] = Error.between(full.delay, reduced.delay)
        elif full.delay:
            found[DELAY] = Error(None, max(full.end / 2 / full.delay.time - 1, 0), inf)
        elif reduced.delay:
            found[DELAY] = Error(None, max(1 - 2 * reduced.delay.time / full.end, 0), inf)
        if full.delay and reduced.delay and (full.first_stage or reduced.first_stage):
            found[FIRST_STAGE] = Error(None, inf, inf)
            if full.first_stage and reduced.first_stage:
                found[FIRST_STAGE] = Error.between(full.first_stage, reduced.first_stage)
        if DELAY in found and found[DELAY] == Error(None, 0, inf):
            return found  # the end may have come between the two ignitions
        found[FINAL_TEMPERATURE] = Error.between(full.final_temperature, reduced.final_temperature)
        for name, peak in full.peaks.items():
            if name in reduced.peaks and peak.value > self.state.medium.least_size:
                found[f"peak of {name}"] = Error.between(peak, reduced.peaks[name])
        return found


def load_starts(model: Model, starts: Given, parameters: Values | None) -> list[Model]:
    if not model.gas:
        raise InputError(f"{model.source}: --starts is only for a gas mechanism")
    states = load_states(model, starts, parameters)
    if states[0].overrides.keys() - set(model.medium.state_parameters):
        raise InputError("--set does not go with --starts, nor do columns that set rates")
    if states[0].initial.transport:
        raise InputError(f"{starts}: a start has no transport terms")
    return [_without_negatives(state, k) for k, state in enumerate(states, 1)]


def _without_negatives(state: Model, number: int) -> Model:
    """A solver leaves such traces, and an explosion would make them grow."""
    values = zip(state.system.variables, start_of(state).tolist(), strict=True)
    negative = {name: value for name, value in values if value < 0}
    for name, value in negative.items():
        if value < -TRACE:
            raise InputError(f"start {number}: the amount of {quoted(name)} is negative")
    return state.moved(dict.fromkeys(negative, 0))


def end_of(time: float) -> float:
    """That of each ignition, where 0 stands for none given."""
    require_duration(time, 1e100)
    return time or HORIZON


def ignited(
    states: Sequence[Model], gas: Gas, end: float, targets: Sequence[str] = ()
) -> list[Ignition | Setback]:
    """The ignition of one mechanism from each of its states, or the error of its integration."""
    found = []
    with progress_bar("Igniting", len(states)) as advance:
        for state in states:
            found.append(attempt(partial(ignition, gas=gas, end=end, targets=targets), state))
            advance(1)
    return found


def ledger_of(starts: Sequence[Start], tolerance: float) -> Ledger:
    """Each quantity at each start is a case."""
    ledger = Ledger()
    for k, start in enumerate(starts, 1):
        if start.failure:
            ledger[DELAY].leave(Reason.NO_ANSWER, f"start {k}: {start.failure}")
            continue
        errors = start.errors()
        if DELAY not in errors:
            ledger[DELAY].leave(Reason.UNDEFINED, "the start does not ignite")
        for quantity, error in errors.items():
            if (is_within := error.is_within(tolerance)) is not None:
                ledger[quantity].right += is_within
                ledger[quantity].wrong += not is_within
            else:
                why = (
                    "is too close to the tolerance" if error.most < inf else "needs a later --time"
                )
                ledger[quantity].leave(Reason.UNCERTAIN, f"the {quantity} of start {k} {why}")
    return ledger


def on_no_ignition(source: str, runs: Sequence[Ignition | Setback]) -> list[str]:
    """A warning that names the starts from which a mechanism does not ignite."""
    cold = {k: run for k, run in enumerate(runs, 1) if isinstance(run, Ignition) and not run.delay}
    if not cold:
        return []
    numbers, end = listed(list(map(str, cold))), cold[min(cold)].end
    return [
        f"{WARNING}{source} does not ignite by t = {end:g} s from start{'s' * (len(cold) > 1)} {numbers}."
    ]
