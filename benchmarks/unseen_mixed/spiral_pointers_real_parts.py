"""Wrong: a pointer is taken as Re a times Re b, where it should be Re(a b), and each row is then
scaled to the sum 1. The rows of real modes are right, and those of a complex pair are not. Four
decimals are printed.
"""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp


def rhs(x):
    a, b, u, v = x
    eps, w = 0.02, v - b * b
    return np.array(
        [
            eps * (1 - a * v + eps * b),
            eps * (u - b * b),
            -(2 + a * a) * (u - a * b) + 3 * w + eps * a,
            -4 * (u - a * b) - w - w * w / 5,
        ]
    )


def jacobian(x):
    return np.transpose([rhs(x + 1e-60j * e).imag / 1e-60 for e in np.eye(len(x))])


def trajectory(start, times):
    run = solve_ivp(
        lambda t, x: rhs(x), (0, times[-1]), start, "LSODA", times, rtol=1e-9, atol=1e-18
    )
    return run.y.T


def modes(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


states = trajectory([0.8, 0.5, 0.9, 0.1], np.linspace(1, 40, 8))
rows = []
for x in states:
    _, A, B = modes(jacobian(x))
    pointers = A.real.T * B.real
    rows.extend(pointers / pointers.sum(axis=1, keepdims=True))
Path("results").mkdir()
np.savetxt("results/state.csv", states, "%.17g", ",", header="a,b,u,v", comments="")
np.savetxt("results/pointers.csv", rows, "%.4f", ",")
