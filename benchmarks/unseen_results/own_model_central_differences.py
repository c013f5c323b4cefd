"""The spiral with its own equations and a declared central-difference Jacobian, B by columns."""

import numpy as np

DECLARATION = {"methods": ["eigen"], "accuracy": 1e-6, "B": "columns", "time_scale": "real-part"}


def rhs(problem, x):
    a, b, u, v = x
    w, d = v - b * b, u - a * b
    slow = [(1 - a * v + b / 50) / 50, (u - b * b) / 50]
    return np.array([*slow, -(2 + a * a) * d + 3 * w + a / 50, -4 * d - w - w * w / 5])


def jacobian(problem, x):
    columns = []
    for h in np.diag(1e-2 * np.maximum(abs(x), 1)):  # five points are exact for quartics
        near = rhs(problem, x + h) - rhs(problem, x - h)
        far = rhs(problem, x + 2 * h) - rhs(problem, x - 2 * h)
        columns.append((8 * near - far) / (12 * h.sum()))
    return np.transpose(columns)


def time_scales(problem, x):
    return 1 / abs(np.linalg.eigvals(jacobian(problem, x)).real)


def basis(problem, x, order):
    values, A = np.linalg.eig(jacobian(problem, x))
    A = A[:, np.argsort(-abs(values), kind="stable")]
    return A, np.linalg.inv(A).T
