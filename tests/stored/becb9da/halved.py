"""A code with its model written in: the Oregonator of Field and Noyes (1974), as in oregonator.toml.

    csp-oracle check examples/oregonator.py --model examples/oregonator.toml

It uses nothing of `problem`. The same equations are BIOMD0000000040 of BioModels.
"""

import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus", "variables": ["Br", "Ce", "HBrO2"]}
K1, K2, K3, K4, K5, BROMATE = 1.34, 1.6e9, 8e3, 4e7, 1.0, 0.06


def rhs(problem, x):
    Br, Ce, HBrO2 = x
    r1, r2, r3 = K1 * BROMATE * Br, K2 * Br * HBrO2, K3 * BROMATE * HBrO2
    r4, r5 = K4 * HBrO2**2, K5 * Ce
    return np.array([-r1 - r2 + r5, r3 - r5, r1 - r2 + r3 - 2 * r4])


def jacobian(problem, x):
    Br, _, HBrO2 = x
    return np.array(
        [
            [-K1 * BROMATE - K2 * HBrO2, K5, -K2 * Br],
            [0, -K5, K3 * BROMATE],
            [K1 * BROMATE - K2 * HBrO2, 0, K3 * BROMATE - K2 * Br - 2 * K4 * HBrO2],
        ]
    )


def _modes(x):
    values, A = np.linalg.eig(jacobian(None, x))
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def eigenvalues(problem, x):
    return _modes(x)[0]


def basis(problem, x, order):
    return _modes(x)[1:]


def pointers(problem, x):
    _, A, B = _modes(x)
    return A.T * B
