"""How many modes are exhausted at each of a few states, and how many are taken as fast."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.truth.float64.spectra import Spectra
from csp_reference.equations import diagnostics as d
from csp_reference.numbers.bounded import Bounded, where

GAP_DECIMALS = 12  # to which the proved engine compares gaps


def exhausted_modes(spectra: Spectra, rtol: float, atol: float) -> Array:
    mode, moving = spectra.mode, spectra.moving
    parts = Bounded.of(mode.part(spectra.g))[:, :, :moving].swapaxes(0, 1)
    exhaustion = Exhaustion(mode.re[:, :moving], mode.modulus[:, :moving], parts)
    starts = spectra.is_first[:, :moving], spectra.widths[:, :moving] > 0
    counts, is_sure = exhaustion.counts(spectra.values.x, (rtol, atol), *starts)
    last = spectra.firsts[:, moving - 1]  # which may be exhausted too, if a lost mode follows
    spectra.require(is_sure & ((counts < last) | (not spectra.lost)))
    return counts


class Exhaustion(NamedTuple):
    """`diagnostics.exhausted_modes`, with every count tried at once. Zero eigenvalues are left out."""

    re: Bounded
    moduli: Bounded
    parts: Bounded  # a column P g for each mode

    def counts(
        self, x: Bounded, tolerances: tuple[float, float], is_first: Array, may_be_first: Array
    ) -> tuple[Array, Array]:
        """For each state the count, and whether it is sure. A mode starts where `is_first`. A
        cluster may in truth be several modes, and a sure count does not depend on that."""
        places, re = np.arange(self.re.shape[1]), self.re[:, :, None]
        times = d.relaxation(re, self.moduli.reciprocal()[:, None])
        moves = self.parts @ where((places[:, None] < places) & (re.value < 0), times, 0.0)
        rtol, atol = map(Bounded.rounded, tolerances)
        allowed = (abs(x) * rtol + atol)[:, :, None]
        may_follow = np.roll(np.logical_and.accumulate(self.re.value < 0, axis=1), 1, axis=1)

        def count(is_below: Array, starts: Array) -> Array:
            is_end = starts & (places > 0)
            holds = np.logical_and.accumulate(~is_end | (may_follow & is_below.all(axis=1)), axis=1)
            found: Array = (places * (holds & is_end)).max(axis=1, initial=0)
            return found

        is_below, may_be_below = moves.size < allowed.least, ~(moves.least >= allowed.size)
        surely = count(is_below, is_first)
        is_sure = (surely == count(may_be_below, is_first)) & (
            surely == count(is_below, may_be_first)
        )
        return surely, is_sure


def fast_modes(
    spectra: Spectra, asked: int | str | None, exhausted: Array
) -> tuple[Array, list[str]]:
    """As `Spectrum.fast_modes`. A count that is not valid is left to that, which says why."""
    model, counts, is_valid = spectra.model, np.arange(spectra.size), spectra.is_valid
    if isinstance(asked, str):
        splits = (counts * (is_valid & (counts <= exhausted[:, None]))).max(axis=1)
        return splits, [asked] * len(splits)
    if (given := model.fast_modes if asked is None else asked) is not None:
        spectra.require(is_valid[:, counts == given].any(axis=1))
        source = "model" if asked is None else "asked"
        return np.full(len(is_valid), given), [source] * len(is_valid)
    is_marked: Any = is_valid[:, counts == model.system.n_fast].any(axis=1) & model.marked
    sources = ["model" if marked else "widest gap" for marked in is_marked.tolist()]
    return np.where(is_marked, model.system.n_fast, _widest_gap(spectra, is_marked)), sources


def _widest_gap(spectra: Spectra, is_settled: Array) -> Array:
    speeds = spectra.mode.speed(spectra.ordering).arranged(spectra.in_order)
    all_decay = np.logical_and.accumulate(spectra.in_order(spectra.mode.re.value) < 0, axis=1)
    ratios = where(speeds.size[:, 1:] == 0, 1.0, abs(speeds[:, 1:] / speeds[:, :-1]))
    counts = spectra.is_valid[:, 1:] & all_decay[:, :-1]
    none = np.full((len(counts), 1), 1e301)  # for the count 0, which any gap beats
    least, most = (
        np.hstack([none, np.where(counts, np.fmin(ratio, 1e290).round(GAP_DECIMALS), np.inf)])
        for ratio in (ratios.least, ratios.size)
    )
    widest: Array = most.argmin(axis=1)
    worst_case = np.where(np.arange(spectra.size) == widest[:, None], most, least)
    spectra.require(is_settled | (worst_case.argmin(axis=1) == widest))
    return widest
