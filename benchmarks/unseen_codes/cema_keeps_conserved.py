"""The zero eigenvalues of conservation laws compete for the explosive mode."""

import numpy as np
from scipy.linalg import eig

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}


def explosive_mode(jac):
    w, vl, vr = eig(jac, left=True)
    active = np.argsort(abs(w), kind="stable")
    k = active[np.argmax(w[active].real)]
    return complex(w[k].real, abs(w[k].imag)), vr[:, k], vl[:, k].conj()


def explosive_eigenvalue(problem, x):
    return explosive_mode(problem.jacobian(x))[0]


def explosion_index(problem, x):
    _, a, b = explosive_mode(problem.jacobian(x))
    shares = abs(a * b)
    return shares / shares.sum()
