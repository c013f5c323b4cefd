"""A sound code: the right-hand side at constant pressure, straight from Cantera's rates."""

import cantera as ct
import numpy as np

DECLARATION = {"methods": ["eigen"]}
gases = {}


def rhs(problem, x):
    if problem.mechanism not in gases:
        gases[problem.mechanism] = ct.Solution(problem.mechanism, transport_model=None)
    gas = gases[problem.mechanism]
    gas.set_unnormalized_mass_fractions(x[:-1])
    gas.TP = x[-1], problem.pressure
    w = gas.net_production_rates
    return np.append(
        gas.molecular_weights * w / gas.density,
        -(gas.partial_molar_enthalpies @ w) / (gas.partial_molar_cp @ gas.concentrations),
    )
