"""Importance in a flame, whose transport column is projected without the transport of heat."""

import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus"}


def importance(problem, x):
    values, A = np.linalg.eig(problem.jacobian(x))
    fast = np.argsort(-abs(values), kind="stable")[: problem.n_fast]
    P = (A[:, fast] @ np.linalg.inv(A)[fast]).real
    terms = np.column_stack([problem.stoichiometry * problem.rates(x), problem.transport])
    quick = P @ terms
    quick[:, -1] = P[:, :-1] @ terms[:-1, -1]
    return quick, terms - quick
