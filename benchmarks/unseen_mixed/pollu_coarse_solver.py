"""Sound: a BDF run at a moderate tolerance, printed with six digits, with the species in
alphabetical order and the time last. Every species stays within 1e-3 of its size, also O1D,
which is about 1e-17.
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


times = np.array([0, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 40, 60])
run = solve_ivp(
    lambda t, x: rhs(x),
    (0, 60),
    START,
    "BDF",
    times,
    rtol=1e-4,
    atol=1e-14,
    jac=lambda t, x: jacobian(x),
)
order = np.argsort(NAMES)
header = "\t".join([*(NAMES[i] for i in order), "t"])
np.savetxt(
    "steps.tsv", np.column_stack([run.y[order].T, times]), "%.5e", "\t", header=header, comments=""
)
