"""Wrong: this solves z'' = 0 from the QSSA, which would have an error of order 2, but Newton's
method stops once the residual is below 1e-6. For small eps it makes no step, so the error is of
order 1.
"""

import numpy as np


def solve(f, z, tolerance):
    for _ in range(50):
        if abs(f(z)) < tolerance:
            break
        z -= f(z) * 2e-6 / (f(z + 1e-6) - f(z - 1e-6))
    return z


def manifold(problem, y, order):
    def rate(z):
        return problem.rhs(np.array([y[0], z]))[1]

    def acceleration(z):
        x = np.array([y[0], z])
        return problem.jacobian(x)[1] @ problem.rhs(x)

    return np.array([solve(acceleration, solve(rate, y[0] / 2, 1e-15), 1e-6)])
