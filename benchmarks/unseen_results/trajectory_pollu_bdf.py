"""An hour of POLLU by BDF with tight tolerances, printed to ten digits."""

import numpy as np
from common import Pollu, table
from scipy.integrate import solve_ivp

model = Pollu()
times = np.array([0, 1e-3, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 40, 60])
run = solve_ivp(
    lambda t, x: model.rhs(x),
    (0, 60),
    model.start,
    "BDF",
    times,
    rtol=1e-9,
    atol=1e-24,
    jac=lambda t, x: model.jacobian(x),
)
table("steps.csv", ",".join(["t", *model.names]), np.column_stack([times, run.y.T]), "%.9e")
