"""The sound ways to get all modes of a matrix from LAPACK."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.sampling import noise
from csp_reference.numbers.batches import inverses


class Solved(NamedTuple):
    """One run a row. The modes are in the order of the true ones that they are closest to."""

    values: Array
    A: Array
    B: Array


def solved(matrices: Array, true: Array, roundoff: float, seed: int) -> Solved:
    """The bits of a run's number choose its algorithm. From the lowest: it takes B from the
    transpose, not A from the matrix; it shuffles the variables; it inverts the vectors as rows, not
    as columns; and two choose the order of the modes, on which the pivots depend."""
    count, size, _ = matrices.shape
    runs = np.arange(count)[:, None]

    def transposed_if(bit: int, arrays: Array) -> Array:
        return np.where(runs[:, None] & bit, arrays.swapaxes(1, 2), arrays)

    variables = np.where(runs & 2, noise(seed, count, size).argsort(), np.arange(size))
    shuffled = matrices[runs[:, None], variables[:, :, None], variables[:, None]]
    values, V = np.linalg.eig(transposed_if(1, shuffled))
    keys = -np.abs(values), np.arange(size), values.real, noise(seed + 1, count, size)
    modes = np.choose(runs // 8 % 4, keys).argsort(kind="stable")
    values = values[runs, modes]
    V = V[runs[:, None], variables.argsort()[:, :, None], modes[:, None]]
    V = V * (1 + roundoff * noise(seed + 2, *V.shape))
    W = transposed_if(4, inverses(transposed_if(4, V))) * (1 + roundoff * noise(seed + 3, *V.shape))
    places = matched(true, values)
    right, left = V.swapaxes(1, 2)[runs, places], W[runs, places]  # one mode a row
    is_transposed = runs[:, None] & 1
    A, B = np.where(is_transposed, left, right), np.where(is_transposed, right, left)
    return Solved(values[runs, places], A.swapaxes(1, 2), B)


def two_sided(runs: Solved, clusters: Sequence[Array]) -> Solved:
    """A third way, from the first two runs: right and left vectors that both come from the solver,
    made dual to each other within each cluster."""
    A, B = runs.A[:1], runs.B[1:2].copy()
    for members in clusters:
        B[:, members] = inverses(B[:, members] @ A[:, :, members]) @ B[:, members]
    return Solved(runs.values[:1], A, B)


def matched(true: Array, found: Array) -> Array:
    """For each true value, the index of one in each row of `found`. The closest go first."""
    gaps = np.nan_to_num(np.abs(true[:, None] - found[:, None]), nan=1e308, posinf=1e308)
    places = np.full((len(found), len(true)), -1)
    while (places < 0).any():
        closest = gaps.argmin(axis=2)
        is_mutual = np.take_along_axis(gaps.argmin(axis=1), closest, 1) == np.arange(len(true))
        run, i = np.nonzero(is_mutual & (places < 0))
        places[run, i] = closest[run, i]
        gaps[run, i] = gaps[run, :, closest[run, i]] = np.inf
    return places
