"""Sound: raw amplitude and time-scale participation from left and right vectors."""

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
    table = (b @ problem.stoichiometry) * problem.rates(x)
    return a, table


def timescale_participation(problem, x):
    _, a, b = modes(problem.jacobian(x))
    nu, slopes = problem.stoichiometry, problem.rate_jacobian(x)
    return (b @ nu) * (slopes @ a).T
