"""A CSP code on a mechanism, by central differences of Cantera's rates. Tests edit it."""

import cantera
import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus", "accuracy": 1e-5}
gas = cantera.Solution("h2o2.yaml")


def rhs(problem, x):
    Y, T = x[:-1], x[-1]
    density = problem.density or problem.pressure / (
        cantera.gas_constant * T * (Y / gas.molecular_weights).sum()
    )
    gas.set_unnormalized_mass_fractions(Y)
    gas.TD = T, density
    production, concentrations = gas.net_production_rates, density * Y / gas.molecular_weights
    energies, capacities = gas.partial_molar_enthalpies, gas.partial_molar_cp
    if problem.density:
        energies, capacities = (
            energies - cantera.gas_constant * T,
            capacities - cantera.gas_constant,
        )
    heating = -energies @ production / (capacities @ concentrations)
    return np.append(production * gas.molecular_weights / density, heating)


def differences(problem, x):
    steps = np.maximum(1e-6 * abs(x), 1e-8)
    return np.array([rhs(problem, x + d) - rhs(problem, x - d) for d in np.diag(steps)]).T / (
        2 * steps
    )


def jacobian(problem, x):
    return differences(problem, x)


def eigenvalues(problem, x):
    return np.linalg.eigvals(differences(problem, x))


def pointers(problem, x):
    values, A = np.linalg.eig(differences(problem, x))
    A = A[:, np.argsort(-abs(values), kind="stable")]
    return A.T * np.linalg.inv(A)
