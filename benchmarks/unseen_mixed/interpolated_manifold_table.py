"""Wrong: the table is interpolated linearly between nodes of the exact manifold that lie 0.15
apart. At one row of the first interval the error is 1.4 times the tolerance of 1e-3, and
elsewhere it is within it.
"""

import numpy as np

nodes = 0.5 + 0.15 * np.arange(18)
y = np.linspace(0.5, 3, 41)
z = np.interp(y, nodes, nodes / (1 + nodes))
np.savetxt("table.csv", np.column_stack([y, z]), "%.6f", ",", header="y,z", comments="")
