"""The manifold on which the fast variables have no second time derivative, which has order two."""

import numpy as np


def manifold(problem, y, order):
    m = len(y)
    x = np.array([*y, y[0] * y[1], y[1] ** 2])
    for _ in range(60):
        J = problem.jacobian(x)
        x[m:] -= np.linalg.solve((J @ J)[m:, m:], (J @ problem.rhs(x))[m:])
    return x[m:]
