"""The stretching rate, with the sign of a complex mode's rate lost: |λ| for sign(Re λ)|λ|."""

import numpy as np


def stretching_rate(problem, x):
    w, A = np.linalg.eig(problem.jacobian(x))
    o = np.argsort(-abs(w), kind="stable")
    w, A = w[o], A[:, o]
    f = np.linalg.solve(A, problem.rhs(x))
    n = problem.n_fast
    W = (abs(A[:, n:] * f[n:]) ** 2).sum(0)
    rates = np.where(w.imag != 0, abs(w), w.real)[n:]
    return (W * rates).sum() / W.sum()
