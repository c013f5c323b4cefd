"""Counts of exhausted modes that look only at the gap, and so are wrong in the initial layer."""

import numpy as np
from common import complex_step, modes, path, robertson, save

states = path(robertson, [1.0, 0, 0], [2e-4, 5e-4, 1e-3, 0.1, 1, 10, 100, 1000], rtol=1e-10)
J = np.array([complex_step(robertson, x) for x in states])
speeds = np.array([abs(modes(matrix)[0]) for matrix in J])
counts = (speeds[:, 0] > 100 * speeds[:, 1]).astype(int)
save("results", "%.15e", state=states, jacobian=J, rhs=[robertson(x) for x in states])
save("results", "%d", counts=counts)
