"""What rounding does to the projectors of a code that finds one of A and B by inverting the other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from csp_oracle.candidates.problem import Array


def _eliminated(matrix: Array) -> Array:
    """|L||U| of partial pivoting: times the round-off, the backward error of each entry."""
    rest, total = matrix.copy(), np.zeros(matrix.shape)
    for j in range(len(rest)):
        i = np.abs(rest[:, j]).argmax()
        step = np.outer(rest[:, j] / (rest[i, j] or 1), rest[i])
        rest -= step
        total += np.abs(step)
    return total


def inversion_errors(
    projectors: Array, ranks: Sequence[int], roundoff: float, random: np.random.Generator
) -> Iterator[Array]:
    """Endless samples. Either matrix may have been inverted, as it stands or transposed."""
    columns = [np.linalg.svd(P)[0][:, :rank] for P, rank in zip(projectors, ranks, strict=True)]
    A, B = (
        np.hstack(columns),
        np.vstack([a.T @ P for a, P in zip(columns, projectors, strict=True)]),
    )
    bounds = roundoff * np.array([_eliminated(X) + _eliminated(X.T).T for X in (A, B)])
    while True:
        dA, dB = bounds * random.uniform(-1, 1, bounds.shape)
        T = dA @ B + A @ dB  # A becomes (I + T) A, and B becomes B (I − T)
        yield T @ projectors - projectors @ T
