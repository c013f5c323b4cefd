"""Six-digit amplitudes of the Oregonator, of which the last state's use the B of the one before."""

import numpy as np
from common import complex_step, modes, oregonator, save

states = [np.array([4e-6 * 0.8**k, 2e-4 * 0.7**k, 9e-11 * 1.1**k]) for k in range(9)]
J = np.array([complex_step(oregonator, x) for x in states])
g = np.array([oregonator(x) for x in states])
values, A, B = (np.array(part) for part in zip(*map(modes, J), strict=True))
assert np.isrealobj(values)
B[-1] = B[-2]
f = np.einsum("sij,sj->si", B, g)
save("results", "%.5e", jacobian=J, rhs=g, eigenvalues=values, A=A, amplitudes=f)
