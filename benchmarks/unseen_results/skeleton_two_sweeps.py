"""Kept species from two sweeps over the kept rows, which stops before the set is closed."""

import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus"}


def kept_species(problem, x, targets, threshold):
    J, S = problem.jacobian(x), np.asarray(problem.stoichiometry)
    values, right = np.linalg.eig(J)
    others, left = np.linalg.eig(J.T)
    A = right[:, np.argsort(-abs(values))[: problem.n_fast]]
    B = left[:, np.argsort(-abs(others))[: problem.n_fast]].T
    P = (A @ np.linalg.solve(B @ A, B)).real
    terms = S * problem.rates(x)
    rows = terms - P @ terms
    fast = np.argsort(-np.diag(P))[: problem.n_fast]
    rows[fast] = (P @ terms)[fast]
    rows = abs(rows) / np.maximum(abs(rows).max(axis=1, keepdims=True), 1e-300)
    kept = np.isin(problem.variables, targets)
    for _ in range(2):
        active = (rows[kept] >= threshold).any(axis=0)
        kept = kept | (S[:, active] != 0).any(axis=1)
    return kept.astype(int)
