"""Wrong: the reactor has a constant volume and uses cv, but its heat release is formed from
enthalpies in place of internal energies. Only the eigenvalues are stored, with five digits.
"""

import csv
import os
from pathlib import Path

import cantera as ct
import numpy as np

gas = ct.Solution("h2o2.yaml")

with open(Path(os.environ["CSP_ROOT"]) / "tests/gas/h2o2-volume.csv") as file:
    ROWS = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def differences(f, x):
    steps = 1e-5 * np.maximum(abs(x), 1e-2)
    return np.transpose([(f(x + d) - f(x - d)) / (2 * d.sum()) for d in np.diag(steps)])


def spectrum(row):
    def rhs(x):
        gas.set_unnormalized_mass_fractions(x[:-1])
        gas.TD = x[-1], row["D"]
        w = gas.net_production_rates
        return (
            np.append(gas.molecular_weights * w, -gas.partial_molar_enthalpies @ w / gas.cv_mass)
            / row["D"]
        )

    x = np.array([*(row[f"Y_{name}"] for name in gas.species_names), row["T"]])
    values = np.linalg.eigvals(differences(rhs, x))
    return values[np.argsort(-abs(values))]


values = np.array([spectrum(row) for row in ROWS])
Path("results").mkdir()
np.savetxt("results/eigenvalues.txt", values.real, "%13.4E")
np.savetxt("results/eigenvalues_imag.txt", values.imag, "%13.4E")
