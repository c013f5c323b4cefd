"""The scaling with which LAPACK prepares a matrix, and the error that is small in that norm."""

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


def in_norm(J: Array, scales: Array) -> Array:
    """The largest entry in these scales, as it is in the units of each entry."""
    units = scales[:, None] / scales
    bound: Array = np.abs(J / units).max(initial=0) * units
    return bound


def error_in_norm(J: Array, scales: Array) -> Array:
    """The backward error of each entry, in round-offs, for a solver that balances J with these
    scales, or sets variables aside and balances the rest."""
    bound, core = in_norm(J, scales), _core(J)
    if 0 < len(core) < len(J):
        block = np.ix_(core, core)
        bound[block] = np.maximum(bound[block], in_norm(J[block], balancing(J[block])))
    return bound
