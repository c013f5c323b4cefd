"""The sound ways to get all modes of a matrix from LAPACK."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from csp_oracle.cases.truth.sampling import noise
from csp_oracle.support.arrays import Array


class Solved(NamedTuple):
    """One run a row. The modes are in the order of the true ones that they are closest to."""

    values: Array
    A: Array
    B: Array


def solved(matrices: Array, true: Array, roundoff: float, seed: int) -> Solved:
    """Even runs take A from the matrix and invert it; odd runs take B from the transpose. In every
    other pair of runs the variables are shuffled first."""
    count, size, _ = matrices.shape
    runs = np.arange(count)[:, None]
    is_odd = runs[:, None] % 2 == 1
    order = np.where(runs % 4 < 2, np.arange(size), noise(seed, count, size).argsort())
    matrices = np.where(is_odd, matrices.swapaxes(1, 2), matrices)
    values, V = np.linalg.eig(matrices[runs[:, None], order[:, :, None], order[:, None]])
    places = matched(true, values)
    V = V[runs[:, None], order.argsort()[:, :, None], places[:, None]]
    V = V * (1 + roundoff * noise(seed + 1, count, 1, size) * noise(seed + 2, count, size, size))
    W = inverses(V) * (1 + roundoff * noise(seed + 3, count, size, size))
    A = np.where(is_odd, W.swapaxes(1, 2), V)
    return Solved(values[runs, places], A, np.where(is_odd, V.swapaxes(1, 2), W))


def two_sided(runs: Solved, clusters: Sequence[Array]) -> Solved:
    """A third way, from the first two runs: right and left vectors that both come from the solver,
    made dual to each other within each cluster."""
    A, B = runs.A[:1], runs.B[1:2].copy()
    for members in clusters:
        B[:, members] = inverses(B[:, members] @ A[:, :, members]) @ B[:, members]
    return Solved(runs.values[:1], A, B)


def inverses(matrices: Array) -> Array:
    """NaN for those that are singular."""
    with suppress(np.linalg.LinAlgError):
        return np.linalg.inv(matrices)
    if len(matrices) == 1:
        return np.full_like(matrices, np.nan)
    return np.concatenate([inverses(half) for half in np.array_split(matrices, 2)])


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
