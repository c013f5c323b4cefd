"""Wrong: dA/dt is formed from the motion of the fast variable alone, and lacks the term (dA/ds)
ds/dt. The stored basis of order 2 is off in its fourth digit or so, and eight are printed.
"""

from pathlib import Path

import numpy as np
import sympy as sp

s, c = sp.symbols("s c")
g = sp.Matrix([(-s + (s + sp.Rational(1, 2)) * c) / 100, s - (s + 1) * c])
A = B = sp.Matrix([[0, 1], [1, 0]])
I = sp.eye(2)
for _ in range(2):
    Lambda = B * (g.jacobian([s, c]) * A - A.diff(c) * g[1])
    U = sp.Matrix([[0, Lambda[0, 1] / Lambda[0, 0]], [0, 0]])
    L = sp.Matrix([[0, 0], [Lambda[1, 0] / Lambda[0, 0], 0]])
    A, B = A * (I - U) * (I + L), (I - L) * (I + U) * B

states = [(y, y / (1 + y) + 0.002) for y in np.linspace(0.25, 2, 8)]
Path("results").mkdir()
np.savetxt("results/state.txt", states)
for name, matrix in {"A": A, "B": B}.items():
    evaluate = sp.lambdify([s, c], matrix, cse=True)
    np.savetxt(f"results/{name}.txt", np.vstack([evaluate(*x) for x in states]), "%16.7e")
