"""The part of a vector along the fast modes at each of many states: in float64, or else in balls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from csp_oracle.models.branches import off_the_switches
from csp_oracle.models.conservation import Law
from csp_oracle.models.floats import floats
from csp_oracle.models.model import Model
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive, InputError
from csp_oracle.truth.float64.blocks import in_float64
from csp_oracle.truth.float64.counts import exhausted_modes, fast_modes
from csp_oracle.truth.float64.formulas import Formulas
from csp_oracle.truth.float64.spectra import Spectra
from csp_oracle.truth.modes.proof import Proof, proved
from csp_oracle.truth.modes.spectrum import Spectrum
from csp_reference.equations.diagnostics import ATOL, RTOL, projector
from csp_reference.numbers.bounded import Bounded

AGREEMENT = 1e-3  # the error that a fast part may have, relative to its vector


class FastPart(NamedTuple):
    fast_modes: int
    part: Array


def fast_parts(
    states: Sequence[Model], vectors: Array, sizes: Array, split: int | str, laws: Sequence[Law]
) -> Iterator[FastPart | None]:
    """None where the split is not valid. Each variable is measured by its entry of `sizes`."""
    by_state = dict(zip(states, vectors, strict=True))

    def estimated(spectra: Spectra) -> Iterator[FastPart | None]:
        counts, _ = fast_modes(spectra, split, exhausted_modes(spectra, RTOL, ATOL))
        own = np.array([by_state[state] for state in spectra.values.states])
        in_modes = spectra.in_modes(Bounded.of(own[:, :, None]))[:, :, 0].swapaxes(0, 1)
        parts = Bounded.of(spectra.onto(spectra.is_fast(counts)).part(in_modes)).swapaxes(0, 1)  # type: ignore[arg-type]
        spectra.require(
            (parts.error / sizes).max(axis=1) <= AGREEMENT * abs(own / sizes).max(axis=1)
        )
        for count, part, is_in_doubt in zip(
            counts.tolist(), parts.value, spectra.is_in_doubt, strict=True
        ):
            yield None if is_in_doubt else FastPart(count, part)

    found = in_float64(estimated, Formulas(states[0]), states, "modulus", laws)
    for state, vector, part in zip(states, vectors, found, strict=True):
        with suppress(Inconclusive, InputError):
            if not part:
                smooth, _ = off_the_switches(state, ())
                part, _ = proved(partial(_in_balls, smooth, vector, split, laws), 8, len(vector))
        yield part


def _in_balls(
    state: Model, vector: Array, split: int | str, laws: Sequence[Law], proof: Proof
) -> FastPart | None:
    spectrum = Spectrum(state, "modulus", laws, proof)
    if proof.is_short:
        return None
    count, _ = spectrum.fast_modes(split)
    if not count:
        return FastPart(0, np.zeros_like(vector))
    part = projector(spectrum.first(count)).apply(spectrum.numbers.vector(vector.tolist()))
    return FastPart(count, floats(part))
