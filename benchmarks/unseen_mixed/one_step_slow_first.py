"""Sound: this is the basis of two one-step iterations, with the slow modes first. The vectors are
scaled and mixed within the fast and within the slow block afterwards, which changes neither
projector.
"""

import numpy as np
import sympy as sp


def rhs(x):
    a, b, u, v = x
    eps, w = 0.02, v - b * b
    return np.array(
        [
            eps * (1 - a * v + eps * b),
            eps * (u - b * b),
            -(2 + a * a) * (u - a * b) + 3 * w + eps * a,
            -4 * (u - a * b) - w - w * w / 5,
        ]
    )


symbols = sp.symbols("a b u v")
jacobian = sp.lambdify([symbols], sp.Matrix(rhs(symbols)).jacobian(symbols))


def refine(x, order):
    if order == 0:
        return np.eye(4), np.eye(4)
    A, B = refine(x, order - 1)
    dA_dt = refine(x + 1e-60j * rhs(x), 1)[0].imag / 1e-60 if order == 2 else 0
    Lambda = B @ (jacobian(x) @ A - dA_dt)
    U = np.zeros_like(Lambda)
    U[2:, :2] = np.linalg.solve(Lambda[2:, 2:], Lambda[2:, :2])
    return A - A @ U, B + U @ B


MIX = np.array([[3, 1, 0, 0], [-1, 0.5, 0, 0], [0, 0, 0, -200], [0, 0, 0.01, 40]])
states = np.array(
    [[a, b, a * b + 0.03, b * b - 0.02] for a in (0.3, 0.9, 1.4) for b in (-0.6, 0.8)]
)
A, B = np.array([refine(x, 2) for x in states]).transpose(1, 0, 2, 3)
np.savez("results.npz", state=states, A=A @ MIX, B=np.linalg.inv(MIX) @ B)
