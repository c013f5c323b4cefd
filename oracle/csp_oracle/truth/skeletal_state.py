"""Up to which threshold one state keeps each species: in float64 where that is sure, else in balls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from csp_oracle.models.branches import off_the_switches
from csp_oracle.models.conservation import Law
from csp_oracle.models.failures import explained
from csp_oracle.models.model import Model
from csp_oracle.models.participants import takes_part
from csp_oracle.models.processes import Processes
from csp_oracle.models.reactions import both_ways
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, InputError, Setback, attempt
from csp_oracle.support.progress import progress_bar
from csp_oracle.truth.float64.blocks import in_float64
from csp_oracle.truth.float64.counts import exhausted_modes, fast_modes
from csp_oracle.truth.float64.formulas import Formulas
from csp_oracle.truth.float64.indices import projected_terms
from csp_oracle.truth.float64.spectra import Spectra
from csp_oracle.truth.modes.proof import Proof, largest, proved
from csp_oracle.truth.modes.sparse import Columns
from csp_oracle.truth.modes.spectrum import Spectrum
from csp_reference.equations import diagnostics, skeletal
from csp_reference.numbers.arithmetic import Number
from csp_reference.numbers.bounded import Bounded

DECIMALS = 4  # of a threshold
AGREEMENT = 1e-5  # the error that a threshold may have
TIE = 1e-7  # of two pointers


class Split(NamedTuple):
    fast_modes: int
    pointers: Array  # summed over the fast modes
    importance: Array  # fast and slow. A row may have any scale
    error: Array | float = 0


class Choice(NamedTuple):
    fast_modes: int
    is_fast: Array  # surely
    is_tied: Array  # for the last places among the fast species
    thresholds: Array  # at least
    at_most: Array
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

    @cached_property
    def _takes_part(self) -> Array:
        return takes_part(
            self._apart, len(self._apart.reactions) + bool(self.model.initial.transport)
        )

    def choices(self, states: Sequence[Model]) -> list[Choice | Setback]:
        """Rough thresholds will do at a state, if other states surely give larger ones."""
        formulas, found = Formulas(self.model, self._apart.reactions), list[Choice | Setback]()
        with progress_bar("Choosing species", len(states)) as advance:
            quick = in_float64(
                self._in_float64, formulas, states, "modulus", self.laws, is_brief=True
            )
            for state, choice in zip(states, quick, strict=True):
                found.append(choice or attempt(self._proved, state))
                advance(1)
        sure = np.max([c.thresholds for c in found if isinstance(c, Choice)], axis=0, initial=0)
        for k, given in enumerate(found):
            if isinstance(given, Choice) and (given.at_most > sure + AGREEMENT).any():
                found[k] = better = attempt(self._proved, states[k])
                sure = np.maximum(sure, better.thresholds if isinstance(better, Choice) else 0)
        return found

    def _proved(self, state: Model) -> Choice:
        smooth, _ = off_the_switches(state, state.system.variables)
        apart = self._apart if smooth is state else both_ways(smooth)[0]
        try:
            split, _ = proved(partial(self._in_balls, smooth, apart), 8, len(state.start))
        except Inconclusive as error:
            raise Inconclusive(f"{state.source}: {explained(smooth, error)}") from None
        assert split
        return self._choice(split, "balls")

    def _choice(self, split: Split, arithmetic: str) -> Choice:
        """A species that ties is given the larger of its two rows, so that no tie loses a species."""
        bounds = split.pointers - TIE, split.pointers + TIE
        sure, possible = skeletal.fast_species(*bounds, self.model.is_amount, split.fast_modes)

        def widths(fast: Array, slow: Array) -> Array:
            rows = np.maximum(skeletal.rows(fast, slow, sure), skeletal.rows(fast, slow, possible))
            return skeletal.thresholds(rows, self._takes_part, self.is_target)

        least, most = (widths(*sides) for sides in skeletal.scaled(split.importance, split.error))
        return Choice(split.fast_modes, sure, possible & ~sure, least, most, arithmetic)

    def _in_float64(self, spectra: Spectra) -> Iterator[Choice | None]:
        exhausted = exhausted_modes(spectra, self.rtol, self.atol)
        counts, _ = fast_modes(spectra, self.fast_modes, exhausted)
        is_fast = spectra.is_fast(counts)
        pointers, fast = spectra.pointers_of(is_fast), projected_terms(spectra, is_fast)
        spectra.require(pointers.error < TIE)
        slow = spectra.values.terms - fast
        for k, count in enumerate(counts.tolist()):
            sides = Bounded.of([fast[k], slow[k]])
            is_sure = not spectra.is_in_doubt[k] and np.isfinite(sides.error).all()
            split = Split(count, pointers.value[k], sides.value, sides.error)
            yield self._choice(split, "float64") if is_sure else None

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
        columns, size = Processes(apart).terms_at(spectrum.field, spectrum.x), len(spectrum.x)
        if state.initial.transport:
            columns.append(dict(enumerate(spectrum.transport)))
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


def _dense(columns: list[dict[int, Number]], size: int) -> Array:
    table = np.zeros((size, len(columns)), dtype=object)
    for k, column in enumerate(columns):
        for i, value in column.items():
            table[i, k] = value
    return table
