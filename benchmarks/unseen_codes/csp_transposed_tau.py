"""The refinement of the fast vectors uses the transpose of the inverse fast block."""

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
    low[n:, :n] = lam[n:, :n] @ tau.T
    return a @ (identity - up) @ (identity + low), (identity - low) @ (identity + up) @ b
