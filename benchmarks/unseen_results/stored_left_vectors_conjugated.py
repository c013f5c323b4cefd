"""Complex modes of the spiral, whose B is SciPy's left vectors transposed but not conjugated."""

import numpy as np
from common import complex_step, spiral, spiral_states
from scipy.linalg import eig

states, stored = spiral_states(), []
for x in states:
    values, left, right = eig(complex_step(spiral, x), left=True)
    order = np.argsort(-abs(values), kind="stable")
    A, B = right[:, order], left[:, order].T
    stored.append((values[order], A, B / np.diag(B @ A)[:, None]))
values, A, B = map(np.array, zip(*stored, strict=True))
np.savez("results.npz", state=states, eigenvalues=values, A=A, B=B)
