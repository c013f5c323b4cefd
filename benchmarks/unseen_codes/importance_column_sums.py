"""Importance indices are normalised over the species instead of over the reactions."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
    "indices": "normalised",
}


def modes(jac):
    lam, right = np.linalg.eig(jac)
    rank = np.argsort(-abs(lam), kind="stable")
    return lam[rank], right[:, rank], np.linalg.inv(right[:, rank])


def shares(table):
    total = abs(table).sum(axis=0, keepdims=True)
    return table / np.where(total > 0, total, 1.0)


def importance(problem, x):
    _, a, b = modes(problem.jacobian(x))
    m = problem.n_fast
    by_mode = b @ (problem.stoichiometry * problem.rates(x))
    fast = (a[:, :m] @ by_mode[:m]).real
    slow = (a[:, m:] @ by_mode[m:]).real
    return shares(fast), shares(slow)
