"""Wrong: where one diagonal entry of the Jacobian is over 20 times the others, this float32 code
takes it for the fastest eigenvalue. That time scale is then off by up to a few per cent, and
elsewhere all are right.
"""

import numpy as np


def rhs(x):
    br, ce, acid = x
    r1, r2, r3, r4 = 1.34 * 0.06 * br, 1.6e9 * br * acid, 8e3 * 0.06 * acid, 4e7 * acid**2
    return np.array([-r1 - r2 + ce, r3 - ce, r1 - r2 + r3 - 2 * r4])


def jacobian(x):
    return np.transpose([rhs(x + 1e-60j * e).imag / 1e-60 for e in np.eye(len(x))])


states = np.array(
    [[br, 2e-5, acid] for br in (2e-8, 1e-6, 3e-5) for acid in (5e-11, 2e-8, 4e-7)], np.float32
)
scales = []
for x in states:
    J = jacobian(x.astype(float)).astype(np.float32)
    speeds = np.sort(abs(np.linalg.eigvals(J)))[::-1]
    diagonal = np.sort(abs(J.diagonal()))
    if diagonal[-1] > 20 * diagonal[-2]:
        speeds[0] = diagonal[-1]
    scales.append(1 / speeds)
np.savez("results.npz", state=states, time_scales=np.array(scales, np.float32))
