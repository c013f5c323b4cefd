"""A sound code: the right-hand side at constant pressure, straight from Cantera's rates."""

from functools import cache

import cantera
import numpy as np

DECLARATION = {"methods": ["eigen"]}


@cache
def solution(mechanism):
    return cantera.Solution(mechanism, transport_model=None)


def rhs(problem, x):
    gas = solution(problem.mechanism)
    gas.set_unnormalized_mass_fractions(x[:-1])
    gas.TP = x[-1], problem.pressure
    w = gas.net_production_rates
    heating = -(gas.partial_molar_enthalpies @ w) / (gas.partial_molar_cp @ gas.concentrations)
    return np.append(gas.molecular_weights * w / gas.density, heating)
