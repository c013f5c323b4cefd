"""What `modes` reports of a block of states in float64. A state in doubt goes to the balls."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csp_oracle.commands.solving.state_modes import (
    Analyst,
    circumstances,
    reaction_names,
    with_reactions,
)
from csp_oracle.models.model import Model, varying
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Setback, attempt
from csp_oracle.support.stored import Message
from csp_oracle.truth.float64 import indices
from csp_oracle.truth.float64.blocks import in_float64
from csp_oracle.truth.float64.counts import exhausted_modes, fast_modes
from csp_oracle.truth.float64.digits import (
    MOST_DIGITS,
    Entries,
    Estimated,
    Rows,
    has_digits,
    text,
    texts,
)
from csp_oracle.truth.float64.explosive_mode import explosion
from csp_oracle.truth.float64.formulas import Formulas
from csp_oracle.truth.float64.spectra import Spectra
from csp_oracle.truth.float64.stretching import stretching_rate
from csp_oracle.truth.modes.explosive_mode import IN_A_CLUSTER
from csp_reference.equations import diagnostics as d
from csp_reference.numbers.bounded import Bounded, where

REASON = "they were computed in float64, and digits below the estimated error are left out"
CLUSTERED = (
    "; eigenvalues that agree to nine digits, or cannot be told apart, are taken as one mode"
)
LOST = "; those that cannot be told from zero are taken as zero"


@dataclass(frozen=True)
class Float64Analyst:
    """Answers a request at blocks of states of one model."""

    proved: Analyst

    @cached_property
    def _formulas(self) -> Formulas:
        model, request = self.proved.model, self.proved.request
        processes = None if request.is_brief else self.proved.processes
        return Formulas(model, with_reactions(model, request.reactions).reactions, processes)

    @cached_property
    def _reactions(self) -> list[str]:
        return reaction_names(self.proved.model, self.proved.request.reactions)

    def reports(self, states: Sequence[Model]) -> Iterator[Message | Setback]:
        request = self.proved.request
        found = in_float64(
            self._reports, self._formulas, states, request.ordering, request.laws, request.is_brief
        )
        for state, report in zip(states, found, strict=True):
            yield report or attempt(self.proved.report, state)

    def _reports(self, spectra: Spectra) -> Iterator[Message | None]:
        tables = _Tables(spectra, self.proved, self._reactions)
        for k, is_in_doubt in enumerate(spectra.is_in_doubt.tolist()):
            yield None if is_in_doubt else tables.report(k)


class _Tables:
    """The diagnostics of a few states. One with too few digits puts its state in doubt."""

    def __init__(self, spectra: Spectra, analyst: Analyst, reactions: Sequence[str]) -> None:
        self.spectra, self.request, self.reactions = spectra, analyst.request, reactions
        request, model, mode = analyst.request, spectra.model, spectra.mode
        self.names, self.most = model.system.variables, min(request.digits, MOST_DIGITS)
        self.exhausted = exhausted_modes(spectra, request.rtol, request.atol)
        self.fast, self.sources = fast_modes(spectra, request.fast_modes, self.exhausted)
        self.is_fast = spectra.is_fast(self.fast)
        rates, has_a_rate = stretching_rate(spectra, self.is_fast)
        self.rates, self.has_a_rate = where(has_a_rate, rates, 0.0), has_a_rate
        self.time_scales = where(mode.modulus.size == 0, 0.0, d.time_scale(mode))
        for numbers in self.rates, mode.re, mode.im, self.time_scales:
            self._require(numbers[..., None], fewest=1)
        self._require(spectra.values.x)
        self._require(spectra.values.g)
        self.conserved = _conserved(spectra, analyst)
        self._take_explosion()
        self.by_mode: dict[str, Bounded] = {}
        self.by_side: dict[str, Bounded] = {}
        self.vectors = _vectors(spectra) if request.vectors else {}
        if not request.is_brief:
            self._take_tables(analyst)

    def _take_explosion(self) -> None:
        found = self.explosion = explosion(self.spectra, self.conserved)
        self._require(found.pointers, counts=found.is_simple, fewest=1)
        if found.participations:
            shares, signed = found.participations
            self._require(shares, counts=found.is_simple)
            self._require(signed, counts=found.is_simple)
            rivals = shares.size >= shares.least.max(axis=1, keepdims=True)
            is_void = ~found.is_simple | (shares.size == 0).all(axis=1)
            self.spectra.require(is_void | (rivals.sum(axis=1) == 1))  # of the leading reaction

    def _take_tables(self, analyst: Analyst) -> None:
        spectra = self.spectra
        self.fast_pointers = spectra.pointers_of(self.is_fast)
        self._require(spectra.amplitudes, scale=spectra.values.whole_rate)
        if spectra.model.reactions:
            self.by_mode = {
                "amplitude_participation": indices.amplitude_participation(spectra),
                "timescale_participation": indices.timescale_participation(
                    spectra, analyst.processes
                ),
            }
            self.by_side = indices.importance(spectra, self.is_fast)
        for table in spectra.pointers, *self.by_mode.values():
            self._require(table, counts=spectra.is_first)
        for table in (
            spectra.values.J,
            self.fast_pointers,
            *self.by_side.values(),
            *self.vectors.values(),
        ):
            self._require(table)

    def _require(
        self,
        rows: Bounded,
        counts: Array | bool = True,
        scale: Bounded | None = None,
        fewest: int = 0,
    ) -> None:
        """As in the proved engine, an entry needs no digits of its own beside a larger one."""
        largest = abs(rows.value).max(axis=-1)
        if scale is not None:
            largest = np.maximum(largest, abs(scale.value).max(axis=-1))
        is_enough = np.isfinite(rows.size).all(axis=-1)
        if digits := max(fewest, self.request.least_digits):
            is_enough &= has_digits(rows.error.max(axis=-1), largest, digits)
        self.spectra.require(np.logical_not(counts) | is_enough)

    def _text(self, table: Bounded, *index: int) -> str:
        return text(table.value.item(index), table.error.item(index), self.most)

    def _named(self, table: Bounded, *index: int) -> Entries:
        return Entries(self.names, table, index, self.most)

    def _shares(self, table: Bounded, *index: int) -> Mapping[str, str]:
        if not table.size[index].any():
            return {}
        return Entries(self.reactions, table, index, self.most, self.request.leading)

    def report(self, k: int) -> Message:
        spectra, values = self.spectra, self.spectra.values
        re, im = texts(spectra.re[k], self.most), texts(spectra.im[k], self.most)
        if spectra.lost:
            re[spectra.moving :] = [text(0, spectra.lost, self.most)] * spectra.zeros
        is_lower = ((np.arange(spectra.size) - spectra.firsts[k]) % 2 * spectra.im.size[k]).tolist()
        eigenvalues = [
            {"re": real, "im": Estimated(f"-{imaginary}") if lower else imaginary}
            for real, imaginary, lower in zip(re, im, is_lower, strict=True)
        ]
        found = circumstances(values.states[k]) | {
            "eigenvalues": eigenvalues,
            "state": Entries(self.names, values.x, (k,), MOST_DIGITS),
            "rhs": self._named(values.g, k),
            "jacobian": [] if self.request.is_brief else Rows(values.J[k], self.most),
            "fast_modes": int(self.fast[k]),
            "fast_modes_from": self.sources[k],
            "valid_fast_modes": np.flatnonzero(spectra.is_valid[k]).tolist(),
            "exhausted_modes": int(self.exhausted[k]),
            "stretching_rate": self._text(self.rates, k) if self.has_a_rate[k] else None,
            "modes": list(self._modes(k, eigenvalues)),
            **self._explosion(k, eigenvalues),
        }
        if self.fast[k] and not self.request.is_brief:
            found["fast_pointers"] = self._named(self.fast_pointers, k)
        if spectra.model.initial.transport:
            found["transport"] = Entries(
                self.names, Bounded.of(values.transport[k]), (), MOST_DIGITS
            )
        if self.by_side:
            found["importance"] = {
                side: {name: self._shares(table, k, i) for i, name in enumerate(self.names)}
                for side, table in self.by_side.items()
                if self.fast[k] or side == "slow"
            }
        reason = REASON + CLUSTERED * bool(spectra.clusters) + LOST * bool(spectra.lost)
        return found | {"digits": "estimated", "digits_reason": reason}

    def _modes(self, k: int, eigenvalues: Sequence[Message]) -> Iterator[Message]:
        spectra, time_scales = self.spectra, texts(self.time_scales[k], self.most)
        is_first, is_fast = spectra.is_first[k].tolist(), self.is_fast[k].tolist()
        ranks = spectra.ranks[k].tolist()
        for number, j in enumerate(spectra.order[k].tolist(), 1):
            if not is_first[j]:
                continue
            is_zero, decays = j == spectra.moving, eigenvalues[j]["re"].startswith("-")
            rank = ranks[j]
            mode = {
                "modes": list(range(number, number + rank)),
                **eigenvalues[j],
                "kind": "zero" if is_zero else "decaying" if decays else "explosive",
                "fast": is_fast[j],
                "time_scale": None if is_zero else time_scales[j],
            }
            yield mode if self.request.is_brief else mode | self._tables_of(k, j, rank)

    def _tables_of(self, k: int, j: int, rank: int) -> Message:
        found: Message = {
            "amplitude": self._text(self.spectra.amplitudes, k, j),
            "pointers": self._named(self.spectra.pointers, k, j),
        }
        for key, table in self.by_mode.items():
            found[key] = self._shares(table, k, j)
        for key, table in self.vectors.items():
            found[key] = [self._named(table, k, i) for i in range(j, j + rank)]
        return found

    def _explosion(self, k: int, eigenvalues: Sequence[Message]) -> Message:
        found = self.explosion
        values = [dict(eigenvalues[j]) for j in found.places[k].tolist() if j >= 0]
        index = participation = signed = None
        if found.is_simple[k]:
            index = self._named(found.pointers, k)
            if found.participations:
                participation, signed = (self._shares(table, k) for table in found.participations)
        return {
            "conserved_modes": self.conserved,
            "explosive_eigenvalue": values[0],
            "second_explosive_eigenvalue": values[1] if values[1:] else None,
            "explosion_index": index,
            "explosion_participation": participation,
            "explosion_amplitude_participation": signed,
            "explosion_undefined": None if found.is_simple[k] else IN_A_CLUSTER,
        }


def _conserved(spectra: Spectra, analyst: Analyst) -> int:
    """As `Analyst` counts them. Where that takes estimated laws, or a row's own, it is left to it."""
    model, count = spectra.model, len(spectra.laws)
    if not (model.medium.elements or spectra.is_conserved):
        count, likely = analyst.law_counts
        is_same = not varying([analyst.model, *spectra.values.states]) - set(model.clocks)
        spectra.is_in_doubt |= not (is_same and count == likely)
    return count + model.medium.further_laws


def _vectors(spectra: Spectra) -> dict[str, Bounded]:
    """One a row. Each right vector has the length 1, and its largest entry is positive."""
    numbers, right = spectra.numbers, spectra.A.swapaxes(1, 2)
    largest = np.take_along_axis(right.value, abs(right.value).argmax(axis=2, keepdims=True), 2)
    lengths = numbers.by_row(numbers.length, numbers.of(right)).swapaxes(0, 1)[:, :, None]
    lengths = lengths * np.sign(largest)
    return {"right_vectors": right / lengths, "left_vectors": spectra.B * lengths}
