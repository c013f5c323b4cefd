"""Wrong: one of the two duplicate reactions 2 HO2 <=> H2O2 + O2 was lost in copying the mechanism.
The temperature and the main species hardly change, but H2O2 misses the tolerance of 1 %.
"""

import cantera as ct
import numpy as np
from scipy.integrate import solve_ivp

gas = ct.Solution("h2o2.yaml")

twins = [k for k, reaction in enumerate(gas.reactions()) if reaction.reactants == {"HO2": 2}]
gas.set_multiplier(0, twins[0])
gas.TPX = 1200, ct.one_atm, "H2:2, O2:1, N2:3.76"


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


times = np.linspace(0, 1e-4, 26)
run = solve_ivp(
    lambda t, x: source(x, ct.one_atm),
    (0, times[-1]),
    [*gas.Y, gas.T],
    "LSODA",
    times,
    rtol=1e-9,
    atol=1e-18,
)
header = ",".join(["t", *(f"Y_{name}" for name in gas.species_names), "T", "P"])
table = np.column_stack([times, run.y.T, np.full(len(times), ct.one_atm)])
np.savetxt("steps.csv", table, "%.17g", ",", header=header, comments="")
