"""A stretching rate whose vectors have a largest entry of 1, so its weights are not lengths."""

import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus", "real_spectra": True}


def stretching_rate(problem, x):
    values, A = np.linalg.eig(problem.jacobian(x))
    A = A / abs(A).max(axis=0)
    weights = abs(np.linalg.solve(A, problem.rhs(x))) ** 2
    slow = np.argsort(-abs(values), kind="stable")[problem.n_fast :]
    return weights[slow] @ values[slow].real / weights[slow].sum()
