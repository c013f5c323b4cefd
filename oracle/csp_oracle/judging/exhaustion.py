"""Which counts of exhausted modes can be defended, whatever the convention."""

import numpy as np

from csp_oracle.candidates.problem import Array

MARGIN = 100  # between conventions


def defensible_counts(eigenvalues: Array, parts: Array, tolerance: Array) -> Array:
    """1 at each count of exhausted modes that is defensible, given each mode's part of the field.

    Codes take a mode to move the state by between |P g|/|λ| and |P g|·τ of the next mode. A count
    must not split a pair, stop short where even the latter is far within the tolerance, or go on
    where even the former is far beyond it. Whether the last mode can be exhausted is left open.
    """
    size, moduli = len(eigenvalues), np.maximum(np.abs(eigenvalues), 1e-300)
    with np.errstate(over="ignore"):
        least_move = (np.abs(parts) / moduli[:, None] / tolerance).max(axis=1)
        most_move = (np.cumsum(np.abs(parts), axis=0)[:-1] / moduli[1:, None] / tolerance).max(
            axis=1
        )
    surely = (
        (most_move * MARGIN < 1) & (eigenvalues.real[:-1] < 0) & (moduli[1:] > 1e-12 * moduli[0])
    )
    fewest, most = np.argmin([*surely, False]), np.argmax([*(least_move > MARGIN), True])
    inside_pair = np.cumsum([0, *(np.abs(eigenvalues.imag) > 1e-6 * moduli)]) % 2 == 1
    counts = np.arange(size + 1)
    in_range = (counts >= fewest - inside_pair[fewest]) & (counts <= most)
    allowed: Array = (in_range & ~inside_pair).astype(float)
    return allowed
