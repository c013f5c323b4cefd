"""Sound: the importance indices have each forward direction followed by its reverse, with zeros
for irreversible reactions. They are normalised, and printed with three digits in a fixed
format.
"""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

S = np.array(
    [
        [1, -1, 0, 1, 0, -1, 0],
        [0, 1, -1, 0, 0, 0, 0],
        [0, 0, 1, -1, -2, 0, 0],
        [0, 0, 0, 0, 1, -1, 0],
        [0, 0, 0, 0, 0, 1, -1],
    ]
)
START = [1, 0.1, 0.2, 0.3, 0.1]


def directions(x):
    a, b, c, d, e = x
    forward = [0.5, 300 * a, 400 * b, 350 * c, 8 * c * c, 3 * a * d, 0.05 * e]
    return np.array([forward, [0, 0, 0, 0, 1.5 * d, 0.2 * e, 0]])


def rhs(x):
    forward, reverse = directions(x)
    return S @ (forward - reverse)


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


states, fast, slow = trajectory(START, np.geomspace(2e-3, 5, 6)), [], []
for x in states:
    _, A, B = modes(jacobian(x))
    terms = np.repeat(S, 2, axis=1) * (directions(x).T * [1, -1]).ravel()
    part = (A[:, :2] @ B[:2]).real @ terms
    fast.extend(part)
    slow.extend(terms - part)
Path("results").mkdir()
np.savetxt("results/state.txt", states)
for name, rows in {"fast_importance": fast, "slow_importance": slow}.items():
    np.savetxt(f"results/{name}.txt", rows / np.abs(rows).sum(axis=1, keepdims=True), "%10.2E")
