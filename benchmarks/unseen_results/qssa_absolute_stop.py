"""A QSSA by Newton's method that stops at an absolute step, too early in very small units."""

import numpy as np

DECLARATION = {"methods": ["qssa"]}


def manifold(problem, y, order, guess):
    m = problem.n_slow
    x = np.concatenate([y, guess])
    for _ in range(60):
        size = np.where(x[m:] != 0, abs(x[m:]), 1)
        J = problem.jacobian(x)[m:, m:] * size / size[:, None]
        step = size * np.linalg.solve(J, problem.rhs(x)[m:] / size)
        if abs(step).max() < 1e-18:
            break
        x[m:] -= step
    return x[m:]
