"""A radical correction that divides by Re of each eigenvalue, which is wrong for a fast pair."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "needs a full set of eigenvectors"},
}


def radical_correction(problem, x):
    values, A = np.linalg.eig(problem.jacobian(x))
    f = np.linalg.solve(A, problem.rhs(x))
    fast = np.argsort(-abs(values), kind="stable")[: problem.n_fast]
    return -(A[:, fast] @ (f[fast] / values[fast].real)).real
