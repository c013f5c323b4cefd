"""Points of van der Pol's attracting branch, read off an accurate run after its transient."""

import numpy as np
from common import path, table


def rhs(x):
    y, z = x
    return np.array([-0.01 * z, y + z - z**3 / 3])


states = path(rhs, [6.0, 3.0], np.linspace(30, 180, 9), rtol=1e-12, atol=1e-14)
table("table.csv", "y,z", states, "%.10e")
