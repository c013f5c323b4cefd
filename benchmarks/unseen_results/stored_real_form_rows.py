"""Five-digit modes of the spiral in real form, one in each row, with imaginary parts apart."""

import numpy as np
from common import complex_step, modes, save, spiral, spiral_states

J = np.array([complex_step(spiral, x) for x in spiral_states()])
values, right, left, pointers = [], [], [], []
for matrix in J:
    speeds, vectors, _ = modes(matrix)
    A = vectors.real.copy()
    for i in np.flatnonzero(speeds.imag > 0):
        A[:, i + 1] = vectors[:, i].imag
    B = np.linalg.inv(A)
    values.append(speeds)
    right.append(A.T)
    left.append(B)
    pointers.append(A.T * B)
values = np.array(values)
save("results", "%12.4E", jacobian=J, A=right, B=left, pointers=pointers)
save("results", "%12.4E", eigenvalues=values.real, eigenvalues_imag=values.imag)
