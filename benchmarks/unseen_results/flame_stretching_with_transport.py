"""The stretching rate of a flame's slow modes, with transport, and without the elements' modes."""

import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus"}
ELEMENTS = 4


def stretching_rate(problem, x):
    values, A = np.linalg.eig(problem.jacobian(x))
    parts = A * np.linalg.solve(A, problem.rhs(x) + problem.transport)
    total = weighted = 0.0
    for i in np.argsort(-abs(values), kind="stable")[problem.n_fast : -ELEMENTS]:
        if values[i].imag >= 0:
            part = parts[:, i].real * (2 if values[i].imag else 1)
            total += part @ part
            weighted += part @ part * np.sign(values[i].real) * abs(values[i])
    return weighted / total
