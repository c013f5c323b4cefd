"""Amplitudes are dot products with the right vectors, as if those were orthonormal."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}


def modes(jac):
    lam, right = np.linalg.eig(jac)
    rank = np.argsort(-abs(lam), kind="stable")
    return lam[rank], right[:, rank], np.linalg.inv(right[:, rank])


def amplitudes(problem, x):
    _, a, _ = modes(problem.jacobian(x))
    f = a.conj().T @ problem.rhs(x)
    return a, f
