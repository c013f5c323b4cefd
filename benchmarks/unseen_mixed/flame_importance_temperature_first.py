"""Sound: the importance indices of the flame, with transport as the last process and the two
fastest modes taken as fast. The temperature comes first, the rows are normalised, and the
Jacobian is a central difference. The rows of the inert species are zero but for transport.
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


def importance(row):
    x = state(row)
    _, A, B = modes(differences(lambda x: source(x, row["P"]), x))
    S, r = reactions(x, row["P"])
    terms = np.column_stack([S * r, transport(row)])
    fast = (A[:, :2] @ B[:2]).real @ terms
    tables = np.roll([fast, terms - fast], 1, axis=1)
    sums = abs(tables).sum(axis=2, keepdims=True)
    return tables / np.where(sums > 0, sums, 1)


tables = np.array([importance(row) for row in ROWS])
np.savez("results.npz", fast_importance=tables[:, 0], slow_importance=tables[:, 1])
