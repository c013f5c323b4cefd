"""The flow of a model to so many digits, in stretches between the switches of its formulas.

Within a stretch each formula keeps its branch, so the solver meets no jump and steps over none.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random

import numpy as np

from csp_oracle.models.branches import Branches, Switch
from csp_oracle.models.failures import explained, formulas_of
from csp_oracle.models.floats import floats
from csp_oracle.models.model import Model
from csp_oracle.models.narrow_features import NarrowFeatures
from csp_oracle.models.radau import LEAST_SIZE, Precision, Radau, Stuck
from csp_oracle.models.rates import Midpoints, Rates
from csp_oracle.models.step import Step
from csp_oracle.models.switches import first_switch
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, quoted
from csp_reference import Balls, Field, Undefined
from csp_reference.numbers.arithmetic import Number, Vector
from csp_reference.systems.expressions import ZERO, Point

MOST_STEPS = 10_000
MOST_STALLS = 50  # switches in a row with no time between them
LEAST_STEPS = 50  # if the equations use the time, or a variable that keeps it
BLOWN_UP = 1e6  # times the largest start value


class Stopped(Inconclusive):
    """The integration cannot go on beyond `time`."""

    time = 0.0


class Integration:
    """The trajectory from a model's start, with a step ending at each of the rising `stops`. Times
    count from the start. Raises `Inconclusive`.

    After each step the state is nudged in its last digits that count. So two integrations to
    different digits part where the flow depends on what neither of them resolves.
    """

    def __init__(self, model: Model, stops: Sequence[Fraction], digits: int) -> None:
        self.model, self.precision, system = model, Precision(digits), model.system
        # The time goes with the state in formulas, but the solver keeps it apart.
        self.system = replace(
            system,
            variables=(*system.variables, *model.clocks),
            rhs=(*system.rhs, *[ZERO] * len(model.clocks)),
        )
        self.numbers, self._random = Midpoints(self.precision.working_digits), Random(digits)
        self.field = self.system.over(self.numbers)
        self.enclosing = self.system.over(Balls(bits=self.numbers.bits))
        with self.numbers as numbers, np.errstate(all="ignore"):
            frozen, self.now = system.over(numbers), numbers.number(0)
            self.began = frozen.constants[model.clocks[0]] if model.clocks else self.now
            if model.clocks and not model.clock:  # then a table's time has set no parameter
                self.began += model.initial.time or 0
            self.held = [event.holds_before or self.began > 0 for event in model.events]
            try:
                self.rates = Rates(self.field, [v.mid() for v in model.state(frozen)], self.began)
                self.peaks = np.abs(floats(self.rates.start))
                self.steps = list(self._steps([numbers.number(stop).mid() for stop in stops]))
            except Undefined as error:
                raise self._stop(explained(model, error)) from None

    @property
    def times(self) -> list[Fraction]:
        """Those at which its steps end."""
        return [self.numbers.fraction(reached) for reached, _ in self.steps]

    def at(self, times: Sequence[Fraction]) -> Array:
        """The states, one a row."""
        ends, found = self.times[:-1], []
        with self.numbers as numbers:
            for time in times:
                t, x = numbers.number(time).mid(), self.rates.start
                if time:
                    [x] = self.steps[bisect_left(ends, time)][1].at([t]).rows
                with suppress(Undefined):
                    x = self._defined(t, x) if min(x) < 0 else x
                found.append(list(map(float, x)))
        return np.array(found)

    def tolerances(self, states: Array) -> Array:
        """The errors that one step was allowed in these states."""
        tolerance = self.precision.tolerance
        least = (tolerance * self.peaks + LEAST_SIZE) * (self.peaks > 0)
        found: Array = tolerance * (np.abs(states) + least)
        return found

    def _stop(self, cause: str) -> Stopped:
        return self._stopped(
            f"the integration stops at t = {float(self.began + self.now):.9g}: {cause}"
        )

    def _stopped(self, message: str) -> Stopped:
        error = Stopped(f"{self.model.source}: {message}")
        error.time = float(self.now)
        return error

    def _defined(self, t: Number, x: Vector) -> Vector:
        return self.rates.defined(t, x, 100 * self.precision.tolerance * self.peaks)

    def _stretch(self, x: Vector) -> tuple[Field, list[Switch]]:
        """The field of the branches that hold now, and the switches that end them."""
        point = self.field.at(self.rates.state(self.now, x))
        branches = Branches(point.sign)
        for owner, formula in formulas_of(self.model, self.system):
            branches.taken(formula, owner)
        rhs = tuple(branches.taken(rate, "") for rate in self.system.rhs)
        self._require_no_event(point, branches)
        switches = [
            s for s in branches.switches if not s.test.names.isdisjoint(self.system.variables)
        ]
        return replace(self.system, rhs=rhs).over(self.numbers), switches

    def _require_no_event(self, point: Point, branches: Branches) -> None:
        for k, event in enumerate(self.model.events):
            owner = f"the event {quoted(event.name)}"
            if event.trigger is None:
                raise self._stop(f"the trigger of {owner} cannot be evaluated")
            holds = not point[branches.taken(event.trigger, owner)].is_zero()
            if holds and not self.held[k]:
                raise self._stop(f"{owner} fires, and events are not followed")
            self.held[k] = holds

    def _pass_through(self, switch: Switch, x: Vector) -> None:
        """On its way to the other sign a test is zero, which may be just what an event waits for."""
        point = self.field.at(self.rates.state(self.now, x))
        self._require_no_event(
            point, Branches(lambda test: 0 if test is switch.test else point.sign(test))
        )

    def _is_driven(self) -> bool:
        """Whether a rate follows a clock, and so may hold a pulse that no step sees coming."""
        system = self.model.system
        used = {name for rate in system.rhs for name in rate.names}
        for name, rate in zip(system.variables, system.rhs, strict=True):
            is_steady = rate.names.isdisjoint(self.system.variables)
            if name in used and is_steady and not self.field.constants[rate].is_zero():
                return True
        return bool(self.model.clock)

    def _solver(self, smooth: Field, x: Vector, end: Number) -> Radau:
        rhs, jacobian = partial(self.rates.on_trial, smooth), partial(self.rates.jacobian, smooth)
        longest = float(end) / (LEAST_STEPS if self._is_driven() else 1)
        return Radau(self.numbers, self.precision, rhs, jacobian, self.now, x, self.peaks, longest)

    def _steps(self, stops: Vector) -> Iterator[tuple[Number, Step]]:
        """Each with the time up to which it holds."""
        x, end, stalls, count = self.rates.start, stops[-1], 0, -len(stops)
        while self.now < end:
            begin, x = self.now, self._defined(self.now, x)
            smooth, switches = self._stretch(x)
            solver, narrow, met = self._solver(smooth, x, end), NarrowFeatures(smooth), None
            while self.now < end and not met:
                if (count := count + 1) > MOST_STEPS:
                    # More digits would not help, so this is no `Stopped`.
                    raise Inconclusive(*self._stop(f"it needs more than {MOST_STEPS:,} steps").args)
                step = self._step(solver, stops[bisect_right(stops, self.now)])
                met = self._first_switch([*switches, *narrow.limits(self._stages(step))], step)
                self.now, self.peaks = met[0] if met else step.end, solver.peaks
                [x] = step.at([self.now]).rows
                if self.rates.failure:
                    self._defined(self.now, x)
                yield self.now, step
                if met:
                    self._pass_through(met[1], x)
                elif spent := self._spent(x):
                    x = [0 * v if k in spent else v for k, v in enumerate(x)]
                    break
                else:
                    solver.x = self._nudged(solver)
            instant = max(1e-9 * float(self.now), 1e-6 * float(step.end - step.begin))
            is_a_stall = met and met[1] in switches and self.now - begin < instant
            stalls = stalls + 1 if is_a_stall else 0
            if met and stalls > MOST_STALLS:
                raise self._stop(f"{met[1].owner} switches back and forth without end")

    def _stages(self, step: Step) -> list[Vector]:
        times = (step.begin + (step.end - step.begin) * (1 + p) / 2 for p in step.nodes.points)
        return list(map(self.rates.state, times, step.states.rows))

    def _spent(self, x: Vector) -> list[int]:
        """The variables that are down to their last trace and would take endless steps to lose it."""
        traces = (100 * self.precision.tolerance**2 * self.peaks).tolist()
        low = (k for k, trace in enumerate(traces) if 0 < abs(x[k]) < trace)
        return [k for k in low if self.rates.runs_out(self.now, x, k)]

    def _nudged(self, solver: Radau) -> Vector:
        """Its state, with a random change in each variable that is not exactly at rest."""
        size, rates = self.precision.resolution, solver.rhs(solver.t, solver.x)
        return [
            v if rate.is_zero() else (v + v * size * self._random.uniform(-1, 1)).mid()
            for v, rate in zip(solver.x, rates, strict=True)
        ]

    def _step(self, solver: Radau, end: Number) -> Step:
        self.rates.failure = None
        with suppress(Stuck):
            return solver.step(end)
        if self.rates.failure:
            raise self.rates.failure
        x, g, start = (
            floats(values)
            for values in (solver.x, solver.rhs(solver.t, solver.x), self.rates.start)
        )
        k = int(np.argmax(np.abs(g) / (np.abs(x) + np.abs(start) + LEAST_SIZE)))
        name = self.model.system.variables[k]
        if abs(x[k]) > BLOWN_UP * (np.abs(start).max() or 1):
            when = f"{float(self.began + self.now):.6g}"
            raise self._stopped(f"{quoted(name)} blows up near t = {when}")
        raise self._stop(
            f"the rate of {quoted(name)} is too steep to follow at {name} = {x[k]:.6g}"
        )

    def _first_switch(self, switches: Sequence[Switch], step: Step) -> tuple[Number, Switch] | None:
        """The first time of this step at which a test has left its sign, and that switch."""
        if not switches:
            return None

        def path(share: Fraction) -> Vector:
            return self.rates.state(step.time(share), step.at([step.time(share)]).rows[0])

        bends = [*step.bends, *self.numbers.vector([0] * len(self.model.clocks))]
        resolution = self.precision.resolution * float(step.end / (step.end - step.begin))
        met = first_switch(switches, path, bends, (self.field, self.enclosing), resolution)
        return met and (step.time(met[0]), met[1])
