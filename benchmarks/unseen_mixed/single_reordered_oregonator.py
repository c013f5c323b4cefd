"""Sound: the states, Jacobians and results are float32, the variables are in the order HBrO2, Br,
Ce, and the time scales are 1/|Re λ|, as declared.
"""

import numpy as np


def rhs(x):
    br, ce, acid = x
    r1, r2, r3, r4 = 1.34 * 0.06 * br, 1.6e9 * br * acid, 8e3 * 0.06 * acid, 4e7 * acid**2
    return np.array([-r1 - r2 + ce, r3 - ce, r1 - r2 + r3 - 2 * r4])


def jacobian(x):
    return np.transpose([rhs(x + 1e-60j * e).imag / 1e-60 for e in np.eye(len(x))])


def modes(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


ORDER = [2, 0, 1]
states = np.array(
    [[br, 2e-5, acid] for br in (2e-8, 2.5e-7, 1e-6) for acid in (5e-10, 2e-8, 4e-7)], np.float32
)
J = np.array([jacobian(x.astype(float))[np.ix_(ORDER, ORDER)] for x in states], np.float32)
values, A, B = (np.array(part, np.complex64) for part in zip(*map(modes, J), strict=True))
pointers = (A.transpose(0, 2, 1) * B).real
np.savez(
    "results.npz",
    state=states[:, ORDER],
    jacobian=J,
    eigenvalues=values,
    time_scales=1 / abs(values.real),
    pointers=pointers,
)
