"""A gas at constant pressure in plain NumPy, with a switch for each mistake that gas codes make.

Cantera only reads the mechanism. The Jacobian is taken by complex steps, so `.real` marks a
quantity that a code treats as constant.
"""

from functools import cache

import cantera
import numpy as np

R, ATMOSPHERE = cantera.gas_constant, cantera.one_atm
solution = cache(cantera.Solution)

# Each mistake, with its `cause_id` and some words of the report.
FAULTS = {
    "default efficiency": ("default-efficiency-ignored", "H + OH + M"),
    "collider as M": ("collider-as-m", "(+N2)"),
    "no efficiencies": ("efficiencies-ignored", "efficiencies are ignored"),
    "unlisted species": ("unlisted-species-ignored", "no listed efficiency"),
    "efficiencies added": ("efficiencies-added", "added to the default"),
    "no third body": ("third-body-left-out", "third body is left out"),
    "third body forward only": ("third-body-left-out", "reverse rate"),
    "third body twice": ("third-body-twice", "third body again"),
    "reverse with M twice": ("third-body-twice", "reverse rate"),
    "Lindemann": ("falloff", "Lindemann"),
    "ln Pr": ("falloff", "ln Pr"),
    "no T2": ("falloff", "T₂"),
    "Troe exchanged": ("falloff", "exchanged"),
    "high-pressure limit": ("falloff", "high-pressure limit"),
    "no reverse": ("reverse-rates-left-out", "reverse rate"),
    "Kp for Kc": ("equilibrium-constant", "Kp is taken for Kc"),
    "bar": ("equilibrium-constant", "1 bar"),
    "K inverted": ("equilibrium-constant", "inverted"),
    "first order": ("reaction-orders", "enters the rate once"),
    "no T^b": ("temperature-exponents", "Tᵇ is left out"),
    "T over 298": ("temperature-exponents", "298"),
    "calories": ("activation-energies", "in calories"),
    "cv": ("heat-capacity", "cv stands in for cp"),
    "molar cp": ("heat-capacity", "kmol"),
    "internal energies": ("heat-release", "internal energies stand in"),
    "low range": ("thermo-range", "lowest"),
    "ranges exchanged": ("thermo-range", "exchanged"),
    "mean weight": ("mean-weight", "Σ Y·W"),
    "no weights": ("factor-left-out", "molecular weights"),
    "constant density": ("treated-as-constant", "the density is"),
    "constant cp": ("treated-as-constant", "heat capacity"),
    "constant third bodies": ("treated-as-constant", "third bodies"),
    "constant K": ("treated-as-constant", "equilibrium constants"),
    "collider's derivative twice": ("derivative-twice", "H + O2 + H2O"),
    "one rate doubled": ("one-reaction", "factor of 2"),
    "single-precision rates": ("precision-float32", "single precision"),
}


class GasCode:
    DECLARATION = {"methods": ["eigen"]}

    def __init__(self, fault=None):
        assert fault is None or fault in FAULTS
        self.fault = fault

    def _unless(self, fault, sound, faulty):
        return faulty if self.fault == fault else sound

    def _thermo(self, gas, T):
        """cp/R, h/RT and s/R."""
        table = np.array([species.thermo.coeffs for species in gas.species()])
        is_low = self._unless("low range", T.real <= table[:, :1], True)
        is_low = self._unless("ranges exchanged", is_low, T.real > table[:, :1])
        a = np.where(is_low, table[:, 8:], table[:, 1:8]).T
        powers = [a[n] * T**n for n in range(5)]
        h = sum(term / (n + 1) for n, term in enumerate(powers)) + a[5] / T
        s = a[0] * np.log(T) + sum(powers[n] / n for n in range(1, 5)) + a[6]
        return sum(powers), h, s

    def _arrhenius(self, rate, T):
        base = {"no T^b": 1, "T over 298": T / 298}.get(self.fault, T)
        energy = rate.activation_energy / self._unless("calories", 1, 4.184)
        return (
            rate.pre_exponential_factor * base**rate.temperature_exponent * np.exp(-energy / R / T)
        )

    def _third_body(self, gas, reaction, c):
        body = reaction.third_body
        default, listed = body.default_efficiency, body.efficiencies
        if body.name != "M":
            if self.fault == "collider as M" and "(+" in reaction.equation:
                default, listed = 1, {}
        elif self.fault == "no efficiencies":
            default, listed = 1, {}
        elif self.fault == "efficiencies added":
            listed = {name: value + default for name, value in listed.items()}
        else:
            default = {"default efficiency": 1, "unlisted species": 0}.get(self.fault, default)
        M = np.array([listed.get(name, default) for name in gas.species_names]) @ c
        if self.fault == "collider's derivative twice" and "H + O2 + H2O" in reaction.equation:
            return M + 1j * M.imag
        return {"constant third bodies": M.real, "no third body": 1}.get(self.fault, M)

    def _falloff(self, rate, M, T):
        high = self._arrhenius(rate.high_rate, T)
        Pr = self._arrhenius(rate.low_rate, T) * M / high
        if self.fault == "high-pressure limit":
            return high
        k = high * Pr / (1 + Pr) * self._unless("third body twice", 1, M)
        if self.fault == "Lindemann" or not len(rate.falloff_coeffs):
            return k
        a, T3, T1, *T2 = rate.falloff_coeffs
        T3, T1 = self._unless("Troe exchanged", (T3, T1), (T1, T3))
        centre = (1 - a) * np.exp(-T / T3) + a * np.exp(-T / T1)
        centre = np.log10(centre + (np.exp(-T2[0] / T) if T2 and self.fault != "no T2" else 0))
        shifted = self._unless("ln Pr", np.log10, np.log)(Pr) - 0.4 - 0.67 * centre
        return k * 10 ** (centre / (1 + (shifted / (0.75 - 1.27 * centre - 0.14 * shifted)) ** 2))

    def _product(self, gas, side, c):
        orders = {name: self._unless("first order", int(n), 1) for name, n in side.items()}
        return np.prod([c[gas.species_index(name)] ** n for name, n in orders.items()])

    def _rate(self, gas, reaction, c, T, K):
        M = self._third_body(gas, reaction, c) if reaction.third_body else 1
        if reaction.rate.type == "falloff":
            k, M = self._falloff(reaction.rate, M, T), 1
        else:
            k = self._arrhenius(reaction.rate, T)
        forward = k * M * self._product(gas, reaction.reactants, c)
        if not reaction.reversible or self.fault == "no reverse":
            return forward
        M = {"third body forward only": 1, "reverse with M twice": M * M}.get(self.fault, M)
        return forward - k * M * self._product(gas, reaction.products, c) / K

    def rhs(self, problem, x):
        gas, Y, T = solution(problem.mechanism), x[:-1], x[-1]
        W, S = gas.molecular_weights, gas.product_stoich_coeffs - gas.reactant_stoich_coeffs
        mean_weight = self._unless("mean weight", 1 / (Y / W).sum(), Y @ W)
        density = problem.pressure * mean_weight / (R * T)
        density = self._unless("constant density", density, density.real)
        cp, h, s = self._thermo(gas, T)
        standard = self._unless("bar", ATMOSPHERE, 1e5) / (R * T)
        K = np.exp((s - h) @ S) * self._unless("Kp for Kc", standard ** S.sum(axis=0), 1)
        K = {"K inverted": 1 / K, "constant K": K.real}.get(self.fault, K)
        c = density * Y / W
        rates = np.array([self._rate(gas, r, c, T, K[k]) for k, r in enumerate(gas.reactions())])
        rates[2] *= self._unless("one rate doubled", 1, 2)
        if self.fault == "single-precision rates":
            rates = np.float32(rates.real) + 1j * np.float32(1e30 * rates.imag).astype(float) / 1e30
        capacity = R * (Y / W) @ self._unless("cv", cp, cp - 1)
        capacity = {"molar cp": capacity * mean_weight, "constant cp": capacity.real}.get(
            self.fault, capacity
        )
        heat = -R * T * self._unless("internal energies", h, h - 1) @ S @ rates
        found = np.append(S @ rates * self._unless("no weights", W, 1), heat / capacity) / density
        return found if np.iscomplexobj(x) else found.real

    def jacobian(self, problem, x):
        return np.array([self.rhs(problem, x + 1e-30j * e).imag * 1e30 for e in np.eye(len(x))]).T
