"""Wrong: entries of the fast projector below 1e-3 are taken for noise and set to zero. In a stiff
system they carry the response of the slow variables to the fast ones, so the reduced right-hand
side is off.
"""

import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus", "well_scaled": True}


def modes(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def reduced_rhs(problem, x):
    _, A, B = modes(problem.jacobian(x))
    P = (A[:, : problem.n_fast] @ B[: problem.n_fast]).real
    P[abs(P) < 1e-3] = 0
    g = problem.rhs(x)
    return g - P @ g
