"""Wrong: the difference quotients keep cp at its value in the unperturbed state. Only the
temperature's row of the Jacobian is affected, and most where much heat is released. The right-
hand side is right.
"""

import cantera as ct
import numpy as np

DECLARATION = {"methods": ["eigen"], "accuracy": 1e-5}
gas = ct.Solution("h2o2.yaml")


def differences(f, x):
    steps = 1e-5 * np.maximum(abs(x), 1e-2)
    return np.transpose([(f(x + d) - f(x - d)) / (2 * d.sum()) for d in np.diag(steps)])


def source(x, pressure, cp=None):
    gas.set_unnormalized_mass_fractions(x[:-1])
    gas.TP = x[-1], pressure
    w = gas.net_production_rates
    heating = -gas.partial_molar_enthalpies @ w / (cp or gas.cp_mass)
    return np.append(gas.molecular_weights * w, heating) / gas.density


def rhs(problem, x):
    return source(x, problem.pressure)


def jacobian(problem, x):
    source(x, problem.pressure)
    cp = gas.cp_mass
    return differences(lambda x: source(x, problem.pressure, cp), x)
