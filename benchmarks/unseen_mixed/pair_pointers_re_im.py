"""Sound: the modes are ordered by their real parts, the pointers of a pair are Re(a b) and -Im(a
b), and the radical correction relaxes for a time of 0.002, all as declared.
"""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "real-part",
    "pair_pointers": "re-im",
    "relaxation_time": 0.002,
}


def modes(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(values.real, kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def pointers(problem, x):
    values, A, B = modes(problem.jacobian(x))
    products = A.T * B
    rows = products.real.copy()
    for i in np.flatnonzero(values.imag > 0):
        rows[i + 1] = -products[i].imag
    return rows


def radical_correction(problem, x):
    values, A, B = modes(problem.jacobian(x))
    n = problem.n_fast
    return (A[:, :n] @ (np.expm1(0.002 * values[:n]) / values[:n] * (B[:n] @ problem.rhs(x)))).real
