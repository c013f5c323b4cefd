"""The tangential stretching rate of a few states."""

from __future__ import annotations

from typing import Any

import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.truth.float64.spectra import Spectra
from csp_reference.equations import diagnostics as d
from csp_reference.numbers.bounded import Bounded, where


def stretching_rate(spectra: Spectra, is_fast: Array) -> tuple[Bounded, Array]:
    """The rates, and whether each state has one: it takes a slow mode with an amplitude."""
    counts = ~is_fast & spectra.is_first & (np.arange(spectra.size) < spectra.moving)
    weights = where(counts, spectra.of_g(d.stretching_weight), 0.0)
    counts &= weights.size != 0
    rates = where(counts, d.signed_rate(spectra.mode), 0.0)
    # About the leading mode, so that the error of its weight does not count twice.
    is_leading = (
        np.arange(spectra.size) == np.where(counts, weights.size, -1).argmax(axis=1)[:, None]
    )
    centre = where(is_leading, rates, 0.0).sum(axis=1)
    moments = where(counts & ~is_leading, weights * (rates - centre[:, None]), 0.0).sum(axis=1)
    mean = centre + where(moments.size == 0, 0.0, moments / weights.sum(axis=1))
    has_a_rate: Any = counts.any(axis=1)
    is_moving = (weights.least > 0).any(axis=1)
    if spectra.model.medium.temperature:  # energy is all but conserved, so its amplitude is tiny
        is_moving |= (spectra.values.whole_rate.least > 0).any(axis=1)
    spectra.require(is_moving | ~has_a_rate)
    return mean, has_a_rate
