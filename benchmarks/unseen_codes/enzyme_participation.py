"""Sound: the enzyme model written in, with raw amplitude participation."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
    "variables": ["S", "E", "ES", "P"],
}
K_ON, K_OFF, K_CAT, VOLUME = 100.0, 50.0, 2.0, 2.0
NU = np.array([[-1, 0, 1], [-1, 1, 0], [1, -1, 0], [0, 1, 0]]) / VOLUME


def fluxes(t, x):
    s, e, es, _ = x
    return np.array([K_ON * s * e - K_OFF * es, K_CAT * es, 0.2 * np.sin(t) ** 2])


def rhs(problem, x):
    return NU @ fluxes(float(problem.time), x)


def jacobian(problem, x):
    slopes = np.array([[K_ON * x[1], K_ON * x[0], -K_OFF, 0], [0, 0, K_CAT, 0], [0, 0, 0, 0]])
    return NU @ slopes


def modes(jac):
    lam, right = np.linalg.eig(jac)
    rank = np.argsort(-abs(lam), kind="stable")
    return lam[rank], right[:, rank], np.linalg.inv(right[:, rank])


def amplitude_participation(problem, x):
    _, a, b = modes(jacobian(problem, x))
    table = (b @ NU) * fluxes(float(problem.time), x)
    return a, table
