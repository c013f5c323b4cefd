"""A system as a user gave it, and the state at which it is looked at."""

from __future__ import annotations

import dataclasses
from collections import ChainMap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

import numpy as np

from csp_oracle.models.formulas import Literal, is_plain_number, normal_name, parse
from csp_oracle.models.growth import Growth
from csp_oracle.models.medium import Gas, Medium
from csp_oracle.models.state import State
from csp_oracle.models.units import Unit
from csp_oracle.models.values import Values
from csp_oracle.support import limits
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import InputError, located, quoted, require_choice, unknown
from csp_oracle.support.stored import Message
from csp_oracle.support.text import counted
from csp_reference import Field, Floats, System, Undefined
from csp_reference.numbers.arithmetic import Number
from csp_reference.systems.expressions import ONE, Constant, Expression, Point
from csp_reference.systems.system import EPS


@dataclass(frozen=True)
class Reaction:
    name: str
    changes: Mapping[str, Expression]  # of each variable, for one unit of the rate
    rate: Expression
    # What stands on both sides. A code that adds and subtracts it is left with its rounding.
    spectators: Mapping[str, Expression] = dataclasses.field(default_factory=dict)
    # What a gas reaction needs besides: a named collider, or a species with an order of its own.
    colliders: Sequence[str] = ()


@dataclass(frozen=True)
class Event:
    """It is not applied after the start. It would fire when its trigger turns from 0 to 1."""

    name: str
    trigger: Expression | None  # if it can be evaluated
    holds_before: bool  # the trigger, just before time 0
    clock: str  # the name of the time in the trigger


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A system with its start. `load_model` makes one, and every command takes it."""

    source: str  # the file, for messages
    name: str
    system: System
    initial: State
    marked: bool = True  # whether its variables come as slow and fast, with an ε
    fast_modes: int | None = None
    clock: str | None = None  # the parameter that is the time, if the equations use it
    reactions: tuple[Reaction, ...] = ()
    outputs: Mapping[str, Expression] = dataclasses.field(default_factory=dict)
    notes: tuple[str, ...] = ()  # for the user
    medium: Medium = dataclasses.field(default_factory=Medium)
    text: str = ""  # of the file
    overrides: Mapping[str, str] = dataclasses.field(default_factory=dict)  # of its parameters
    checked: bool = False  # if so, `changed` checks only what it changes
    events: tuple[Event, ...] = ()
    labels: Mapping[str, str] = dataclasses.field(default_factory=dict)  # other names, to ids
    units: Mapping[str, Unit] = dataclasses.field(default_factory=dict)  # those that it states
    is_in_slow_time: bool = False  # then its equations are those of its file, divided by ε

    def __repr__(self) -> str:
        return f"<Model {quoted(self.name)}: {counted(len(self.system.variables), 'variable')}>"

    @property
    def start(self) -> Mapping[str, Expression]:
        return self.initial.values

    @property
    def gas(self) -> Gas | None:
        """For what only a mechanism can do, such as to be given to Cantera."""
        return self.medium if isinstance(self.medium, Gas) else None

    @cached_property
    def is_amount(self) -> Array:
        """For each variable, whether it is an amount, and so shares its units with the others."""
        return np.array([name != self.medium.temperature for name in self.system.variables])

    @property
    def clocks(self) -> list[str]:
        """The parameter that is the time, if there is one, though only an event may use it."""
        names = {self.clock, *(event.clock for event in self.events)}
        return [name for name in names if name and name in self.system.parameters]

    @property
    def without_a_start(self) -> list[str]:
        """The variables whose values the user's states have yet to give."""
        return [name for name in self.system.variables if name not in self.start]

    @property
    def origin(self) -> Message:
        """All that another process needs to read the same equations again."""
        if not self.text:
            raise InputError(
                f"{self.source}: no file can hold its piecewise formulas, so no code can be given"
                " them; use the model that it is from"
            )
        return {
            **self.medium.origin,
            "source": self.source,
            "text": self.text,
            "parameters": dict(self.overrides),
            "variables": list(self.system.variables),
            **({"slow_time": True} if self.is_in_slow_time else {}),
        }

    def moved(self, values: Mapping[str, Expression | Fraction | float]) -> Model:
        """The model with these start values in place of its own, unchecked."""
        formulas = {k: v if isinstance(v, Expression) else Constant(v) for k, v in values.items()}
        return self.with_state(values={**self.start, **formulas})

    def with_state(self, **parts: Any) -> Model:
        """The model with these parts of its `State` replaced."""
        return replace(self, initial=replace(self.initial, **parts))

    def autonomous(self) -> Model:
        """The model with the time as one more variable, the first."""
        if self.clock is None:
            return self
        system, parameters = self.system, dict(self.system.parameters)
        start = {self.clock: parameters.pop(self.clock), **self.start}
        timed = System((self.clock, *system.variables), (ONE, *system.rhs), 0, parameters)
        return replace(self, system=timed, clock=None).with_state(values=start)

    def in_order(self, names: Sequence[str], n_fast: int | None = None) -> Model:
        """The model with its variables in this order, and the last `n_fast` as its fast ones."""
        rates = dict(zip(self.system.variables, self.system.rhs, strict=True))
        for name in names:
            require_choice("variable", name, rates)
        if amiss := [name for name in rates if names.count(name) != 1]:
            raise InputError(f"the order of the variables must name {quoted(amiss[0])} once")
        n_slow = self.system.n_slow if n_fast is None else len(names) - n_fast
        rhs = tuple(rates[name] for name in names)
        return replace(
            self, system=replace(self.system, variables=tuple(names), rhs=rhs, n_slow=n_slow)
        )

    def solving_for(self, fast: Sequence[str]) -> Model:
        slow = [name for name in self.system.variables if name not in fast]
        return self.in_order([*slow, *fast], len(fast))

    def state(self, field: Field) -> list[Number]:
        return [field.constants[self.start[name]] for name in field.system.variables]

    def changed(self, at: Values | None = None, parameters: Values | None = None) -> Model:
        """The model with other start values and parameters, checked."""
        start = self._formulas("variable", self.system.variables, at)
        values = self._formulas("parameter", self.system.parameters, parameters)
        system = self.system
        if values:  # the rows of a table share all other parameters, which may be thousands
            system = replace(system, parameters=ChainMap(values, cast(Any, system.parameters)))
        overrides = {**self.overrides, **{k: str(v) for k, v in (parameters or {}).items()}}
        initial = replace(self.initial, values={**self.start, **start})
        model = replace(self, system=system, initial=initial, overrides=overrides, checked=True)
        # A mechanism's own formulas have no parameter in an exponent, so they cannot grow.
        if self.checked and (not values or (self.gas and self._has_only_numbers())):
            model._check_constants(values, start)
        else:
            model.check()
        return model

    def _formulas(
        self, what: str, names: Collection[str], given: Values | None
    ) -> dict[str, Expression]:
        formulas: dict[str, Expression] = {}
        for key, value in (given or {}).items():
            if key in names and is_plain_number(str(value)):  # as in the rows of a long table
                formulas[key] = Literal(str(value))
                continue
            with located(f"{self.source}: {what} {quoted(f'{key}={value}')}"):
                name = key if key in names else normal_name(key)
                if name not in names:
                    raise InputError(unknown(what, name, names))
                formulas[name] = parse(str(value), self.system.parameters)
        return formulas

    def _has_only_numbers(self) -> bool:
        """Whether no start value and no parameter that was set names a parameter."""
        formulas = [*self.start.values(), *map(self.system.parameters.__getitem__, self.overrides)]
        return not any(formula.names for formula in formulas)

    def check(self) -> None:
        system, growth = self.system, Growth(self.system.parameters)
        if len(system.variables) > limits.VARIABLES:
            raise InputError(f"{self.source}: more than the limit of {limits.VARIABLES} variables")
        self._check_constants(system.parameters, self.start)
        for i, (name, rate) in enumerate(zip(system.variables, system.rhs, strict=True)):
            table = "ode" if not self.marked else "slow" if i < system.n_slow else "fast"
            with located(f"{self.source}: [{table}] {name}"):
                growth.check(rate)
        if missing := list(map(quoted, self.without_a_start)):
            raise InputError(
                f"{self.source}: [start] has no value for {', '.join(missing)}, nor has --at"
            )

    def _check_constants(
        self, parameters: Mapping[str, Expression], start: Mapping[str, Expression]
    ) -> None:
        if (
            all(isinstance(f, Literal) for f in (*parameters.values(), *start.values()))
            and EPS not in parameters
        ):
            return
        growth = Growth(self.system.parameters)
        constants = Point(Floats(60), {}, self.system.parameters)
        for table, formulas in ("parameters", parameters), ("start", start):
            for name, formula in formulas.items():
                with located(f"{self.source}: [{table}] {name}"):
                    growth.check(formula)
                    try:
                        value = constants[formula]
                    except Undefined as error:
                        raise InputError(str(error)) from None
                    if self.marked and name == EPS and value < 0:
                        raise InputError("must not be negative")


def varying(states: Sequence[Model]) -> set[str]:
    """The parameters that differ among these states of one model."""
    first = states[0].system.parameters
    return {
        name
        for name in (*states[0].overrides, *states[0].clocks)
        if any(state.system.parameters[name] is not first[name] for state in states)
    }


def require_split(asked: int | str | None, rules: Collection[str] = ("exhausted",)) -> None:
    """A count of fast modes, or a rule that gives one at each state."""
    if isinstance(asked, str) and asked not in rules:
        words = " or ".join(rules)
        raise InputError(f"--fast-modes must be a whole number or {words}, not {quoted(asked)}")
