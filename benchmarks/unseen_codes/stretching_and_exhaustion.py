"""Sound: the tangential stretching rate and the count of exhausted modes."""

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


def stretching_rate(problem, x):
    lam, a, b = modes(problem.jacobian(x))
    size = abs(b @ problem.rhs(x)) * np.linalg.norm(a, axis=0)
    slow = (np.arange(len(x)) >= problem.n_fast) & (lam != 0)
    weights = size[slow] ** 2
    signed = np.sign(lam[slow].real) * abs(lam[slow])
    return float(weights @ signed / weights.sum())


def exhausted_modes(problem, x, rtol, atol):
    lam, a, b = modes(problem.jacobian(x))
    parts = a * (b @ problem.rhs(x))
    allowed = rtol * abs(x) + atol
    count = 0
    for m in range(1, np.count_nonzero(lam)):
        rates = lam[:m].real
        if rates[-1] >= 0:
            break
        if lam[m].imag != 0 and lam[m] == lam[m - 1].conjugate():
            continue  # a pair is kept whole
        tau = 1 / abs(lam[m])
        drift = (parts[:, :m] @ (np.expm1(tau * rates) / rates)).real
        if not np.all(abs(drift) < allowed):
            break
        count = m
    return count
