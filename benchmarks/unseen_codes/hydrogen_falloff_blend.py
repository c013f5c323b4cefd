"""The falloff curve has 1/(1 + Pr) in place of Pr/(1 + Pr)."""

import cantera as ct
import numpy as np

DECLARATION = {"methods": ["eigen"], "ordering": "modulus", "accuracy": 1e-5}
GAS = ct.Solution("h2o2.yaml")
INDEX = [r.reaction_type for r in GAS.reactions()].index("falloff-Troe")
FALLOFF = GAS.reaction(INDEX)


def rhs(problem, x):
    gas, temp = GAS, x[-1]
    gas.set_unnormalized_mass_fractions(x[:-1])
    gas.TP = temp, problem.pressure
    c, q = dict(zip(gas.species_names, gas.concentrations, strict=True)), gas.net_rates_of_progress
    m = sum(FALLOFF.third_body.efficiency(name) * value for name, value in c.items())
    high, (a, t3, t1, t2) = FALLOFF.rate.high_rate(temp), FALLOFF.rate.falloff_coeffs
    pr = FALLOFF.rate.low_rate(temp) * m / high
    centre = np.log10((1 - a) * np.exp(-temp / t3) + a * np.exp(-temp / t1) + np.exp(-t2 / temp))
    shift = np.log10(pr) - 0.4 - 0.67 * centre
    broadening = 10 ** (centre / (1 + (shift / (0.75 - 1.27 * centre - 0.14 * shift)) ** 2))
    k = high / (1 + pr) * broadening
    q[INDEX] = k * (c["OH"] ** 2 - c["H2O2"] / gas.equilibrium_constants[INDEX])
    wdot = (gas.product_stoich_coeffs - gas.reactant_stoich_coeffs) @ q
    heating = -gas.partial_molar_enthalpies @ wdot / gas.cp_mass
    return np.append(gas.molecular_weights * wdot, heating) / gas.density


def jacobian(problem, x):
    base, columns = rhs(problem, x), []
    for j, step in enumerate(np.diag(1e-6 * np.maximum(abs(x), 0.1))):
        near, far = rhs(problem, x + step), rhs(problem, x + 2 * step)
        columns.append((4 * (near - base) - (far - base)) / (2 * step[j]))
    return np.column_stack(columns)


def eigenvalues(problem, x):
    return np.linalg.eigvals(jacobian(problem, x))
