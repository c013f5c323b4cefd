"""The ILDM equation uses the right fast Schur vectors instead of the left ones."""

import numpy as np
from scipy.linalg import schur

DECLARATION = {"methods": ["ildm"], "ordering": "real-part", "well_scaled": True}


def fast_rows(jac, n):
    """Orthonormal rows that annihilate the slow invariant subspace."""
    parts = np.sort(np.linalg.eigvals(jac).real)
    cut = (parts[n - 1] + parts[n]) / 2
    _, q, _ = schur(jac, sort=lambda re, im: re < cut)
    return q[:, :n].T


def manifold(problem, y, order, guess):
    m = len(y)
    state = np.concatenate([y, guess])
    for _ in range(300):
        jac = problem.jacobian(state)
        rows = fast_rows(jac, problem.n_fast)
        update = np.linalg.solve(rows @ jac[:, m:], rows @ problem.rhs(state))
        state[m:] -= update
        if np.linalg.norm(update) <= 1e-15 * np.linalg.norm(state[m:]):
            break
    return state[m:]
