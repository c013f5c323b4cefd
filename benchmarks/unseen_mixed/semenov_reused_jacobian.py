"""Wrong: the Jacobian is kept as long as theta has moved by less than 0.006, as a stiff solver
might keep it. Some stored Jacobians are thus those of an earlier state, and up to a few per
cent off. The eigenvalues belong to the stored matrices, and all numbers have five digits.
"""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp


def rhs(x):
    heat = x[0] * np.exp(x[1])
    return np.array([-0.01 * heat, heat - 4 * x[1]])


def jacobian(x):
    return np.transpose([rhs(x + 1e-60j * e).imag / 1e-60 for e in np.eye(len(x))])


def trajectory(start, times):
    run = solve_ivp(
        lambda t, x: rhs(x), (0, times[-1]), start, "LSODA", times, rtol=1e-9, atol=1e-18
    )
    return run.y.T


states = trajectory([1, 0], np.array([0.1, 0.2, 0.4, 0.8, 1.5, 2, 3, 10, 20, 40, 80]))
matrices, theta = [], np.inf
for x in states:
    if abs(x[1] - theta) >= 0.006:
        J, theta = jacobian(x), x[1]
    matrices.append(J)
Path("results").mkdir()
np.savetxt("results/state.dat", states, "%13.4E")
np.savetxt("results/jacobian.dat", np.vstack(matrices), "%13.4E")
np.savetxt("results/eigenvalues.dat", np.sort(np.linalg.eigvals(matrices)), "%13.4E")
