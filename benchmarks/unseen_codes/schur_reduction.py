"""Sound: the reduced field and the radical correction from an ordered Schur form."""

import numpy as np
from scipy.linalg import matrix_balance, schur, solve_sylvester

DECLARATION = {"methods": ["eigen"], "ordering": "modulus"}


def fast_block(jac, m):
    """A1, the fast block and B1, from an ordered Schur form and a Sylvester equation."""
    balanced, (d, _) = matrix_balance(jac, permute=False, separate=True)
    speeds = np.sort(abs(np.linalg.eigvals(balanced)))[::-1]
    cut = (speeds[m - 1] + speeds[m]) / 2
    t, q, _ = schur(balanced.astype(complex), output="complex", sort=lambda z: abs(z) > cut)
    coupling = solve_sylvester(t[:m, :m], -t[m:, m:], t[:m, m:])
    dual = np.hstack([np.eye(m), coupling]) @ q.conj().T
    return d[:, None] * q[:, :m], t[:m, :m], dual / d


def reduced_rhs(problem, x):
    a, _, b = fast_block(problem.jacobian(x), problem.n_fast)
    g = problem.rhs(x)
    return g - (a @ (b @ g)).real


def radical_correction(problem, x):
    a, block, b = fast_block(problem.jacobian(x), problem.n_fast)
    return -(a @ np.linalg.solve(block, b @ problem.rhs(x))).real
