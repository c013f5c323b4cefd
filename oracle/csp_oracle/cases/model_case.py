"""A state of the user's own model as a case."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from csp_oracle.candidates.problem import Problem
from csp_oracle.cases.case import BITS, Case, Evaluated, Kinetics, Monomials
from csp_oracle.cases.noise import TermSizes
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.models.branches import off_the_switches
from csp_oracle.models.conservation import conservation_laws, proved_laws
from csp_oracle.models.conventions import in_slow_time, in_variables
from csp_oracle.models.failures import explained
from csp_oracle.models.floats import floats
from csp_oracle.models.model import Model
from csp_oracle.models.monomials import monomial_table, multiplied_out
from csp_oracle.models.processes import Processes
from csp_oracle.models.reactions import both_ways
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, InputError, located, quoted
from csp_oracle.support.stored import Message
from csp_oracle.verdicts.reasons import Reason, Undecided
from csp_reference import Balls, Doubles, Field, Matrix, NoAnswer, System
from csp_reference.numbers.arithmetic import Rounded, Vector
from csp_reference.systems.expressions import Constant, Defined, Expression, total

TRANSPORT = "transport of "  # begins the name of such a value, as no parameter's can
SMALLEST_STEP = 1e-8  # of a difference quotient in a mass fraction, as gas codes take it
STEP_MARGIN = 10 / THRESHOLD  # so that ten times the error of such a quotient passes
MASS_SUM_MARGIN = 1 / 30  # codes differ by some tens of what the mass fractions miss 1 by


def in_codes_variables(model: Model, setting: Setting) -> Model:
    declared = setting.declaration
    if declared.slow_time:
        with located(model.source):
            model = in_slow_time(model)
    with located(f"{model.source}: the declared variables"):
        if declared.variables or declared.omitted or declared.mass_sum == "normalised":
            return in_variables(
                model, declared.variables, declared.omitted, declared.mass_sum == "normalised"
            )
    return model


@lru_cache(maxsize=64)
def _split(system: System, n_fast: int) -> System:
    return replace(system, n_slow=len(system.variables) - n_fast)


@lru_cache(maxsize=4)
def _parts(model: Model) -> dict[tuple[int, int], Expression]:
    """S_ik r_k, by variable and reaction."""
    place = {name: i for i, name in enumerate(model.system.variables)}
    return {
        (place[name], k): change * reaction.rate
        for k, reaction in enumerate(model.reactions)
        for name, change in reaction.changes.items()
    }


@lru_cache(maxsize=4)
def _spectators(model: Model) -> tuple[Expression, ...]:
    """For each variable, the rate at which it is consumed and produced again."""
    reactions = [reaction for reaction in model.reactions if reaction.spectators]
    return tuple(
        total(r.spectators[name] * r.rate for r in reactions if name in r.spectators)
        for name in (model.system.variables if reactions else ())
    )


_processes = lru_cache(maxsize=4)(Processes)


_both_ways = lru_cache(maxsize=2)(both_ways)


@lru_cache(maxsize=4)
def _law_count(model: Model, varying: tuple[str, ...]) -> int:
    return len(conservation_laws(model, proved_laws(model, varying)))


@lru_cache(maxsize=4)
def _table(system: System, values: tuple[tuple[str, float], ...]) -> Message:
    rhs = multiplied_out(system, dict(values))
    return monomial_table(rhs, system.variables) if rhs else {}


def _scattered(
    found: Evaluated, places: list[tuple[int, int]], shape: tuple[int, ...]
) -> Evaluated:
    dense = np.zeros((3, *shape))
    for array, entries in zip(dense, found, strict=True):
        array[tuple(np.array(places).T)] = entries
    return Evaluated(*dense)


@dataclass(eq=False)
class ModelCase(Case):
    model: Model
    x: Array
    n_fast: int
    family: str
    values: Mapping[str, float]  # of parameters that go with the state, such as the time
    # How far x and those values may be from the ones that the code had.
    printing: tuple[Array, Mapping[str, float]] | None = None
    label: str = ""
    is_loose: bool = False  # then that counts, and so does the error of a difference quotient
    row: int | None = None  # in the user's table, from 1
    above: tuple[Array, Mapping[str, float]] | None = None  # the row before that
    asked: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        self.names = self.model.system.variables

    def field(self, numbers: Rounded) -> Field:
        return self._field(numbers, _split(self.model.system, self.n_fast))

    def _field(self, numbers: Rounded, system: System | None = None) -> Field:
        values = {name: numbers.number(value) for name, value in self.values.items()}
        return (system or self.model.system).over(numbers, values)

    def _evaluated(self, formulas: Callable[[Field, Vector], Vector], *shape: int) -> Evaluated:
        try:
            with TermSizes(BITS) as sized:
                balls = formulas(self._field(sized), sized.vector(self.x.tolist()))
                found = Evaluated(floats(balls).reshape(shape), sized.terms(balls).reshape(shape))
            if self.is_loose and self.printing is not None:
                with Balls(bits=BITS) as numbers:
                    field, (of_x, of_values) = self._field(numbers), self.printing
                    widened = {
                        k: numbers.ball(v, numbers.number(of_values.get(k, 0)))
                        for k, v in field.values.items()
                    }
                    x = map(numbers.ball, numbers.vector(self.x), numbers.vector(of_x))
                    radii = [
                        ball.rad() for ball in formulas(replace(field, values=widened), list(x))
                    ]
                found = found._replace(printing=floats(radii).reshape(shape))
        except NoAnswer as error:
            cause = explained(self.model, error)
            raise Undecided(
                Reason.UNDEFINED, f"the model has no value at the state: {cause}"
            ) from None
        if not np.isfinite(found.terms).all():
            raise Inconclusive("the model is beyond the range of float64 at the state")
        return found

    @cached_property
    def _polynomial(self) -> Message:
        sizes = {"n_slow": self.n_slow, "n_fast": self.n_fast}
        if self.is_a_gas:
            return sizes
        return sizes | _table(self.model.system, tuple(self.values.items()))

    @cached_property
    def _monomials(self) -> Monomials | None:
        if "powers" not in self._polynomial:
            return None
        return Monomials(Problem(self._polynomial), self.names, self.x)

    def _of_the_field(
        self, formulas: Callable[[Field, Sequence[Expression], Vector], Vector], *shape: int
    ) -> Evaluated:
        """With the terms of what stands on both sides of a reaction, which cancel."""
        found = self._evaluated(
            lambda field, x: formulas(field, field.system.scheduled_rhs, x), *shape
        )
        if spectators := _spectators(self.model):
            more = self._evaluated(lambda field, x: formulas(field, spectators, x), *shape)
            return found._replace(terms=found.terms + more.terms)
        return found

    @cached_property
    def rhs(self) -> Evaluated:
        found = self._of_the_field(lambda field, g, x: field.evaluate([g], x)[0], self.size)
        if self._monomials:  # multiplied out, as a candidate may get it, it can cancel more
            return found._replace(terms=np.maximum(found.terms, self._monomials.rhs.terms))
        return found

    @cached_property
    def jacobian(self) -> Evaluated:
        found = self._of_the_field(
            lambda field, g, x: field.slopes(g, x).entries, self.size, self.size
        )
        if self._monomials:
            return found._replace(terms=np.maximum(found.terms, self._monomials.jacobian.terms))
        return found

    def exact_jacobian(self, numbers: Balls) -> Matrix:
        return self._field(numbers).Dg(numbers.vector(self.x.tolist()))

    def jacobian_holding(self, held: Sequence[Defined]) -> Array:
        """With these definitions as constants."""
        with Balls(bits=BITS) as numbers:
            x = numbers.vector(self.x.tolist())
            return floats(self._field(numbers).slopes(self.model.system.rhs, x, held))

    @cached_property
    def is_on_a_kink(self) -> bool:
        values = {name: Constant(v) for name, v in self.values.items()}
        system = replace(self.model.system, parameters={**self.model.system.parameters, **values})
        here = replace(self.model, system=system).moved(
            dict(zip(self.names, self.x.tolist(), strict=True))
        )
        return bool(off_the_switches(here, self.names)[1])

    @property
    def species(self) -> Array:
        """Which variables are amounts, and so share their units."""
        return self.model.is_amount

    @property
    def is_a_gas(self) -> bool:
        return bool(self.model.medium.mass_fractions)

    def rhs_error(self, setting: Setting) -> Array:
        """An approximation, such as other physical constants, errs by a share of the gross rates."""
        error = self.rhs.error(setting.roundoff)
        if accuracy := setting.declaration.accuracy:
            gross = np.abs(self.rhs.values) + np.abs(self.jacobian.values) @ np.abs(
                self.x * self.species
            )
            error = error + accuracy / THRESHOLD * gross
        return error

    def jacobian_error(self, setting: Setting) -> Array:
        """A difference quotient has one step for a whole column, so its largest entry sets the error."""
        sizes = np.abs(self.jacobian.values)
        columns = np.tile(sizes[self.species].max(axis=0), (self.size, 1))
        if not self.species.all():  # the row of T is those of the species times their heats
            [heating] = sizes[~self.species]
            columns[~self.species] *= np.max(heating / np.where(columns[0], columns[0], np.inf))
        approximation = setting.declaration.accuracy / THRESHOLD * (sizes + columns)
        error: Array = self.jacobian.error(setting.roundoff) + approximation
        return error + self.step_error(setting)

    def step_error(self, setting: Setting) -> Array | float:
        return STEP_MARGIN * self._step_error if self._allows_a_step(setting) else 0

    def slopes_error(self, setting: Setting) -> Array | float:
        is_allowed = self._allows_a_step(setting) and self.model.reactions
        return STEP_MARGIN * self._step_error_of_rates if is_allowed else 0

    def _allows_a_step(self, setting: Setting) -> bool:
        """A code that declares an accuracy may take its derivatives by differences."""
        return self.is_loose and bool(setting.declaration.accuracy)

    @cached_property
    def _step_error(self) -> Array:
        return self._missed_by_differences(self.model.system.rhs, self.jacobian.values)

    @cached_property
    def _step_error_of_rates(self) -> Array:
        rates = _processes(self.model).rates
        return self._missed_by_differences(rates, self.kinetics.slopes.values)

    def _missed_by_differences(self, formulas: Sequence[Expression], slopes: Array) -> Array:
        """What forward differences in float64 miss each entry by, with a good step. That can be all
        of it, as for k Y² at Y = 0."""
        field, smallest = self._field(Doubles()), SMALLEST_STEP if self.is_a_gas else 0
        steps, error = np.maximum(2.0**-26 * np.abs(self.x), smallest), np.zeros(slopes.shape)
        [here] = np.array(field.evaluate([formulas], self.x.tolist()))
        for j in np.flatnonzero(steps):
            with suppress(NoAnswer):
                moved = self.x + steps[j] * np.eye(self.size)[j]
                [there] = field.evaluate([formulas], moved.tolist())
                error[:, j] = np.abs((there - here) / steps[j] - slopes[:, j])
        return error

    @cached_property
    def transport(self) -> Evaluated | None:
        keys = [TRANSPORT + name for name in self.names]
        if self.values.keys().isdisjoint(keys):
            return None
        printed = self.printing[1] if self.is_loose and self.printing else {}
        L, rounding = (
            np.array([table.get(key, 0.0) for key in keys]) for table in (self.values, printed)
        )
        return Evaluated(L, np.abs(L), rounding)

    @property
    def conserved(self) -> int:
        left_out = set(self.model.medium.mass_fractions) - set(self.names)
        return self.elements - len(left_out)

    @property
    def elements(self) -> int:
        return self.model.medium.elements

    @property
    def laws(self) -> int:
        return self.conserved if self.is_a_gas else _law_count(self.model, tuple(self.values))

    @cached_property
    def both_ways(self) -> tuple[Case, list[int]]:
        if not self.model.reactions:
            return super().both_ways
        model, places = _both_ways(self.model)
        return replace(self, model=model), places

    @property
    def reactions(self) -> Sequence[str]:
        if self.model.reactions:
            return [reaction.name for reaction in self.model.reactions]
        return self._monomials.reactions if self._monomials else ()

    @cached_property
    def reaction_parts(self) -> Evaluated:
        if not self.model.reactions:
            return self._monomials.parts if self._monomials else super().reaction_parts
        parts = _parts(self.model)
        found = self._evaluated(lambda field, x: field.evaluate([[*parts.values()]], x)[0], -1)
        return _scattered(found, list(parts), (self.size, len(self.reactions)))

    @cached_property
    def kinetics(self) -> Kinetics:
        if not self.model.reactions:
            return self._monomials.kinetics if self._monomials else super().kinetics
        processes = _processes(self.model)
        changes = {
            (i, k): change
            for k, column in enumerate(processes.columns)
            for i, change in column.items()
        }
        found = self._evaluated(lambda field, x: field.evaluate([[*changes.values()]], x)[0], -1)
        S = _scattered(found, list(changes), (self.size, len(processes.rates)))
        slopes = self._evaluated(
            lambda field, x: field.slopes(processes.rates, x).entries, -1, self.size
        )
        return Kinetics(S, slopes, processes.owners, len(self.reactions))

    @cached_property
    def text(self) -> str:
        values = [*zip(self.names, self.x.tolist(), strict=True), *self.values.items()]
        lines = [self.label] if self.label else []
        lines += [f"{name} = {value!r}" for name, value in values]
        if self.n_fast:
            lines.append(f"fast modes: {self.n_fast}")
        return "\n".join(lines)

    @property
    def identity(self) -> object:
        return self.model, self.text, self.is_loose

    def at(self, x: Array) -> Case:
        return replace(self, x=x, row=None, above=None)

    @cached_property
    def before(self) -> Case | None:
        if self.above is None:
            return None
        return replace(self, x=self.above[0], values=self.above[1], row=None, above=None)

    def loosened(self, setting: Setting) -> Case | None:
        return self._loose if self._loose.printing or setting.declaration.accuracy else None

    @cached_property
    def _loose(self) -> ModelCase:
        """Gas codes agree only where the mass fractions sum to 1, so what they miss that by is an error."""
        printing, Y = self.printing, self.x * self.species
        miss = (
            abs(Y.sum() - 1)
            if self.is_a_gas and self.species.sum() == len(self.model.medium.mass_fractions)
            else 0
        )
        if miss > 1e-15:
            of_x, of_values = printing or (0, {})
            printing = np.maximum(of_x, MASS_SUM_MARGIN * miss * np.abs(Y)), of_values
        if self.is_a_gas and (Y < 0).any():  # codes stop a rate there, as Cantera does, or do not
            of_x, of_values = printing or (0, {})
            printing = of_x + 2 * np.abs(np.minimum(Y, 0)), of_values
        loose = replace(self, printing=printing, is_loose=True)
        loose.tolerances = self.tolerances
        return loose

    def put_to(self, model: Model) -> ModelCase:
        """The same state of the same model, in other variables."""
        known = {**self.values, **dict(zip(self.names, self.x.tolist(), strict=True))}
        names = model.system.variables
        if missing := [name for name in names if name not in known]:
            raise InputError(f"the state has no value for {quoted(missing[0])}")
        values = {
            k: v
            for k, v in known.items()
            if k in model.system.parameters or k.startswith(TRANSPORT)
        }
        x = np.array([known[name] for name in names])
        printing = self.printing if names == self.names else None
        return replace(
            self,
            model=model,
            x=x,
            n_fast=min(self.n_fast, len(x) - 1),
            values=values,
            printing=printing,
            above=self.above if names == self.names else None,
        )

    @property
    def unsplit(self) -> Case:
        return replace(self, n_fast=0, is_loose=False)

    def with_split(self, n_fast: int) -> ModelCase:
        split = replace(self, n_fast=n_fast)
        if "jacobian" in vars(self):
            split.jacobian = self.jacobian
        return split

    def conditions(self) -> dict[str, bool]:
        found = {"the state is off the trajectory": self.family != "given"}
        for name, value in zip(self.names, self.x, strict=True):
            found |= {f"{name} is 0": value == 0, f"{name} is not 0": value != 0}
        return found

    def described(self) -> Message:
        """Names come last, so that a client's plain search for a key cannot end among them."""
        medium = self.model.medium
        keys: dict[str, str | None] = {name: name for name in medium.state_parameters}
        keys |= {"time": self.model.clock, "temperature": medium.temperature}
        held = {
            key: self.values[name] for key, name in keys.items() if name and name in self.values
        }
        return {
            **self._polynomial,
            "rhs": self.rhs.values.tolist(),
            "jacobian": self.jacobian.values.tolist(),
            **held,
            "variables": list(self.names),
            "parameters": {k: v for k, v in self.values.items() if not k.startswith(TRANSPORT)},
            **({"transport": self.transport.values.tolist()} if self.transport else {}),
            "model": self.model.origin,
        }

    def to_json(self) -> Message:
        state = {"x": self.x.tolist(), "parameters": dict(self.values)}
        above = self.above and (self.above[0].tolist(), dict(self.above[1]))
        asked: Message = {"tolerances": self.tolerances, "row": self.row, "above": above}
        asked |= {"asked": self.asked} if self.asked else {}
        return {"family": self.family, "n_fast": self.n_fast, **state, **asked}

    @staticmethod
    def from_json(stored: Message, model: Model) -> ModelCase:
        x, n_fast = np.array(stored["x"], dtype=float), int(stored["n_fast"])
        if x.shape != (len(model.system.variables),) or not 0 <= n_fast < len(x):
            raise ValueError("the sizes do not fit the model")
        values = {str(name): float(value) for name, value in stored["parameters"].items()}
        case = ModelCase(model, x, n_fast, str(stored["family"]), values, row=stored.get("row"))
        if above := stored.get("above"):
            case.above = np.array(above[0], dtype=float).reshape(x.shape), dict(above[1])
        case.asked = dict(stored.get("asked", {}))
        case.restore_tolerances(stored)
        return case
