"""Wrong: time-scale participation indices below 2 % of their row are dropped before the row is
normalised. The leading indices are a few per cent too large at most.
"""

import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus", "indices": "normalised"}


def modes(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def timescale_participation(problem, x):
    _, A, B = modes(problem.jacobian(x))
    indices = ((B @ problem.stoichiometry) * (problem.rate_jacobian(x) @ A).T).real
    indices[abs(indices) < 0.02 * abs(indices).sum(axis=1, keepdims=True)] = 0
    return indices / abs(indices).sum(axis=1, keepdims=True)
