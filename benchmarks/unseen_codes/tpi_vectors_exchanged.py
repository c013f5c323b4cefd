"""Left and right vectors are exchanged in the time-scale participation."""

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


def timescale_participation(problem, x):
    _, a, b = modes(problem.jacobian(x))
    nu, slopes = problem.stoichiometry, problem.rate_jacobian(x)
    return (a.T @ nu) * (slopes @ b.T).T
