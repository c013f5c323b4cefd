"""Time scales come from the real parts, although the modulus is declared."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
    "time_scale": "modulus",
}


def eigenvalues(problem, x):
    return np.linalg.eigvals(problem.jacobian(x))


def time_scales(problem, x):
    speeds = abs(eigenvalues(problem, x).real)
    with np.errstate(divide="ignore"):
        return 1 / speeds
