"""Stretching rates through a flame, whose weights come from the chemistry without transport."""

import numpy as np
from common import Hydrogen, modes

model = Hydrogen()
rows, states = model.read("tests/gas/h2o2-flame.csv")
transport = np.transpose([rows[f"transport_{name}"] for name in model.names])
result = []
for x, _L in zip(states, transport, strict=True):
    values, A, B = modes(model.jacobian(x))
    parts = A * (B @ model.rhs(x))
    weights = rates = np.empty(0)
    for i in range(1, len(x) - 4):  # one fast mode, and four elements
        if values[i].imag >= 0:
            part = parts[:, i].real * (2 if values[i].imag else 1)
            weights = np.append(weights, part @ part)
            rates = np.append(rates, np.sign(values[i].real) * abs(values[i]))
    result.append(weights @ rates / weights.sum())
np.savez("results.npz", stretching_rate=result)
