"""Each order of the manifold gets one Newton step instead of a converged solve."""

import numpy as np

DECLARATION = {"methods": ["csp"], "max_order": 1, "well_scaled": True}


def basis(problem, x, order):
    n, identity = problem.n_fast, np.eye(len(x))
    a = np.roll(identity, n, axis=1)
    b = a.T.copy()
    if order == 0:
        return a, b
    lam = b @ problem.jacobian(x) @ a  # the start is constant, so dA/dt = 0
    tau = np.linalg.inv(lam[:n, :n])
    up, low = np.zeros_like(lam), np.zeros_like(lam)
    up[:n, n:] = tau @ lam[:n, n:]
    low[n:, :n] = lam[n:, :n] @ tau
    return a @ (identity - up) @ (identity + low), (identity - low) @ (identity + up) @ b


def manifold(problem, y, order, guess):
    m = problem.n_slow
    x = np.concatenate([y, guess])
    for q in range(order + 1):
        rows = basis(problem, x, q)[1][: problem.n_fast]
        x[m:] -= np.linalg.solve(rows @ problem.jacobian(x)[:, m:], rows @ problem.rhs(x))
    return x[m:]
