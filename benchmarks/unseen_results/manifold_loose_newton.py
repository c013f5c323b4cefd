"""An ILDM of the enzyme that stops at a residual of 1e-5, so small eps gets only the QSSA."""

import numpy as np


def manifold(problem, y, order):
    x = np.array([y[0], y[0] / (y[0] + 1)])
    for _ in range(100):
        J = problem.jacobian(x)
        values, left = np.linalg.eig(J.T)
        b = left[:, values.real.argmin()].real
        residual = b @ problem.rhs(x)
        if abs(residual) < 1e-5:
            break
        x[1] -= residual / (b @ J[:, 1])
    return x[1:]
