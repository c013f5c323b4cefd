"""POLLU's fast pointers and normalised importance, from a projector made in 40 digits."""

import mpmath
import numpy as np
from common import Pollu

mpmath.mp.dps = 40
model = Pollu()
states = model.states((1, 10, 40))
pointers, fast, slow = [], [], []


def dominant(matrix):
    """A basis of the two fastest modes, by subspace iteration."""
    block = mpmath.matrix(np.random.default_rng(0).normal(size=(matrix.rows, 2)).tolist())
    for _ in range(30):
        block = mpmath.qr(matrix * block, mode="skinny")[0]
    return block


for x in states:
    J = mpmath.matrix(model.jacobian(x).tolist())
    right, left = dominant(J), dominant(J.T).T
    P = right * (left * right) ** -1 * left
    terms = mpmath.matrix(model.S.tolist()) * mpmath.diag(model.rates(x).tolist())
    pointers.append([float(P[i, i]) for i in range(len(x))])
    for kept, part in (fast, P * terms), (slow, terms - P * terms):
        rows = np.array(part.tolist(), float)
        kept.append(rows / abs(rows).sum(axis=1, keepdims=True))
np.savez(
    "results.npz", state=states, fast_pointers=pointers, fast_importance=fast, slow_importance=slow
)
