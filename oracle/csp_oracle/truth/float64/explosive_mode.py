"""The explosive mode of a few states."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.truth.float64.indices import (
    amplitude_participation_of,
    explosion_participation,
    shares,
)
from csp_oracle.truth.float64.spectra import Spectra
from csp_reference.equations.explosion import explosion_pointers
from csp_reference.numbers.bounded import Bounded


class Explosion(NamedTuple):
    places: Array  # of the two most explosive modes, or −1 where there is none
    is_simple: Array  # whether the first has vectors of its own, and so has indices
    pointers: Bounded
    participations: tuple[Bounded, Bounded] | None  # without and with signs, given reactions


def explosion(spectra: Spectra, conserved: int) -> Explosion:
    """The `conserved` slowest eigenvalues are set aside."""
    every, states = spectra.mode, np.arange(len(spectra.ranks))
    counts = spectra.is_first & (np.arange(spectra.size) < spectra.size - conserved)
    ranked = np.where(counts, -every.re.value, np.inf).argsort(kind="stable")[:, :3]
    exists = np.take_along_axis(counts, ranked, 1)
    spectra.require(exists[:, 0])
    # The third mode is compared too, so that the second is known to be the second.
    spectra.require_falling(every.re[states[:, None], ranked], exists)
    top = ranked[:, :1]
    participations = None
    if spectra.model.reactions:
        mode, is_idle = spectra.modes_at(top), spectra.is_idle[states, top[:, 0]]
        participations = (
            explosion_participation(spectra, mode, is_idle),
            amplitude_participation_of(spectra, mode, is_idle),
        )
    return Explosion(
        np.where(exists, ranked, -1)[:, :2],
        spectra.is_simple[states, top[:, 0]],
        shares(
            Bounded.of(explosion_pointers(spectra.modes_at(top, spectra.B)))[:, :, 0].swapaxes(0, 1)
        ),
        participations,
    )
