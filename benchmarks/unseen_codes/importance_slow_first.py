"""The slow importance is returned where the fast one belongs, and the other way round."""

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


def importance(problem, x):
    _, a, b = leading(problem.jacobian(x), problem.n_fast)
    terms = problem.stoichiometry * problem.rates(x)
    fast = (a @ (b @ terms)).real
    return terms - fast, fast
