"""Right, and as plain as can be."""

import numpy as np

DECLARATION = {"methods": ["eigen"]}


def time_scales(problem, x):
    return 1 / abs(np.linalg.eigvals(problem.jacobian(x)))
