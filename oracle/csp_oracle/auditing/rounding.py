"""What rounding does in a sound code: in its eigensolver, and in getting A or B from the other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import hypot

import numpy as np

from csp_oracle.candidates.problem import Array


def balancing(J: Array) -> Array:
    """The powers of two by which LAPACK's `gebal` brings each row near the size of its column."""
    core, scales = np.arange(len(J)), np.ones(len(J))
    links = J - np.diag(J.diagonal()) != 0
    for _ in J:  # a variable that shows an eigenvalue outright is set aside
        coupled = links[np.ix_(core, core)]
        core = core[coupled.any(axis=0) & coupled.any(axis=1)]
    settled = False
    while not settled:
        settled = True
        for i in core:
            ratios = scales[core] / scales[i]
            row, column = hypot(*J[i, core] * ratios), hypot(*J[core, i] / ratios)
            factor = np.exp2(np.ceil((np.log2(row) - np.log2(column) - 1) / 2))
            if column * factor + row / factor < 0.95 * (column + row):
                scales[i], settled = scales[i] * factor, False
    return scales


def eigensolver_error(J: Array) -> Array:
    """The backward error of each entry, in round-offs, if J or its transpose is balanced first."""
    units = [s[:, None] / s for s in (balancing(J), 1 / balancing(J.T))]
    bound: Array = np.max([np.abs(J / unit).max() * unit for unit in units], axis=0)
    return bound


def _eliminated(matrix: Array) -> Array:
    """|L||U| of partial pivoting: times the round-off, the backward error of each entry."""
    rest, total = matrix.copy(), np.zeros(matrix.shape)
    for j in range(len(rest)):
        i = np.abs(rest[:, j]).argmax()
        step = np.outer(rest[:, j] / (rest[i, j] or 1), rest[i])
        rest -= step
        total += np.abs(step)
    return total


def _vector_error(J: Array, vectors: Array) -> Array:
    """In round-offs: of the columns as eigenvectors of J, and as a matrix to invert either way round."""
    scales, lengths = balancing(J)[:, None], np.linalg.norm(vectors, axis=0)
    V = vectors / lengths  # as solvers return them; the pivots depend on it
    solver = scales * np.abs(V / scales).max(axis=0)
    bound: Array = (solver + _eliminated(V) + _eliminated(V.T).T) * lengths
    return bound


def inversion_errors(
    J: Array, projectors: Array, ranks: Sequence[int], roundoff: float, random: np.random.Generator
) -> Iterator[Array]:
    """Endless samples of the projectors' errors, if either of A and B is the other's inverse."""
    columns = [np.linalg.svd(P)[0][:, :rank] for P, rank in zip(projectors, ranks, strict=True)]
    A = np.hstack(columns)
    B = np.vstack([a.T @ P for a, P in zip(columns, projectors, strict=True)])
    bounds = roundoff * np.array([_vector_error(J, A), _vector_error(J.T, B.T).T])
    while True:
        dA, dB = bounds * random.uniform(-1, 1, bounds.shape)
        T = dA @ B + A @ dB  # A becomes (I + T) A, and B becomes B (I − T)
        yield T @ projectors - projectors @ T
