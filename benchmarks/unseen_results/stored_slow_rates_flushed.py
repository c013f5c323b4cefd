"""POLLU's eigenvalues, where real slow ones below 1e-13 of the fastest are flushed to zero."""

import numpy as np
from common import Pollu, modes

model = Pollu()
states = model.states()
values = np.array([modes(model.jacobian(x))[0] for x in states])
values[abs(values) < 1e-13 * abs(values[:, :1])] = 0
np.savez("results.npz", state=states, eigenvalues=values)
