"""Fast and slow spaces from a balanced, ordered Schur form, with the slow modes listed first."""

import numpy as np
from scipy.linalg import lapack, schur, solve_sylvester

DECLARATION = {"methods": ["eigen"], "ordering": "modulus", "first_modes": "slow"}


def basis(problem, x, order):
    J, _, _, scale, _ = lapack.dgebal(problem.jacobian(x), scale=1, permute=0)
    n = problem.n_fast
    T, Q = schur(J, output="complex")
    chosen = np.zeros(len(x), int)
    chosen[np.argsort(-abs(np.diag(T)), kind="stable")[:n]] = 1
    T, Q = lapack.ztrsen(chosen, T, Q, job="N")[:2]
    X = solve_sylvester(T[:n, :n], -T[n:, n:], -T[:n, n:])
    A = np.hstack([Q[:, :n] @ X + Q[:, n:], Q[:, :n]])
    B = np.vstack([Q[:, n:].conj().T, Q[:, :n].conj().T - X @ Q[:, n:].conj().T])
    return scale[:, None] * A, B / scale


def fast_pointers(problem, x):
    A, B = basis(problem, x, 0)
    return (A.T * B)[problem.n_slow :].sum(axis=0).real
