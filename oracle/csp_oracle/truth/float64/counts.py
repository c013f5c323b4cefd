"""How many modes are exhausted at each of a few states, and how many are taken as fast."""

from __future__ import annotations

from typing import Any

import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.truth.float64.spectra import Spectra
from csp_reference.equations import diagnostics as d
from csp_reference.numbers.bounded import Bounded, where

GAP_DECIMALS = 12  # to which the proved engine compares gaps


def exhausted_modes(spectra: Spectra, rtol: float, atol: float) -> Array:
    """`diagnostics.exhausted_modes`, with every count tried at once."""
    mode, moving = spectra.mode, spectra.moving
    re, following = mode.re[:, :moving, None], d.time_scale(mode)[:, None, :moving]
    times = d.relaxation(d.Mode(re, 0, 1, 0, mode.A, mode.B), following)
    is_faster = np.triu(np.ones((moving, moving), dtype=bool), 1) & (re.value < 0)
    parts = Bounded.of(mode.part(spectra.g))[:, :, :moving].swapaxes(0, 1)
    moves = parts @ where(is_faster, times, 0.0)
    allowed = (abs(spectra.values.x) * Bounded.rounded(rtol) + Bounded.rounded(atol))[:, :, None]
    all_decay = np.logical_and.accumulate(re.value[:, :, 0] < 0, axis=1)
    may_follow = np.roll(all_decay, 1, axis=1)

    def count(is_below: Array, is_first: Array) -> Array:
        is_end = is_first[:, :moving] & (np.arange(moving) > 0)
        holds = np.logical_and.accumulate(~is_end | (may_follow & is_below.all(axis=1)), axis=1)
        found: Array = (np.arange(moving) * (holds & is_end)).max(axis=1, initial=0)
        return found

    surely = count(moves.size < allowed.least, spectra.is_first)
    spectra.require(surely == count(~(moves.least >= allowed.size), spectra.is_first))
    # A cluster may in truth be several modes, and the count must not depend on that.
    spectra.require(surely == count(moves.size < allowed.least, spectra.widths > 0))
    return surely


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
