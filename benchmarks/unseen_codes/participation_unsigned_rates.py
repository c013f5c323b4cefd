"""Participation uses the magnitude of each net rate, so a step that runs backwards flips sign."""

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


def amplitude_participation(problem, x):
    _, a, b = modes(problem.jacobian(x))
    table = (b @ problem.stoichiometry) * abs(problem.rates(x))
    return a, table
