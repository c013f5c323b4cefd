"""Wrong: the left fast subspace is computed at the first guess and once more after the first
solve, and is not iterated to convergence. The point is close to the ILDM, but has only about
seven of its digits.
"""

import numpy as np
from scipy.linalg import schur

DECLARATION = {"methods": ["ildm"]}


def manifold(problem, y, order, guess):
    m, x = len(y), np.concatenate([y, guess])
    for _ in range(2):
        J = problem.jacobian(x)
        parts = np.sort(np.linalg.eigvals(J).real)
        cut = (parts[problem.n_fast - 1] + parts[problem.n_fast]) / 2
        _, Q, _ = schur(J.T, sort=lambda re, im, cut=cut: re < cut)
        B = Q[:, : problem.n_fast].T
        for _ in range(20):
            x[m:] -= np.linalg.solve(B @ problem.jacobian(x)[:, m:], B @ problem.rhs(x))
    return x[m:]
