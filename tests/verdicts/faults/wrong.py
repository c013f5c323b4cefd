"""A plain eigenvector code. FAULT picks one mistake; without it the code is sound."""

import os
import random

import numpy as np

FAULT = os.environ.get("FAULT")
DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}
luck, cache = random.Random(0), {}


def modes(problem, x):
    if FAULT == "stale" and cache and np.allclose(cache["x"], x, rtol=0, atol=1.0):
        J = cache["J"]
    else:
        J = problem.jacobian(x)
        cache.update(x=x.copy(), J=J)
    w, A = np.linalg.eig(J)
    order = np.argsort(-abs(w), kind="stable")
    return (w if FAULT == "unsorted" else w[order]), A[:, order]


def eigenvalues(problem, x):
    w = modes(problem, x)[0]
    if FAULT == "flaky" and luck.random() < 0.25:
        return -w
    if FAULT == "raises" and luck.random() < 0.1:
        raise IndexError("a bug")
    if FAULT == "slowest":
        return np.where(abs(w) < 1e-13 * abs(w[0]), 1.015 * w, w)
    return w


if FAULT == "unsorted":

    def amplitudes(problem, x):
        A = modes(problem, x)[1]
        return A, np.linalg.solve(A, problem.rhs(x))


if FAULT == "stretching":

    def stretching_rate(problem, x):
        return 42.0
