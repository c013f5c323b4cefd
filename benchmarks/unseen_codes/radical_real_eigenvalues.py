"""The radical correction divides by Re λ, which is wrong for an oscillating fast pair."""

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


def radical_correction(problem, x):
    m = problem.n_fast
    lam, a, b = leading(problem.jacobian(x), m)
    f = b @ problem.rhs(x)
    return -(a @ (f / lam[:m].real)).real
