"""Sound: the temperature comes first, nitrogen makes up the remaining mass, and the Jacobian is a
one-sided difference of second order, all as declared.
"""

import cantera as ct
import numpy as np

DECLARATION = {"methods": ["eigen"], "variables": ["T", "..."], "omitted": ["N2"], "accuracy": 3e-4}
gas = ct.Solution("h2o2.yaml")


def differences(f, x):
    steps = 3e-6 * np.maximum(abs(x), 1e-2)
    return np.transpose(
        [(4 * f(x + d) - f(x + 2 * d) - 3 * f(x)) / (2 * d.sum()) for d in np.diag(steps)]
    )


def rhs(problem, x):
    gas.set_unnormalized_mass_fractions(np.append(x[1:], 1 - x[1:].sum()))
    gas.TP = x[0], problem.pressure
    w = gas.net_production_rates
    return (
        np.append(-gas.partial_molar_enthalpies @ w / gas.cp_mass, (gas.molecular_weights * w)[:-1])
        / gas.density
    )


def jacobian(problem, x):
    return differences(lambda x: rhs(problem, x), x)


def eigenvalues(problem, x):
    return np.linalg.eigvals(jacobian(problem, x))
