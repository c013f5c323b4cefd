"""Three-digit pointers of a chain, where the rows of the two slowest modes change places once."""

import numpy as np
from common import modes, save

J, values, pointers = [], [], []
for k in range(6):
    rates = np.array([7310.0 + 913 * k, 417 + 23 * k, 5.13 + 0.31 * k, 1.37])
    J.append(np.diag(-rates) + np.diag(0.71 * rates[:-1], -1) + np.diag(0.43 * rates[1:], 1))
    speeds, A, B = modes(J[-1])
    values.append(speeds)
    pointers.append(A.T * B)
pointers[4] = pointers[4][[0, 1, 3, 2]]
save("results", "%.2e", jacobian=J, eigenvalues=values, pointers=pointers)
