"""The vectors are rescaled to a largest entry of 1, but the amplitudes are not adjusted."""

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


def amplitudes(problem, x):
    _, a, b = modes(problem.jacobian(x))
    f = b @ problem.rhs(x)
    peak = abs(a).max(axis=0)
    return a / peak, f
