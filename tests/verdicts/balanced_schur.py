"""Right: an ordered Schur form of the balanced Jacobian. BALANCE=0 leaves the balancing out."""

import os

import numpy as np
import scipy.linalg as la

DECLARATION = {"methods": ["eigen"], "ordering": "modulus"}


def basis(problem, x, order):
    J, n = problem.jacobian(x), problem.n_fast
    d = la.matrix_balance(J, permute=False, separate=True)[1][0] ** int(
        os.environ.get("BALANCE", 1)
    )
    J = J * d / d[:, None]
    cut = np.sort(abs(la.eigvals(J)))[::-1][n - 1 : n + 1].mean()
    T, Q, _ = la.schur(J, sort=lambda re, im: np.hypot(re, im) > cut)
    X = la.solve_sylvester(T[:n, :n], -T[n:, n:], -T[:n, n:])
    A = np.hstack([Q[:, :n], Q[:, :n] @ X + Q[:, n:]])
    B = np.vstack([Q[:, :n].T - X @ Q[:, n:].T, Q[:, n:].T])
    return d[:, None] * A, B / d
