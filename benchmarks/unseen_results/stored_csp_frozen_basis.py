"""Twice refined bases of the enzyme model to nine digits, made without the term dA/dt."""

import numpy as np
from common import save


def rhs(x):
    s, c = x
    return np.array([0.01 * (-s + (s + 0.5) * c), s - (s + 1) * c])


def refined(x, order):
    if order == 0:
        return np.eye(2)[::-1], np.eye(2)[::-1]
    A, B = refined(x, order - 1)
    s, c = x
    J = np.array([[0.01 * (c - 1), 0.01 * (s + 0.5)], [1 - c, -s - 1]])
    rates = B @ J @ A
    U = np.array([[0, rates[0, 1] / rates[0, 0]], [0, 0]])
    L = np.array([[0, 0], [rates[1, 0] / rates[0, 0], 0]])
    one = np.eye(2)
    return A @ (one - U) @ (one + L), (one - L) @ (one + U) @ B


states = np.array([[s, s / (s + 1)] for s in (0.25, 0.5, 0.75, 1.25, 1.5, 2.25)])
A, B = zip(*(refined(x, 2) for x in states), strict=True)
save("results", "%.16e", state=states)
save("results", "%.8e", A=A, B=B)
