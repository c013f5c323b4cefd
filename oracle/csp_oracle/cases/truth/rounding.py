"""What rounding does in a sound code: in its eigensolver, and in getting A or B from the other."""

from __future__ import annotations

import numpy as np

from csp_oracle.support.arrays import Array


def _core(J: Array) -> Array:
    """The variables that are left when those that show an eigenvalue outright are set aside."""
    core, links = np.arange(len(J)), J - np.diag(J.diagonal()) != 0
    while True:
        coupled = links[np.ix_(core, core)]
        kept = coupled.any(axis=0) & coupled.any(axis=1)
        if kept.all():
            return core
        core = core[kept]


def balancing(J: Array) -> Array:
    """The powers of two by which LAPACK's `gebal` brings each row near the size of its column."""
    scaled, scales, settled = J.astype(float), np.ones(len(J)), False
    while not settled:
        settled = True
        for i in range(len(J)):
            row, column = np.hypot.reduce(scaled[i]), np.hypot.reduce(scaled[:, i])
            if not (row and column and 1e-100 < scales[i] < 1e100):
                continue
            row, column = abs(row), abs(column)
            factor = 2.0 ** np.ceil((np.log2(row) - np.log2(column) - 1) / 2)
            if column * factor + row / factor < 0.95 * (column + row):
                scaled[i] /= factor
                scaled[:, i] *= factor
                scales[i], settled = scales[i] * factor, False
    return scales


def _in_norm(J: Array, scales: Array) -> Array:
    units = scales[:, None] / scales
    bound: Array = np.abs(J / units).max(initial=0) * units
    return bound


def eigensolver_error(J: Array, scales: Array) -> Array:
    """The backward error of each entry, in round-offs, for a solver that balances J with these
    scales, or sets variables aside and balances the rest."""
    bound, core = _in_norm(J, scales), _core(J)
    if 0 < len(core) < len(J):
        block = np.ix_(core, core)
        bound[block] = np.maximum(bound[block], _in_norm(J[block], balancing(J[block])))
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


def inverted(vectors: Array, order: Array, roundings: Array) -> Array:
    """The inverse, with the errors of eliminating the columns as they come, or in this order."""
    bound = _eliminated(vectors) + _eliminated(vectors[:, order])[:, np.argsort(order)]
    inverse = np.linalg.inv(vectors)
    rounded: Array = inverse - inverse @ (roundings * bound) @ inverse
    return rounded


def vector_error(vectors: Array, scales: Array) -> Array:
    """In round-offs: of the columns as a solver's output, and as a matrix to invert either way round."""
    lengths = np.linalg.norm(vectors, axis=0)
    V = vectors / lengths  # as solvers return them; the pivots depend on it
    solver = scales[:, None] * np.abs(V / scales[:, None]).max(axis=0)
    bound: Array = (solver + _eliminated(V) + _eliminated(V.T).T) * lengths
    return bound


def matched(true: Array, found: Array) -> Array:
    """For each true value the index of one that was found. The closest two are matched first."""
    gaps = np.nan_to_num(np.abs(true[:, None] - found), nan=1e308, posinf=1e308)
    places, taken = np.full(len(true), -1), np.zeros(len(found), dtype=bool)
    for flat in gaps.argsort(axis=None, kind="stable").tolist():
        i, j = divmod(flat, len(found))
        if places[i] < 0 and not taken[j]:
            places[i], taken[j] = j, True
            if taken.all():
                break
    return places
