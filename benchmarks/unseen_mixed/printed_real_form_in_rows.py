"""Sound: everything is printed with four digits and Fortran's D exponents, also the Jacobian. The
modes are in the rows of A, the pair is in real form, and the vectors have lengths from 1e-3 to
1e4 and either sign.
"""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

S = np.array(
    [
        [1, -1, 0, 1, 0, -1, 0],
        [0, 1, -1, 0, 0, 0, 0],
        [0, 0, 1, -1, -2, 0, 0],
        [0, 0, 0, 0, 1, -1, 0],
        [0, 0, 0, 0, 0, 1, -1],
    ]
)
START = [1, 0.1, 0.2, 0.3, 0.1]


def directions(x):
    a, b, c, d, e = x
    forward = [0.5, 300 * a, 400 * b, 350 * c, 8 * c * c, 3 * a * d, 0.05 * e]
    return np.array([forward, [0, 0, 0, 0, 1.5 * d, 0.2 * e, 0]])


def rhs(x):
    forward, reverse = directions(x)
    return S @ (forward - reverse)


def jacobian(x):
    return np.transpose([rhs(x + 1e-60j * e).imag / 1e-60 for e in np.eye(len(x))])


def trajectory(start, times):
    run = solve_ivp(
        lambda t, x: rhs(x), (0, times[-1]), start, "LSODA", times, rtol=1e-9, atol=1e-18
    )
    return run.y.T


def modes(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def real_form(values, A):
    columns = A.real.copy()
    for i in np.flatnonzero(values.imag > 0):
        columns[:, i + 1] = A[:, i].imag
    return columns


tables = {
    name: []
    for name in ["jacobian", "rhs", "eigenvalues", "eigenvalues_imag", "A", "B", "amplitudes"]
}
for x in trajectory(START, np.array([0.001, 0.002, 0.003, 0.004, 0.005, 0.006])):
    values, A, _ = modes(jacobian(x))
    A = real_form(values, A) * [-250, -250, 1e-3, -7, 1e4]
    B = np.linalg.inv(A)
    arrays = [jacobian(x), rhs(x), values.real, values.imag, A.T, B, B @ rhs(x)]
    for rows, array in zip(tables.values(), arrays, strict=True):
        rows.extend(np.atleast_2d(array))
Path("results").mkdir()
for name, rows in tables.items():
    text = "".join("".join(f"{number:12.3E}" for number in row) + "\n" for row in rows)
    Path(f"results/{name}.out").write_text(text.replace("E", "D"))
