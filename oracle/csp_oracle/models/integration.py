"""The flow of a model in float64, in stretches between the switches of its piecewise formulas.

Within a stretch each formula keeps its branch, so the solver meets no jump and steps over none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count
from math import ulp
from typing import Any, TypeAlias

import numpy as np

from csp_oracle.models.branches import Branches, Switch
from csp_oracle.models.failures import explained, formulas_of
from csp_oracle.models.model import Model
from csp_oracle.support.errors import Inconclusive, extra, quoted
from csp_reference import Balls, Doubles, Field, Undefined
from csp_reference.systems.expressions import ZERO, Point

Path: TypeAlias = Callable[[float], Any]  # the variables at a time within one step

MOST_STEPS = 25_000
MOST_STALLS = 50  # switches in a row with no time between them
LEAST_STEPS = 100  # if the equations use the time
BLOWN_UP = 1e6  # times the largest start value
# Parts of one step that are searched for a switch which is undone within it. Balls enclose a test
# of the time for certain, and one of the state only as far as three points show its range.
SEARCHES_IN_TIME, SEARCHES_IN_STATE = 2000, 40


def absolute_tolerance(start: Sequence[float], rtol: float) -> float:
    return rtol * 1e-4 * min((abs(v) for v in start if v), default=1)


class Integration:
    """Of a model from its start. Times count from there."""

    def __init__(self, model: Model, rtol: float) -> None:
        self.model, self.rtol, system = model, rtol, model.system
        frozen = system.over(Doubles())
        self.start = np.array(model.state(frozen))
        self.atol = absolute_tolerance(self.start.tolist(), rtol)
        self.began = 0.0
        self.clocks = model.clocks
        if self.clocks:
            self.began = frozen.constants[self.clocks[0]]
            if not model.clock:  # then a table's time has set no parameter
                self.began += model.row_time or 0
        # The time goes with the state in formulas, but the solver keeps it exact.
        self.system = replace(
            system,
            variables=(*system.variables, *self.clocks),
            rhs=(*system.rhs, *[ZERO] * len(self.clocks)),
        )
        self.field = self.system.over(Doubles())
        self.names = frozenset(self.system.variables)
        rates = zip(self.system.variables, self.system.rhs, strict=True)
        self.steady = {name for name, rate in rates if rate.names.isdisjoint(self.names)}
        self.now = 0.0
        self.failure: Undefined | None = None  # at a trial point of the last step
        self.held = [event.holds_before or self.began > 0 for event in model.events]

    def states(self, times: Sequence[float]) -> Any:
        """At these rising times, one a row."""
        found = [self.start for time in times if not time]
        try:
            with np.errstate(all="ignore"):
                for reached, path in self._steps(times[-1]):
                    while len(found) < len(times) and (time := times[len(found)]) <= reached:
                        found.append(self._defined(self.field, time, path(time))[0])
        except Undefined as error:
            raise self._stop(self.now, explained(self.model, error)) from None
        return np.array(found)

    def _stop(self, t: float, cause: str) -> Inconclusive:
        place = f"{self.model.source}: the integration stops at t = {self.began + t:.9g}"
        return Inconclusive(f"{place}: {cause}")

    def _state(self, t: float, y: Any) -> list[float]:
        return [*y.tolist(), *[float(self.began + t)] * len(self.clocks)]

    def _g(self, field: Field, t: float, y: Any) -> list[float]:
        return field.g(self._state(t, y))[: len(y)]

    def _defined(self, field: Field, t: float, y: Any) -> tuple[Any, list[float]]:
        """y and g. If g has no value, what is below zero by the solver's error is zero."""
        try:
            return y, self._g(field, t, y)
        except Undefined:
            y = np.where((-100 * self.atol < y) & (y < 0), 0, y)
        return y, self._g(field, t, y)

    def _rhs(self, smooth: Field) -> Callable[[float, Any], Any]:
        def rhs(t: float, y: Any) -> Any:
            with suppress(Undefined):
                return self._g(smooth, t, y)
            # A trial point may lie past a switch, or below zero. Steps that are taken are checked.
            try:
                return self._g(self.field, t, y)
            except Undefined as error:
                self.failure = error
            with suppress(Undefined):
                return self._g(self.field, t, np.where(self.start >= 0, np.maximum(y, 0), y))
            return np.full(len(y), np.nan)

        return rhs

    def _stretch(self, t: float, y: Any) -> tuple[Field, list[Switch]]:
        """The field of the branches that hold here, and the switches that end them."""
        point = self.field.at(self._state(t, y))
        branches = Branches(point.sign)
        for owner, formula in formulas_of(self.model, self.system):
            branches.taken(formula, owner)
        rhs = tuple(branches.taken(rate, "") for rate in self.system.rhs)
        for k, event in enumerate(self.model.events):
            owner = f"the event {quoted(event.name)}"
            if event.trigger is None:
                raise self._stop(t, f"the trigger of {owner} cannot be evaluated")
            holds = bool(point[branches.taken(event.trigger, owner)])
            if holds and not self.held[k]:
                raise self._stop(t, f"{owner} fires, and events are not followed")
            self.held[k] = holds
        switches = [s for s in branches.switches if not s.test.names.isdisjoint(self.names)]
        return replace(self.system, rhs=rhs).over(Doubles()), switches

    def _steps(self, end: float) -> Iterator[tuple[float, Path]]:
        radau, steps = extra("scipy.integrate", "scipy").Radau, count()
        y, stalls = self.start, 0
        longest = end / LEAST_STEPS if self.model.clock else np.inf
        while self.now < end:
            y, _ = self._defined(self.field, begin := self.now, y)
            smooth, switches = self._stretch(begin, y)
            solver = radau(self._rhs(smooth), begin, y, end, longest, self.rtol, self.atol)
            met = None
            while solver.status == "running" and not met:
                if next(steps) > MOST_STEPS:
                    raise self._stop(self.now, f"it needs more than {MOST_STEPS:,} steps")
                self._step(solver)
                path = solver.dense_output()
                met = self._first_switch(switches, path, solver.t_old, solver.t)
                self.now = met[0] if met else solver.t
                y = path(self.now) if met else solver.y
                if self.failure:
                    self._defined(self.field, self.now, y)
                yield self.now, path
            instant = max(1e-9 * self.now, 1e-6 * solver.step_size)
            stalls = stalls + 1 if self.now - begin < instant else 0
            if met and stalls > MOST_STALLS:
                raise self._stop(self.now, f"{met[1]} switches back and forth without end")

    def _step(self, solver: Any) -> None:
        self.failure = None
        with suppress(ValueError):  # SciPy's word for a number that is not finite
            if not solver.step():
                return
        if self.failure:
            raise self.failure
        names, y = self.model.system.variables, solver.y
        k = int(np.argmax(np.abs(solver.f) / (np.abs(y) + np.abs(self.start) + self.atol)))
        if abs(y[k]) > BLOWN_UP * (np.abs(self.start).max() or 1):
            when = f"{self.began + self.now:.6g}"
            raise Inconclusive(f"{self.model.source}: {quoted(names[k])} blows up near t = {when}")
        cause = f"the rate of {quoted(names[k])} is too steep to follow"
        raise self._stop(self.now, f"{cause} at {names[k]} = {y[k]:.6g}")

    def _first_switch(
        self, switches: Sequence[Switch], path: Path, begin: float, end: float
    ) -> tuple[float, str] | None:
        """The first time of this step at which a test has left its sign, and whose test it is."""
        if not switches:
            return None

        @cache
        def state(t: float) -> list[float]:
            return self._state(t, path(t))

        @cache
        def point(t: float) -> Point:
            return self.field.at(state(t))

        @cache
        def box(a: float, b: float) -> Point:
            samples = zip(state(a), state((a + b) / 2), state(b), strict=True)
            return enclosing.at([balls.number(p).union(q).union(r) for p, q, r in samples])

        def has_left(switch: Switch, t: float) -> bool:
            with suppress(Undefined):
                return self.field.numbers.sign(point(t)[switch.test]) != switch.sign
            return True

        def may_leave(switch: Switch, a: float, b: float) -> bool:
            with suppress(Undefined):
                return balls.sign(box(a, b)[switch.test]) != switch.sign
            return bool(switch.sign)

        def first(switch: Switch, a: float, b: float, searches: Iterator[int]) -> float | None:
            left, middle = has_left(switch, b), (a + b) / 2
            if b - a <= max(ulp(a), 1e-30 * end):
                return b if left else None
            if not (left or (next(searches, None) is not None and may_leave(switch, a, b))):
                return None
            return first(switch, a, middle, searches) or first(switch, middle, b, searches)

        found = []
        with Balls(20) as balls:
            enclosing = self.system.over(balls)
            for switch in switches:
                in_time = switch.test.names & self.names <= self.steady
                searches = range(SEARCHES_IN_TIME if in_time else SEARCHES_IN_STATE)
                if time := first(switch, begin, end, iter(searches)):
                    found.append((time, switch.owner))
        return min(found, default=None)
