"""Sound: basis, pointers and amplitudes from the eigenvectors of the balanced Jacobian."""

import numpy as np
from scipy.linalg import matrix_balance

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}


def modes(jac):
    """Eigenvalues, right and left vectors, fastest first, by way of the balanced matrix."""
    balanced, (scale, _) = matrix_balance(jac, permute=False, separate=True)
    lam, vectors = np.linalg.eig(balanced)
    rank = np.argsort(-abs(lam), kind="stable")
    vectors = vectors[:, rank]
    return lam[rank], scale[:, None] * vectors, np.linalg.inv(vectors) / scale


def basis(problem, x, order):
    _, a, b = modes(problem.jacobian(x))
    return a, b


def pointers(problem, x):
    _, a, b = modes(problem.jacobian(x))
    return a.T * b


def amplitudes(problem, x):
    _, a, b = modes(problem.jacobian(x))
    f = b @ problem.rhs(x)
    return a, f
