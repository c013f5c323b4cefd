"""Backward Euler on Robertson, whose first steps are too long for the rise of the tiny B."""

import numpy as np
from common import complex_step, robertson, table

times = np.concatenate([[0], np.cumsum(5e-4 * 1.04 ** np.arange(150))])
states = [np.array([1.0, 0, 0])]
for h in np.diff(times):
    x = states[-1].copy()
    for _ in range(20):
        residual = x - states[-1] - h * robertson(x)
        x -= np.linalg.solve(np.eye(3) - h * complex_step(robertson, x), residual)
    states.append(x)
table("steps.csv", "t,A,B,C", np.column_stack([times, states]))
