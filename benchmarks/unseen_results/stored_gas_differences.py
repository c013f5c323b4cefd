"""A hydrogen ignition's Jacobian by central differences, with T first, and its eigenvalues."""

import numpy as np
from common import Hydrogen, modes

model = Hydrogen()
_, states = model.read("tests/gas/h2o2-pressure.csv")
order = np.roll(np.arange(len(model.names)), 1)
J = np.array([model.jacobian(x)[np.ix_(order, order)] for x in states])
np.savez(
    "results.npz",
    state=states[:, order],
    pressure=np.full(len(states), model.pressure),
    rhs=[model.rhs(x)[order] for x in states],
    jacobian=J,
    eigenvalues=[modes(matrix)[0] for matrix in J],
)
