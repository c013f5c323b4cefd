"""Wrong: this float32 code takes the real part of the explosive mode's left vector before it forms
the participation of the reactions. That is right for a real mode, and wrong for a complex pair.
"""

import numpy as np

DECLARATION = {"methods": ["eigen"], "precision": "float32", "well_scaled": True}


def modes(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def explosion_participation(problem, x):
    values, _, B = modes(problem.jacobian(x).astype(np.float32))
    b = B[np.argmax(values[: len(x) - problem.conserved].real)].real
    shares = abs(b @ (problem.stoichiometry * problem.rates(x)).astype(np.float32))
    return shares / shares.sum()
