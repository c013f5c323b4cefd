"""Sound: two CSP iterations, with dA/dt from a complex step along the flow."""

import numpy as np

DECLARATION = {"methods": ["csp"], "max_order": 2, "well_scaled": True}


def refine(a, b, jac, a_dot, n):
    lam, one = b @ (jac @ a - a_dot), np.eye(len(a))
    u, v = np.zeros_like(lam), np.zeros_like(lam)
    u[:n, n:] = np.linalg.solve(lam[:n, :n], lam[:n, n:])
    v[n:, :n] = np.linalg.solve(lam[:n, :n].T, lam[n:, :n].T).T
    return a @ (one - u) @ (one + v), (one - v) @ (one + u) @ b


def basis(problem, x, order):
    n, h = problem.n_fast, 1e-40
    start = np.roll(np.eye(len(x)), n, axis=1)
    if order == 0:
        return start, start.T.copy()
    jac = problem.jacobian(x)
    a, b = refine(start, start.T, jac, 0.0, n)
    if order == 1:
        return a, b
    velocity = problem.rhs(x)
    ahead, _ = refine(start, start.T, problem.jacobian(x + 1j * h * velocity), 0.0, n)
    return refine(a, b, jac, ahead.imag / h, n)
