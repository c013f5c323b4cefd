"""Wrong: exhaustion is tested one real vector at a time, with no regard for complex pairs. At a
few states of the transient the count is 1, which splits the fast pair.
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


def real_form(values, A):
    columns = A.real.copy()
    for i in np.flatnonzero(values.imag > 0):
        columns[:, i + 1] = A[:, i].imag
    return columns


states = trajectory(START, np.linspace(0.002, 0.04, 39))
counts = []
for x in states:
    values, A, _ = modes(jacobian(x))
    A = real_form(values, A)
    f = np.linalg.solve(A, rhs(x))
    M = 0
    while M < 4 and (abs(A[:, : M + 1] @ f[: M + 1] / values[M]) < 1e-3 * abs(x) + 1e-10).all():
        M += 1
    counts.append(M)
np.savez("results.npz", state=states, rhs=[rhs(x) for x in states], counts=counts)
