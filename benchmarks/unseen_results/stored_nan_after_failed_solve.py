"""Modes of thirty damped chains, of which one state's B was left as NaN by a failed solve."""

import numpy as np
from common import modes

J = []
for k in range(30):
    rates = np.array([900.0 + 11 * k, 40 + k, 3 + 0.1 * k, 0.2])
    J.append(np.diag(-rates) + np.diag(0.6 * rates[:-1], -1) + np.diag(0.3 * rates[1:], 1))
values, A, B = (np.array(part) for part in zip(*map(modes, J), strict=True))
B[17] = np.nan
np.savez("results.npz", jacobian=J, eigenvalues=values, A=A, B=B)
