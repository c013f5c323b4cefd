"""What each reaction brings to the modes of a few states."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from csp_oracle.models.processes import Processes
from csp_oracle.support.arrays import Array
from csp_oracle.truth.float64.digits import LEAST_ERROR
from csp_oracle.truth.float64.spectra import Spectra
from csp_oracle.truth.modes.indices import MODES_AT_ONCE
from csp_reference.equations import diagnostics as d
from csp_reference.equations.explosion import explosion_parts
from csp_reference.numbers.batches import BatchMatrix
from csp_reference.numbers.bounded import Bounded, tighter, where


def shares(parts: Bounded) -> Bounded:
    """Each row, scaled so that its absolute values sum to 1. A row of zeros stays so. Of an entry
    that is lost in the rounding, it is still known that it lies between −1 and 1."""
    parts = Bounded(parts.value, parts.error + LEAST_ERROR * (parts.size != 0))
    whole = abs(parts).sum(axis=-1)[..., None]
    found = where(whole.size == 0, 0.0, parts / whole)
    return where(found.error < 1, found, Bounded(0.0, 1.0))


def _by_state(entries: Any) -> Bounded:
    """A vector of the reference's equations, with its entries along the last axis."""
    return Bounded.of(entries).arranged(lambda array: np.moveaxis(array, 0, -1))


def timescale_participation(spectra: Spectra, processes: Processes) -> Bounded:
    values, numbers = spectra.values, spectra.numbers
    S, slopes = numbers.of(spectra.in_modes(values.S)[:, None]), numbers.of(values.slopes[:, None])
    owners, counts = np.unique(processes.owners, return_counts=True)
    parts = Bounded.of(np.zeros((values.rates.shape[1], *spectra.ranks.shape)))
    for first in range(0, spectra.size, MODES_AT_ONCE):
        some = slice(first, first + MODES_AT_ONCE)
        [row] = d.timescale_participation([spectra.modes_at(spectra.places[:, some])], S, slopes)
        of_processes, of_reactions = Bounded.of(row), parts[:, :, some]
        of_reactions[owners] = (
            of_processes.reshape(len(row), -1).sums(counts).reshape(len(owners), *row[0].shape)
        )
    parts = spectra.summed(_by_state(parts))
    if spectra.is_conserved:
        parts[:, spectra.moving :] = Bounded.of(0.0)
    return shares(parts)


def amplitude_participation(spectra: Spectra) -> Bounded:
    terms = spectra.numbers.of(spectra.terms[:, None])
    parts = spectra.of_g(lambda mode, g: _by_state(d.amplitude_participation(mode, g, terms)))
    return shares(where(spectra.amplitudes.size[:, :, None] == 0, 0.0, parts))


def amplitude_participation_of(spectra: Spectra, mode: d.Mode, is_idle: Array) -> Bounded:
    """The row of one simple mode at each state."""
    changes = spectra.numbers.of(spectra.changes[:, None])
    parts = _by_state(d.amplitude_participation(mode, spectra.g, changes))[:, 0]
    return shares(where(is_idle[:, None], 0.0, parts * spectra.values.rates))


def explosion_participation(spectra: Spectra, mode: d.Mode, is_idle: Array) -> Bounded:
    changes = spectra.numbers.of(spectra.changes[:, None])
    parts = _by_state(explosion_parts(mode, changes))[:, 0] * abs(spectra.values.rates)
    return shares(where(is_idle[:, None], 0.0, parts))


def projected_terms(spectra: Spectra, is_chosen: Array) -> Bounded:
    """P S_k r_k, for the projector onto the chosen eigenvalues."""
    onto, terms = spectra.onto(is_chosen & ~spectra.is_idle), spectra.numbers.of(spectra.terms)
    found: Bounded = cast(BatchMatrix, d.importance([onto], terms)).runs
    found[spectra.is_inert] = Bounded.of(0.0)
    return found


def importance(spectra: Spectra, is_fast: Array) -> dict[str, Bounded]:
    """Each side is also what the other leaves, which errs less where its own terms cancel."""
    fast, slow = projected_terms(spectra, is_fast), projected_terms(spectra, ~is_fast)
    whole = spectra.values.terms
    return {
        "fast": shares(tighter(fast, whole - slow)),
        "slow": shares(tighter(slow, whole - fast)),
    }
