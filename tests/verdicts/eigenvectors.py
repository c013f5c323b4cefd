"""Right wherever there is a basis of eigenvectors, and says so."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}


def basis(problem, x, order):
    values, A = np.linalg.eig(problem.jacobian(x))
    A = A[:, np.argsort(-abs(values), kind="stable")]
    return A, np.linalg.inv(A)
