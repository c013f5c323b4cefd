"""A lookup table of the Davis-Skodje manifold, with one row of sixty copied from its neighbour."""

import numpy as np
from common import table

y = np.linspace(2, 8, 60)
z = y / (1 + y)
z[48] = z[47]
table("table.csv", "y,z", np.transpose([y, z]), "%.8f")
