"""The energy equation at constant pressure divides by cv instead of cp."""

from functools import cache

import cantera as ct
import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
    "accuracy": 1e-5,
}


@cache
def load(mechanism):
    return ct.Solution(mechanism)


def rhs(problem, x):
    gas = load(problem.mechanism)
    gas.set_unnormalized_mass_fractions(x[:-1])
    gas.TP = x[-1], problem.pressure
    wdot = gas.net_production_rates
    heating = -gas.partial_molar_enthalpies @ wdot / gas.cv_mass
    return np.append(gas.molecular_weights * wdot, heating) / gas.density


def jacobian(problem, x):
    """One-sided differences of second order, so that no mass fraction turns negative."""
    base, columns = rhs(problem, x), []
    for j, step in enumerate(np.diag(1e-6 * np.maximum(abs(x), 0.1))):
        near, far = rhs(problem, x + step), rhs(problem, x + 2 * step)
        columns.append((4 * (near - base) - (far - base)) / (2 * step[j]))
    return np.column_stack(columns)


def eigenvalues(problem, x):
    return np.linalg.eigvals(jacobian(problem, x))
