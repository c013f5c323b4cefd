"""Wrong: the amplitudes are formed with `vdot`, which conjugates the left vector. The two
amplitudes of the complex pair are thereby exchanged. Those of real modes, and all else, are
right.
"""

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


states = trajectory(START, np.geomspace(1e-3, 3, 7))
J, g = [jacobian(x) for x in states], [rhs(x) for x in states]
values, A, B = zip(*map(modes, J), strict=True)
f = [[np.vdot(b, field) for b in rows] for rows, field in zip(B, g, strict=True)]
np.savez("results.npz", jacobian=J, rhs=g, eigenvalues=values, A=A, B=B, amplitudes=f)
