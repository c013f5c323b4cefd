"""Wrong: conserved modes are recognised by an eigenvalue below 1e-6 of the largest, and not by
their number. Where the slow chemical mode is that slow, it is set aside too, and the fast mode
is returned.
"""

import numpy as np

DECLARATION = {"methods": ["eigen"]}


def explosive_eigenvalue(problem, x):
    values = np.linalg.eigvals(problem.jacobian(x))
    active = values[abs(values) >= 1e-6 * abs(values).max()]
    return active[np.argmax(active.real)]
