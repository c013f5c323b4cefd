"""Ignores its first guess, and from y = 3 on returns the repelling root."""

import numpy as np

DECLARATION = {"methods": ["csp"], "max_order": 0}


def manifold(problem, y, order, guess):
    return np.sqrt(y) if y[0] < 3 else -np.sqrt(y)
