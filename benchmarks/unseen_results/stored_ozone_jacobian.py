"""An ozone Jacobian in molecules per cm3, which lacks the tiny loss of O3 by O in d(O3')/dO3."""

import numpy as np
from common import save

MODEL = """
reactions = [
    { equation = "0 -> 2 O", k = 2.5e6 },
    { equation = "O -> O3", k = 21 },
    { equation = "O3 -> O", k = 6e-4 },
    { equation = "O + O3 -> 0", k = 1.1e-15 },
]
[start]
O = 1e8
O3 = 3e12
"""
with open("ozone.toml", "w") as file:
    file.write(MODEL)
states = np.array([[1.13e8 * k, 3.71e12 * k] for k in (0.5, 1, 1.5, 2, 3)])
J = []
for atoms, ozone in states:
    by_atoms, by_ozone = 1.1e-15 * ozone, 1.1e-15 * atoms
    J.append([[-21 - by_atoms, 6e-4 - by_ozone], [21 - by_atoms, -6e-4]])
values = np.sort(np.linalg.eigvals(J), axis=1)
save("results", "%.7e", state=states, jacobian=J, eigenvalues=values)
