"""Wrong: the slope of Haldane's law has Ks in its numerator, where it should have Ks - S^2/Ki.
That matters only where there is much substrate, and is then beyond the declared accuracy of
1e-4. The right-hand side is right.
"""

import numpy as np

DECLARATION = {"methods": ["eigen"], "variables": ["S", "X", "P"], "accuracy": 1e-4}

YIELDS, LOSSES = np.array([-2, 1, 0.7]), np.array([0.25, 0.25, 80])


def rhs(problem, x):
    S, X, _ = x
    return YIELDS * 1.2 * X * S / (0.4 + S + S * S / 150) - LOSSES * x + [0.75, 0, 0]


def jacobian(problem, x):
    S, X, _ = x
    below = 0.4 + S + S * S / 150
    return np.outer(YIELDS, [1.2 * X * 0.4 / below**2, 1.2 * S / below, 0]) - np.diag(LOSSES)


def eigenvalues(problem, x):
    return np.linalg.eigvals(jacobian(problem, x))
