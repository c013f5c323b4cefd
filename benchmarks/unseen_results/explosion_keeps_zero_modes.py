"""Explosion shares that take the fastest-growing mode before setting the conserved ones aside."""

import numpy as np

DECLARATION = {"methods": ["eigen"]}


def explosion_participation(problem, x):
    values, left = np.linalg.eig(problem.jacobian(x).T)
    live = np.arange(len(x))
    b = left[:, live[values[live].real.argmax()]]
    shares = abs(b @ problem.stoichiometry * problem.rates(x))
    return shares / shares.sum()
