"""What each reaction brings to the modes of a few states."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from csp_oracle.models.processes import Processes
from csp_oracle.support.arrays import Array
from csp_oracle.truth.float64.spectra import Spectra
from csp_reference.equations import diagnostics as d
from csp_reference.equations.explosion import explosion_parts
from csp_reference.numbers.batches import BatchMatrix
from csp_reference.numbers.bounded import Bounded, tighter, where


def shares(parts: Bounded) -> Bounded:
    """Each row, scaled so that its absolute values sum to 1. A row of zeros stays so. Of an entry
    that is lost in the rounding, it is still known that it lies between −1 and 1."""
    whole = abs(parts).sum(axis=-1)[..., None]
    found = where(whole.size == 0, 0.0, parts / whole)
    return where(found.error < 1, found, Bounded(0.0, 1.0))


def _by_state(entries: Any) -> Bounded:
    """A vector of the reference's equations, with its entries along the last axis."""
    return Bounded.of(entries).arranged(lambda array: np.moveaxis(array, 0, -1))


def _terms(spectra: Spectra) -> Any:
    """As a matrix that all modes of a state share."""
    return spectra.numbers.of(spectra.terms[:, None])


def timescale_participation(spectra: Spectra, processes: Processes) -> Bounded:
    values, numbers, moving = spectra.values, spectra.numbers, spectra.moving
    S, slopes = numbers.of(spectra.in_modes(values.S)[:, None]), numbers.of(values.slopes[:, None])
    [row] = d.timescale_participation([spectra.mode], S, slopes)
    of_processes = Bounded.of(row)
    parts = Bounded.of(np.zeros((values.rates.shape[1], *spectra.rank.shape)))
    np.add.at(parts.value, processes.owners, of_processes.value)
    np.add.at(
        parts.error, processes.owners, Bounded.rounded(of_processes.value, of_processes.error).error
    )
    parts = _by_state(parts)
    at_zero = Bounded.of(0.0) if spectra.is_conserved else parts[:, moving:].sum(axis=1)[:, None]
    parts[:, moving:] = at_zero
    return shares(parts)


def amplitude_participation(spectra: Spectra) -> Bounded:
    parts = _by_state(d.amplitude_participation(spectra.mode, spectra.g, _terms(spectra)))
    if not spectra.is_at_rest:
        at_zero = d.amplitude_participation(spectra.zero_mode, spectra.g, _terms(spectra))
        parts[:, spectra.moving :] = _by_state(at_zero)
    return shares(where(spectra.amplitudes.size[:, :, None] == 0, 0.0, parts))


def explosion_participation(spectra: Spectra, mode: d.Mode, is_idle: Array) -> Bounded:
    changes = spectra.numbers.of(spectra.changes[:, None])
    parts = _by_state(explosion_parts(mode, changes))[:, 0] * abs(spectra.values.rates)
    return shares(where(is_idle[:, None], 0.0, parts))


def importance(spectra: Spectra, is_fast: Array) -> dict[str, Bounded]:
    """P S_k r_k for the fast and the slow modes, not yet scaled. Each side is also what the other
    leaves, which errs less where its own terms cancel."""
    values, terms = spectra.values, spectra.numbers.of(spectra.terms)
    counts = ~spectra.is_idle
    if spectra.is_at_rest:
        counts[:, spectra.moving :] = False
    fast, slow = (
        cast(BatchMatrix, d.importance([spectra.onto(side & counts)], terms)).runs
        for side in (is_fast, ~is_fast)
    )
    whole = values.changes * values.rates[:, None]
    sides = {"fast": tighter(fast, whole - slow), "slow": tighter(slow, whole - fast)}
    return {key: where(spectra.is_inert[:, :, None], 0.0, side) for key, side in sides.items()}
