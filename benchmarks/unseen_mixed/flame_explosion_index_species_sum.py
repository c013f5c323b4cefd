"""Wrong: the explosion index is divided by the sum over the species only, which leaves out the
share of the temperature. The states are the rows of the flame table between 950 and 1300 K,
without their transport.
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


def explosion_index(row):
    values, A, B = modes(differences(lambda x: source(x, row["P"]), state(row)))
    i = np.argmax(values[:7].real)  # the four elements are set aside
    shares = abs(A[:, i] * B[i])
    return shares / shares[:-1].sum()


rows = [row for row in ROWS if 950 < row["T"] < 1300]
header = ",".join([*(f"Y_{name}" for name in gas.species_names), "T", "P"])
np.savetxt(
    "flame.csv", [[*state(row), row["P"]] for row in rows], "%.17g", ",", header=header, comments=""
)
np.savez("results.npz", explosion_index=[explosion_index(row) for row in rows])
