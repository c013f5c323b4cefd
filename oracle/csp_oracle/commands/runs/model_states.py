"""Cases on a user's model: its own states, then those moved over decades, some with zeros."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from random import Random
from typing import Any, NamedTuple

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.cases.model_case import TRANSPORT, ModelCase
from csp_oracle.cases.setting import Setting
from csp_oracle.models.loading import from_origin
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, InputError, require_range
from csp_oracle.support.stored import Message
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_oracle.truth.of_cases.traits import traits_of
from csp_properties.drawing.choices import Draw, pick, ranged
from csp_properties.drawing.search import Tape
from csp_reference import Doubles, Undefined

KINDS = ("given", "moved", "zeros")
ALL_DIGITS = 17
DIGITS = (1, 2, 4, *[ALL_DIGITS] * 3)  # that a state keeps; short numbers hide lost precision
DECADES = (0, 0, 0, -1, 1, -2, 2, -3, -5)


class StateInFloats(NamedTuple):
    x: tuple[float, ...]
    values: Mapping[str, float]  # of parameters that go with it

    def __repr__(self) -> str:
        """Stored campaigns hold a digest of this text."""
        return f"State(x={self.x!r}, values={self.values!r})"


@dataclass(frozen=True, eq=False)
class ModelStates:
    model: Model
    states: tuple[StateInFloats, ...]
    n_fast: int | None  # None for the widest gap at each state
    setting: Setting
    source: str  # of the states, in words
    from_user: int  # so many of the first states are the user's own
    table: str = ""  # how it was read
    needs_modes: bool = True  # False if only the field and its Jacobian are asked
    warnings: tuple[str, ...] = ()  # about the table

    def __reduce__(self) -> tuple[Any, ...]:
        """For a worker, which reads the model again: formulas are too deep to pickle."""
        return _restored, (
            self.model.origin,
            self.states,
            self.n_fast,
            self.setting,
            self.source,
            self.from_user,
            self.table,
            self.needs_modes,
            self.warnings,
        )

    def read(self, stored: Message) -> Case:
        return ModelCase.from_json(stored, self.model)

    def tape(self, turn: int, seed: int | None) -> Tape | None:
        """That of each given state in turn, and None once all have had theirs. With a seed they
        are shuffled, so that a short run samples the whole of a long table, and both of its ends."""
        count = len(self.states)
        if turn >= count:
            return None
        index = turn
        if seed is not None:
            order = [0, *Random(seed).sample(range(1, count), count - 1)]
            order.insert(min(2, order.index(count - 1)), order.pop(order.index(count - 1)))
            index = order[turn]
        return *divmod(index, 100), len(DIGITS) - 1

    def draw(self, draw: Draw, family: str) -> ModelCase:
        """The first fair one of: a state of this family, those that it was made from, other given ones."""
        count = len(self.states)
        index = (100 * draw(1 + (count - 1) // 100) + draw(min(count, 100))) % count
        digits, (x, values) = pick(draw, DIGITS), self.states[index]
        tried = [("moved", np.array(x))] if digits < ALL_DIGITS else []
        if family != "given":
            moved = np.array(
                [
                    (v or largest) * 10.0 ** ranged(draw, DECADES) * (1 + draw(100) / 101)
                    for v, largest in zip(x, self._largest, strict=True)
                ]
            )
            for k in np.flatnonzero(~self.model.is_amount):  # the temperature
                moved[k] = x[k] * (0.8 + ranged(draw, range(100)) / 250)
            tried.insert(0, ("moved", moved))
        if family == "zeros":
            kept = moved * [draw(3) > 0 for _ in moved]
            kept[draw(min(len(x), 100))] = 0.0
            tried.insert(0, ("zeros", np.where(self.model.is_amount, kept, moved)))
        made = (
            self._posed(kind, StateInFloats(self._tidied(y, x, digits), values))
            for kind, y in tried
        )
        others = (index + step for step in (0, 7, 19, 43) if index >= self.from_user)
        cases = chain(made, (self.given(other % count) for other in others))
        return next(filter(self._is_fair, cases), None) or self.given(index)

    def given(self, index: int) -> ModelCase:
        """The case of one of its states, as it is."""
        if index >= max(1, self.from_user):  # an integrator may leave amounts below zero
            x, values = self.states[index]
            return self._posed(
                "given", StateInFloats(tuple(self._clipped(np.array(x)).tolist()), values)
            )
        case = self._posed("given", self.states[index])
        if index < self.from_user and self.table:
            case.row = index + 1
            if index:
                case.above = np.array(self.states[index - 1].x), self.states[index - 1].values
        return case

    @cached_property
    def _is_signed(self) -> Array:
        """Which variables are negative by more than the error of an integrator."""
        x = np.array([state.x for state in self.states])
        is_signed: Array = x.min(axis=0) < -1e-6 * np.abs(x[:, self.model.is_amount]).max()
        return is_signed & (not self.model.medium.mass_fractions)

    def _clipped(self, x: Array) -> Array:
        return np.where(self._is_signed, x, np.maximum(x, 0))

    def _tidied(self, x: Array, base: Sequence[float], digits: int) -> tuple[float, ...]:
        """With that many digits, and no negative amount. Mass fractions sum to 1, where gas codes
        of every convention agree."""
        state, fractions, Y = (
            self._clipped(x),
            self.model.medium.mass_fractions,
            self.model.is_amount,
        )
        if not (fractions and state[Y].any()):
            return tuple(_rounded(state, digits).tolist())
        mass = 1.0 if Y.sum() == len(fractions) else min(1.0, np.array(base)[Y].sum())
        state[Y] *= mass / state[Y].sum()
        short, largest = _rounded(state, digits), np.argmax(state * Y)
        short[largest] += mass - short[Y].sum()
        return tuple((short if short[largest] > 0 else state).tolist())

    @cached_property
    def _largest(self) -> list[float]:
        largest = np.abs([state.x for state in self.states]).max(axis=0)
        return [float(v or 1e-3 * largest.max() or 1) for v in largest]

    def _posed(self, family: str, state: StateInFloats) -> ModelCase:
        case = ModelCase(self.model, np.array(state.x), self.n_fast or 0, family, state.values)
        if self.setting.split and self.needs_modes:
            with suppress(Inconclusive):
                return case.with_split(spectrum_of(case, self.setting).exhausted(self.setting))
        elif self.n_fast is None:
            gaps = self._gaps(case, of_decaying_modes=True) if self.needs_modes else {}
            return case.with_split(min(gaps, key=gaps.__getitem__, default=min(1, case.size - 1)))
        return case

    def _is_fair(self, case: ModelCase) -> bool:
        """A state of our own making should have the split, and no Jordan block that the user's lack."""
        with suppress(Inconclusive):
            if not self.needs_modes:
                return bool(np.isfinite(case.rhs.values).all())
            takes_any = self.setting.split or not self.setting.uses_eigenvalues
            has_split = takes_any or case.n_fast in self._gaps(case)
            return has_split and not traits_of(case).defective
        return False

    def _gaps(self, case: ModelCase, of_decaying_modes: bool = False) -> dict[int, float]:
        """For each valid count of fast modes, the ratio of the slow side's speed to the fast side's."""
        try:
            spectrum = spectrum_of(case, self.setting)
        except Inconclusive:
            return {}
        values = spectrum.values[spectrum.order(self.setting)]
        speeds = self.setting.speeds(values)
        floor = 1e-10 * np.abs(spectrum.values).max()
        # A gap down to a zero mode is the widest of all, and decides the least.
        return {
            count: abs(speeds[count]) / speeds[count - 1] if abs(speeds[count]) > floor else 1
            for count in spectrum.cuts(self.setting)[1:-1]
            if speeds[count - 1] > floor
            and not (of_decaying_modes and values[:count].real.max() >= 0)
        }


def _rounded(x: Array, digits: int) -> Array:
    return np.array([float(f"{v:.{digits}g}") for v in x])


def _restored(origin: Message, *fields: Any) -> ModelStates:
    return ModelStates(from_origin(origin), *fields)


def state_of(row: Model, model: Model) -> StateInFloats:
    """The start of `row`, in the variables of `model`: the same but for some values and their order."""
    constants, heat = row.system.over(Doubles()).constants, model.medium.temperature
    names = [name for name, text in row.overrides.items() if model.overrides.get(name) != text]
    names += filter(None, [model.clock, *model.medium.state_parameters])
    try:
        values = {name: constants[name] for name in names}
        if heat and heat not in model.system.variables:
            values[heat] = constants[row.start[heat]]
        values |= {TRANSPORT + name: rate for name, rate in row.initial.transport.items()}
        return StateInFloats(
            tuple(constants[row.start[name]] for name in model.system.variables), values
        )
    except Undefined as error:
        raise InputError(f"{row.source}: {error}") from None


def fast_count(model: Model, asked: int | str | None) -> int | None:
    """None if each state has its own."""
    if isinstance(asked, str):
        return None
    if asked is not None:
        require_range("the number of fast modes", asked, 1, len(model.system.variables) - 1)
    return asked or (model.system.n_fast if model.marked else model.fast_modes)
