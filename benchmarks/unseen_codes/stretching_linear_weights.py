"""The stretching rate is weighted by the amplitudes instead of their squares."""

import numpy as np
from scipy.linalg import eig

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}


def modes(jac):
    w, vl, vr = eig(jac, left=True)
    idx = np.argsort(-np.abs(w), kind="stable")
    dual, vr = vl[:, idx].conj().T, vr[:, idx]
    return w[idx], vr, np.linalg.solve(dual @ vr, dual)


def stretching_rate(problem, x):
    lam, a, b = modes(problem.jacobian(x))
    size = abs(b @ problem.rhs(x)) * np.linalg.norm(a, axis=0)
    slow = (np.arange(len(x)) >= problem.n_fast) & (lam != 0)
    weights = size[slow]
    signed = np.sign(lam[slow].real) * abs(lam[slow])
    return float(weights @ signed / weights.sum())
