"""A system with a point of interest, as a user gave it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

from csp_oracle import limits
from csp_oracle.errors import InputError, quoted, unknown
from csp_oracle.models.formulas import normal_name, parse
from csp_oracle.models.growth import Growth
from csp_reference import Field, Floats, System, Undefined
from csp_reference.numbers.arithmetic import Number
from csp_reference.systems.expressions import ONE, Expression, Point
from csp_reference.systems.system import EPS

# A float stands for the decimal that it prints as: 0.1 is 1/10.
Values: TypeAlias = Mapping[str, str | int | float | Fraction]


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place before the cause of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@dataclass(frozen=True)
class Reaction:
    name: str
    changes: Mapping[str, Expression]  # of each variable, for one unit of the rate
    rate: Expression


@dataclass(frozen=True)
class Model:
    source: str  # the file, for messages
    name: str
    system: System
    start: Mapping[str, Expression]
    marked: bool = True  # whether its variables come as slow and fast, with an ε
    fast_modes: int | None = None
    clock: str | None = None  # the parameter that is the time, if the equations use it
    reactions: tuple[Reaction, ...] = ()
    outputs: Mapping[str, Expression] = dataclasses.field(default_factory=dict)
    notes: tuple[str, ...] = ()  # for the user

    def autonomous(self) -> Model:
        """The model with the time as one more variable, the first."""
        if self.clock is None:
            return self
        system, parameters = self.system, dict(self.system.parameters)
        start = {self.clock: parameters.pop(self.clock), **self.start}
        timed = System((self.clock, *system.variables), (ONE, *system.rhs), 0, parameters)
        return replace(self, system=timed, start=start, clock=None)

    def solving_for(self, fast: Sequence[str]) -> Model:
        """The model with these variables last, as its fast ones."""
        rates = dict(zip(self.system.variables, self.system.rhs, strict=True))
        names = (*(name for name in rates if name not in fast), *fast)
        rhs = tuple(rates[name] for name in names)
        return replace(
            self, system=System(names, rhs, len(names) - len(fast), self.system.parameters)
        )

    def state(self, field: Field) -> list[Number]:
        return [field.constants[self.start[name]] for name in field.system.variables]

    def changed(self, at: Values | None = None, parameters: Values | None = None) -> Model:
        """The model with other start values and parameters, checked."""
        known = self.system.parameters

        def overridden(
            what: str, old: Mapping[str, Expression], new: Values | None
        ) -> dict[str, Expression]:
            table = dict(old)
            for key, value in (new or {}).items():
                with located(f"{self.source}: {what} {quoted(f'{key}={value}')}"):
                    names = known if what == "parameter" else self.system.variables
                    if (name := normal_name(key)) not in names:
                        raise InputError(unknown(what, name, names))
                    table[name] = parse(str(value), known)
            return table

        system = replace(self.system, parameters=overridden("parameter", known, parameters))
        model = replace(self, system=system, start=overridden("variable", self.start, at))
        model.check()
        return model

    def check(self) -> None:
        system, growth = self.system, Growth(self.system.parameters)
        if len(system.variables) > limits.VARIABLES:
            raise InputError(f"{self.source}: more than the limit of {limits.VARIABLES} variables")
        constants = Point(Floats(60), {}, system.parameters)
        for table, formulas in ("parameters", system.parameters), ("start", self.start):
            for name, formula in formulas.items():
                with located(f"{self.source}: [{table}] {name}"):
                    growth.check(formula)
                    try:
                        value = constants[formula]
                    except Undefined as error:
                        raise InputError(str(error)) from None
                    if self.marked and name == EPS and value < 0:
                        raise InputError("must not be negative")
        for i, (name, rate) in enumerate(zip(system.variables, system.rhs, strict=True)):
            table = "ode" if not self.marked else "slow" if i < system.n_slow else "fast"
            with located(f"{self.source}: [{table}] {name}"):
                growth.check(rate)
            if name not in self.start:
                raise InputError(f"{self.source}: [start] has no value for {quoted(name)}")
