"""Wrong: the run is restarted at t = 20, and the first state after the restart gets its importance
indices from the rates of the state before. The other eleven states are right.
"""

import os
import tomllib
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

MODEL = tomllib.loads((Path(os.environ["CSP_ROOT"]) / "examples/pollu.toml").read_text())
NAMES, START = list(MODEL["start"]), list(MODEL["start"].values())
K = np.array([MODEL["parameters"][reaction["k"]] for reaction in MODEL["reactions"]])


def coefficients(side):
    table = np.zeros((len(K), len(NAMES)), int)
    for k, reaction in enumerate(MODEL["reactions"]):
        for term in reaction["equation"].split("->")[side].split("+"):
            *number, name = term.split()
            table[k, NAMES.index(name)] += int(number[0]) if number else 1
    return table


POWERS = coefficients(0)
S = (coefficients(1) - POWERS).T


def rates(x):
    return K * np.prod(x**POWERS, axis=1)


def rhs(x):
    return S @ rates(x)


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


times = np.array([1, 2, 4, 7, 10, 15, 20, 22, 30, 40, 50, 60.0])
states, fast, slow = trajectory(START, times), [], []
for i, x in enumerate(states):
    _, A, B = modes(jacobian(x))
    P = (A[:, :2] @ B[:2]).real
    terms = S * rates(states[i - 1] if times[i] == 22 else x)
    fast.append(P @ terms)
    slow.append(terms - P @ terms)
np.savez("results.npz", state=states, fast_importance=fast, slow_importance=slow)
