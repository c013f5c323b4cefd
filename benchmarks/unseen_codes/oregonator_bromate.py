"""The bromate concentration is 0.065 instead of 0.06."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
    "variables": ["Br", "Ce", "HBrO2"],
}
K1, K2, K3, K4, K5 = 1.34, 1.6e9, 8e3, 4e7, 1.0
BROMATE = 0.065


def rhs(problem, x):
    br, ce, acid = x
    v1, v2, v3 = K1 * BROMATE * br, K2 * br * acid, K3 * BROMATE * acid
    v4, v5 = K4 * acid**2, K5 * ce
    return np.array([v5 - v1 - v2, v3 - v5, v1 - v2 + v3 - 2 * v4])


def jacobian(problem, x):
    br, _, acid = x
    jac = np.zeros((3, 3))
    jac[0] = -K1 * BROMATE - K2 * acid, K5, -K2 * br
    jac[1] = 0.0, -K5, K3 * BROMATE
    jac[2] = K1 * BROMATE - K2 * acid, 0.0, K3 * BROMATE - K2 * br - 4 * K4 * acid
    return jac


def eigenvalues(problem, x):
    return np.linalg.eigvals(jacobian(problem, x))
