"""The magnitudes of the fast modes' pointers are summed instead of their signed values."""

import numpy as np
from scipy.linalg import eig

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}


def leading(jac, count):
    """All eigenvalues by falling modulus, and dual vectors for the first few."""
    w, vl, vr = eig(jac, left=True)
    idx = np.argsort(-np.abs(w), kind="stable")
    a, b = vr[:, idx[:count]], vl[:, idx[:count]].conj().T
    return w[idx], a, np.linalg.solve(b @ a, b)


def fast_pointers(problem, x):
    _, a, b = leading(problem.jacobian(x), problem.n_fast)
    return abs(a.T * b).sum(axis=0)
