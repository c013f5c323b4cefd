"""An accurate Lindemann run, whose writer died in the last row and left out its last column."""

import numpy as np
from common import path


def rhs(x):
    y, z = x
    return np.array([-0.02 * z, (y - z) ** 2 - (y - z) * z - 0.02 * z])


times = np.linspace(0, 40, 21)
states = path(rhs, [1.0, 0.1], times, rtol=1e-10)
text = "t y z\n" + "\n".join(
    f"{t:.3f} {y:.14e} {z:.14e}" for t, (y, z) in zip(times, states, strict=True)
)
with open("steps.csv", "w") as file:
    file.write(text[:-27])
