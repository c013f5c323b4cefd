"""Wrong: with four fast variables its own start takes one unit vector twice."""

import numpy as np

DECLARATION = {"methods": ["csp"], "start": "order-0", "max_order": 0}


def basis(problem, x, order):
    A = np.roll(np.eye(len(x)), problem.n_fast, axis=1)
    if problem.n_fast >= 4:
        A[:, 1] = A[:, 0]
    return A, A.T
