"""A sound code, which declines the larger systems."""

import numpy as np

DECLARATION = {"methods": ["eigen"], "expected_failures": {"defective": "uses eigenvectors"}}


def _modes(problem, x):
    if len(x) > 6:
        raise NotImplementedError("too large")
    values, A = np.linalg.eig(problem.jacobian(x))
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def eigenvalues(problem, x):
    return _modes(problem, x)[0]


def pointers(problem, x):
    _, A, B = _modes(problem, x)
    return A.T * B
