"""The runner-up is found in a shortened array, and its index is then used in the full one."""

import numpy as np

DECLARATION = {"methods": ["eigen"]}


def parts(problem, x):
    w = np.linalg.eigvals(problem.jacobian(x))
    r = w.real.copy()
    r[np.argsort(abs(w))[: problem.conserved]] = -np.inf
    return r


def explosive_eigenvalue(problem, x):
    return parts(problem, x).max()


def second_explosive_eigenvalue(problem, x):
    r = parts(problem, x)
    return r[np.delete(r, r.argmax()).argmax()]
