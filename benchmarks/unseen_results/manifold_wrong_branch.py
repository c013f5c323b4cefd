"""Semenov's steady temperature, where a guess that grows too fast finds the hot root at the end."""

import numpy as np


def manifold(problem, y, order):
    theta = 1.2 * y[0] ** 2
    for _ in range(60):
        heat = y[0] * np.exp(theta)
        theta -= (heat - 4 * theta) / (heat - 4)
    return np.array([theta])
