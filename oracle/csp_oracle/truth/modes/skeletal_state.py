"""Up to which threshold one state keeps each species: in float64 where two runs agree, else in balls."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from csp_oracle.models.branches import off_the_switches
from csp_oracle.models.conservation import Law
from csp_oracle.models.failures import explained
from csp_oracle.models.model import Model
from csp_oracle.models.participants import takes_part
from csp_oracle.models.reactions import both_ways
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, InputError
from csp_oracle.truth.modes.proof import Proof, largest, proved
from csp_oracle.truth.modes.skeletal_doubles import Split, two_runs
from csp_oracle.truth.modes.sparse import Columns
from csp_oracle.truth.modes.spectrum import Spectrum
from csp_reference import Doubles, Field, NoAnswer
from csp_reference.equations import diagnostics, skeletal
from csp_reference.numbers.arithmetic import Number, Vector

DECIMALS = 4  # of a threshold
AGREEMENT = 1e-5  # of a row in two runs
TIE = 1e-7  # of two pointers


class Choice(NamedTuple):
    fast_modes: int
    is_fast: Array  # surely
    is_tied: Array  # for the last places among the fast species
    thresholds: Array
    arithmetic: str


@dataclass(frozen=True)
class Chooser:
    """Keeps what the states of one model share."""

    model: Model
    is_target: Array
    fast_modes: int | str
    rtol: float
    atol: float
    laws: list[Law]

    @cached_property
    def _apart(self) -> Model:
        return both_ways(self.model)[0]

    def at(self, state: Model) -> Choice:
        smooth, _ = off_the_switches(state, state.system.variables)
        apart = self._apart if smooth is state else both_ways(smooth)[0]
        with suppress(NoAnswer, ArithmeticError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            if choice := self._in_doubles(smooth, apart):
                return choice
        try:
            split, _ = proved(partial(self._in_balls, smooth, apart), 8, len(state.start))
        except Inconclusive as error:
            raise Inconclusive(f"{state.source}: {explained(smooth, error)}") from None
        assert split
        return self._choice(split, apart, "balls")

    def _choice(self, split: Split, apart: Model, arithmetic: str) -> Choice:
        """A species that ties is given the larger of its two rows, so that no tie loses a species."""
        bounds = split.pointers - TIE, split.pointers + TIE
        sure, possible = skeletal.fast_species(*bounds, apart.is_amount, split.fast_modes)
        fast, slow = skeletal.scaled(split.importance)[0]
        entries = np.maximum(skeletal.rows(fast, slow, sure), skeletal.rows(fast, slow, possible))
        widths = skeletal.thresholds(entries, takes_part(apart, entries.shape[1]), self.is_target)
        return Choice(split.fast_modes, sure, possible & ~sure, widths, arithmetic)

    def _in_doubles(self, state: Model, apart: Model) -> Choice | None:
        field = state.system.over(Doubles())
        x = state.state(field)
        J = np.array(field.gradients(state.system.rhs, x), dtype=float)
        terms = _dense(_terms(state, apart, field, x), len(x)).astype(float)
        tolerance = self.rtol * np.abs(x) + self.atol
        if not (runs := two_runs(J, terms, tolerance, self.fast_modes, len(self.laws))):
            return None
        first, second = runs
        choice = self._choice(first, apart, "float64")
        # Before scaling, since two rows of mere rounding may well have one shape.
        apart_by = np.abs(first.importance - second.importance).max(axis=2)
        is_rough = ~(apart_by <= AGREEMENT * np.abs(first.importance).max(axis=2))
        is_used = np.array([choice.is_fast | choice.is_tied, ~choice.is_fast])
        if (is_rough & is_used & (choice.thresholds > AGREEMENT)).any():
            return None
        return choice if np.abs(first.pointers - second.pointers).max() < TIE else None

    def _in_balls(self, state: Model, apart: Model, proof: Proof) -> Split | None:
        spectrum = Spectrum(state, "modulus", self.laws, proof)
        if proof.is_short:
            return None
        try:
            count, _ = spectrum.fast_modes(self.fast_modes, self.rtol, self.atol)
        except InputError:
            if proof.assumptions and not proof.is_last:
                return None  # more bits may part these modes
            raise
        columns, size = _terms(state, apart, spectrum.field, spectrum.x), len(spectrum.x)
        whole = _dense(columns, size) + spectrum.numbers.number(0)
        fast, pointers = 0 * whole, np.zeros(size)
        if onto := spectrum.first(count):
            terms: Any = Columns(columns)
            fast = np.array(diagnostics.importance(onto, terms).rows, dtype=object)
            diagonal = diagnostics.pointers(*diagnostics.factors(onto))
            pointers = np.array(proof.table(diagonal), dtype=float)
        scale = largest(whole.ravel().tolist())

        def shares(row: Array) -> list[float]:
            total = np.abs(row).sum()
            if proof.vanishes(total, scale):
                return [0.0] * len(row)
            proof.negligible(total.rad(), total)
            return [float(entry) for entry in row / total]

        return Split(
            count, pointers, np.array([list(map(shares, s)) for s in (fast, whole - fast)])
        )


def _terms(state: Model, apart: Model, field: Field, x: Vector) -> list[dict[int, Number]]:
    """S_k r_k of each process, by variable. Transport comes last."""
    place, reactions = {name: i for i, name in enumerate(state.system.variables)}, apart.reactions
    table = [[r.rate for r in reactions], *([*r.changes.values()] for r in reactions)]
    rates, *changes = field.evaluate(table, x)
    columns = [
        {place[name]: change * rate for name, change in zip(reaction.changes, column, strict=True)}
        for reaction, rate, column in zip(reactions, rates, changes, strict=True)
    ]
    if state.initial.transport:
        columns.append(
            {place[k]: field.numbers.number(v) for k, v in state.initial.transport.items()}
        )
    return columns


def _dense(columns: list[dict[int, Number]], size: int) -> Array:
    table = np.zeros((size, len(columns)), dtype=object)
    for k, column in enumerate(columns):
        for i, value in column.items():
            table[i, k] = value
    return table
