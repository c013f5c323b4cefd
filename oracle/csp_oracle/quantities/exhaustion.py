"""Which counts of exhausted modes can be defended, whatever the convention.

Between two cuts of a spectrum the speeds tie, so a code may take those modes in any order, and
choose its own vectors for a repeated eigenvalue.
"""

from itertools import pairwise

import numpy as np

from csp_oracle.cases.truth.spectrum import Spectrum
from csp_oracle.support.arrays import Array

MARGIN = 100  # between conventions


def whole_pairs(spectrum: Spectrum) -> Array:
    """For each count from 0, whether in some order of the modes it splits no complex pair."""
    values = spectrum.exact.values
    is_complex = np.abs(values.imag) > 1e-6 * np.abs(values)
    whole: Array = np.cumsum([0, *is_complex]) % 2 == 0
    may_be_real = ~is_complex | (np.abs(values.imag) <= spectrum.spreads)
    for start, stop in pairwise(spectrum.cuts()):
        if may_be_real[start:stop].any():
            whole[start:stop] = True
    return whole


def defensible_counts(spectrum: Spectrum, parts: Array, blur: Array, tolerance: Array) -> Array:
    """For each count from 0, whether it is defensible, given each mode's part of the field.

    Codes take a mode to move the state by between |P g|/|λ| and |P g|·τ of the next mode. A count
    must not split a pair, stop short where even the latter is far within the tolerance, or go on
    where even the former is far beyond it. Whether the last mode can be exhausted is left open.
    Rounding moves the eigenvalues, and the parts by `blur`, always in the code's favour.
    """
    eigenvalues, spreads, cuts = spectrum.exact.values, spectrum.spreads, spectrum.cuts()
    size, moduli = len(eigenvalues), np.abs(eigenvalues)
    fastest, slowest = (np.maximum(moduli + s, 1e-300)[:, None] for s in (spreads, -spreads))
    least, most = np.maximum(np.abs(parts) - blur, 0), np.abs(parts) + blur
    with np.errstate(over="ignore"):
        least_move = (least / fastest / tolerance).max(axis=1)
        most_move = (np.cumsum(most, axis=0)[:-1] / slowest[1:] / tolerance).max(axis=1)
    surely = (
        (most_move * MARGIN < 1)
        & ((eigenvalues.real + spreads)[:-1] < 0)
        & (moduli[1:] > 1e-12 * moduli[0])
    )
    first_doubtful = np.argmin([*surely, False])
    first_active = np.argmax([*(least_move > MARGIN), True])
    fewest = max(cut for cut in cuts if cut <= first_doubtful)
    furthest = min((cut - 1 for cut in cuts if cut > first_active), default=size)
    counts = np.arange(size + 1)
    allowed: Array = (fewest <= counts) & (counts <= furthest) & whole_pairs(spectrum)
    return allowed
