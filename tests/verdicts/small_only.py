"""Slow, and wrong above four variables."""

import time

import numpy as np

DECLARATION = {"methods": ["csp"], "max_order": 0}


def basis(problem, x, order):
    time.sleep(0.5)
    A = np.roll(np.eye(len(x)), problem.n_fast, axis=1) * (len(x) <= 4)
    return A, A.T
