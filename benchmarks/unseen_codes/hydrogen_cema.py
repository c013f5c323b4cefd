"""Sound: the explosive eigenvalue and the explosion index, without the conserved modes."""

import numpy as np
from scipy.linalg import eig

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}


def explosive_mode(jac, conserved):
    w, vl, vr = eig(jac, left=True)
    active = np.argsort(abs(w), kind="stable")[conserved:]
    k = active[np.argmax(w[active].real)]
    return complex(w[k].real, abs(w[k].imag)), vr[:, k], vl[:, k].conj()


def explosive_eigenvalue(problem, x):
    return explosive_mode(problem.jacobian(x), problem.conserved)[0]


def explosion_index(problem, x):
    _, a, b = explosive_mode(problem.jacobian(x), problem.conserved)
    shares = abs(a * b)
    return shares / shares.sum()
