"""Which counts of exhausted modes can be defended, whatever the convention."""

import numpy as np

from csp_oracle.candidates.problem import Array

MARGIN = 100  # between conventions


def whole_pairs(eigenvalues: Array) -> Array:
    """For each count from 0, whether it splits no complex pair."""
    is_complex = np.abs(eigenvalues.imag) > 1e-6 * np.abs(eigenvalues)
    whole: Array = np.cumsum([0, *is_complex]) % 2 == 0
    return whole


def defensible_counts(
    eigenvalues: Array, spreads: Array, parts: Array, blur: Array, tolerance: Array
) -> Array:
    """For each count from 0, whether it is defensible, given each mode's part of the field.

    Codes take a mode to move the state by between |P g|/|λ| and |P g|·τ of the next mode. A count
    must not split a pair, stop short where even the latter is far within the tolerance, or go on
    where even the former is far beyond it. Whether the last mode can be exhausted is left open.
    Rounding moves the eigenvalues by `spreads` and the parts by `blur`, always in the code's favour.
    """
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
    fewest, furthest = np.argmin([*surely, False]), np.argmax([*(least_move > MARGIN), True])
    inside_pair = ~whole_pairs(eigenvalues)
    # Rounding can make a pair of two equal eigenvalues, and two real ones of a pair.
    may_be_a_pair = np.array([False, *(np.abs(np.diff(eigenvalues)) <= 2 * spreads[1:]), False])
    counts = np.arange(size + 1)
    in_range = (counts >= fewest - (inside_pair | may_be_a_pair)[fewest]) & (counts <= furthest)
    allowed: Array = in_range & (may_be_a_pair | ~inside_pair)
    return allowed
