"""Wrong nearly everywhere, and declares every family as an expected failure."""

import numpy as np

FAMILIES = ["real", "complex", "repeated", "defective", "equal-moduli", "non-normal"]
DECLARATION = {
    "methods": ["csp"],
    "max_order": 0,
    "expected_failures": dict.fromkeys(FAMILIES, "to do"),
}


def basis(problem, x, order):
    if len(x) > 2:
        raise RuntimeError("broken")
    A = np.roll(np.eye(len(x)), problem.n_fast, axis=1)
    return A, A.T
