"""Robertson's right-hand side, Jacobian and eigenvalues, all in single precision throughout."""

import numpy as np
from common import path, robertson
from scipy.linalg import eigvals

states = path(robertson, [1.0, 0, 0], [0.01, 0.1, 0.4, 1, 4, 10, 40]).astype(np.float32)
k1, k2, k3 = np.float32([0.04, 3e7, 1e4])
S = np.float32([[-1, 0, 1], [1, -1, -1], [0, 1, 0]])
g = [S @ np.float32([k1 * a, k2 * b * b, k3 * b * c]) for a, b, c in states]
J = [S @ np.float32([[k1, 0, 0], [0, 2 * k2 * b, 0], [0, k3 * c, k3 * b]]) for a, b, c in states]
np.savez("results.npz", state=states, rhs=g, jacobian=J, eigenvalues=[eigvals(m) for m in J])
