"""Kinetic laws in amount per time are not divided by the volume of the compartment."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
    "variables": ["S", "E", "ES", "P"],
}
K_ON, K_OFF, K_CAT = 100.0, 50.0, 2.0
NU = np.array([[-1, 0, 1], [-1, 1, 0], [1, -1, 0], [0, 1, 0]])


def fluxes(t, x):
    s, e, es, _ = x
    return np.array([K_ON * s * e - K_OFF * es, K_CAT * es, 0.2 * np.sin(t) ** 2])


def rhs(problem, x):
    return NU @ fluxes(float(problem.time), x)


def jacobian(problem, x):
    slopes = np.array([[K_ON * x[1], K_ON * x[0], -K_OFF, 0], [0, 0, K_CAT, 0], [0, 0, 0, 0]])
    return NU @ slopes


def eigenvalues(problem, x):
    return np.linalg.eigvals(jacobian(problem, x))
