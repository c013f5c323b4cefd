"""Oregonator time scales from rate times order over amount, which crashes if a species is 0."""

import numpy as np

DECLARATION = {"methods": ["eigen"], "variables": ["Br", "Ce", "HBrO2"]}
S = np.array([[-1, -1, 0, 0, 1], [0, 0, 1, 0, -1], [1, -1, 1, -2, 0]])
ORDERS = np.array([[1, 0, 0], [1, 0, 1], [0, 0, 1], [0, 0, 2], [0, 1, 0]])
K = np.array([1.34 * 0.06, 1.6e9, 8e3 * 0.06, 4e7, 1])


def time_scales(problem, x):
    rates = K * (x**ORDERS).prod(axis=1)
    return 1 / abs(np.linalg.eigvals(S @ (rates[:, None] * ORDERS / x)))
