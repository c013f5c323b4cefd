"""Four-digit time scales of a spiral, which for the pair are 1/|Re| though none is declared."""

import numpy as np
from common import complex_step, modes, save, spiral, spiral_states

J = np.array([complex_step(spiral, x) for x in spiral_states()])
values = np.array([modes(matrix)[0] for matrix in J])
save("results", "%.3e", jacobian=J, time_scales=1 / abs(values.real))
