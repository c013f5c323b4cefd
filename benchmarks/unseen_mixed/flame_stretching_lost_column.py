"""Wrong: the stretching rate of the flame leaves out the transport of HO2, because the loop that
reads the transport terms of the species stops after the sixth. H2O2 and N2 lose theirs too.
"""

import csv
import os
from pathlib import Path

import cantera as ct
import numpy as np

gas = ct.Solution("h2o2.yaml")

with open(Path(os.environ["CSP_ROOT"]) / "tests/gas/h2o2-flame.csv") as file:
    ROWS = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def state(row):
    return np.array([*(row[f"Y_{name}"] for name in gas.species_names), row["T"]])


def reactions(x, pressure):
    gas.set_unnormalized_mass_fractions(x[:-1])
    gas.TP = x[-1], pressure
    nu = gas.product_stoich_coeffs - gas.reactant_stoich_coeffs
    S = np.vstack(
        [gas.molecular_weights[:, None] * nu, -gas.partial_molar_enthalpies @ nu / gas.cp_mass]
    )
    return S / gas.density, gas.net_rates_of_progress


def source(x, pressure):
    S, r = reactions(x, pressure)
    return S @ r


def differences(f, x):
    steps = 1e-5 * np.maximum(abs(x), 1e-2)
    return np.transpose([(f(x + d) - f(x - d)) / (2 * d.sum()) for d in np.diag(steps)])


def modes(J):
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def transport(row):
    return np.array([row[f"transport_{name}"] for name in [*gas.species_names, "T"]])


def stretching(row):
    x, L = state(row), transport(row)
    L[6:10] = 0
    values, A, B = modes(differences(lambda x: source(x, row["P"]), x))
    parts = A * (B @ (source(x, row["P"]) + L))
    total = weights = 0
    for i in range(2, 7):  # the four elements have zero modes
        if values[i].imag >= 0:
            part = parts[:, i].real * (2 if values[i].imag else 1)
            total += part @ part * np.sign(values[i].real) * abs(values[i])
            weights += part @ part
    return total / weights


np.savez("results.npz", stretching_rate=[stretching(row) for row in ROWS])
