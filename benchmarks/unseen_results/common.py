"""Models and small helpers that the writers of stored results share."""

import os
import tomllib
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp


def manual_file(name):
    return Path(os.environ["CSP_ROOT"]) / name


def modes(J):
    """Eigenvalues by falling modulus, with right vectors in columns and left ones in rows."""
    values, A = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    return values[order], A[:, order], np.linalg.inv(A[:, order])


def complex_step(f, x):
    return np.array([f(x + 1e-60j * e).imag / 1e-60 for e in np.eye(len(x))]).T


def path(f, start, times, rtol=1e-8, atol=1e-16):
    run = solve_ivp(
        lambda t, x: f(x),
        (0, times[-1]),
        start,
        "Radau",
        times,
        rtol=rtol,
        atol=atol,
        jac=lambda t, x: complex_step(f, x),
    )
    return run.y.T


def save(folder, style, **arrays):
    """One text file for each array, with the states stacked."""
    os.makedirs(folder, exist_ok=True)
    for name, array in arrays.items():
        array = np.asarray(array)
        rows = array.reshape(-1, array.shape[-1]) if array.ndim > 1 else array
        np.savetxt(f"{folder}/{name}.txt", rows, fmt=style)


def table(name, header, rows, style="%.17g"):
    np.savetxt(name, rows, fmt=style, delimiter=",", header=header, comments="")


def robertson(x):
    a, b, c = x
    return np.array([-0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b])


def oregonator(x):
    br, ce, acid = x
    r = 1.34 * 0.06 * br, 1.6e9 * br * acid, 8e3 * 0.06 * acid, 4e7 * acid**2, ce
    return np.array([-r[0] - r[1] + r[4], r[2] - r[4], r[0] - r[1] + r[2] - 2 * r[3]])


def spiral(x, eps=0.02):
    a, b, u, v = x
    w, d = v - b * b, u - a * b
    slow = [eps * (1 - a * v + eps * b), eps * (u - b * b)]
    return np.array([*slow, -(2 + a * a) * d + 3 * w + eps * a, -4 * d - w - w * w / 5])


def spiral_states(count=8):
    a, b = np.linspace(0.43, 1.71, count), np.linspace(1.27, 0.61, count)
    return np.transpose([a, b, a * b + 0.013, b * b - 0.021])


class Pollu:
    """The mass-action network of examples/pollu.toml."""

    def __init__(self):
        model = tomllib.loads(manual_file("examples/pollu.toml").read_text())
        self.names, self.start = list(model["start"]), np.array([*model["start"].values()], float)
        self.k = np.array([model["parameters"][r["k"]] for r in model["reactions"]])
        sides = np.zeros((2, len(self.names), len(self.k)))
        for k, reaction in enumerate(model["reactions"]):
            for side, text in zip(sides, reaction["equation"].split("->"), strict=True):
                for term in text.split("+"):
                    *count, name = term.split()
                    side[self.names.index(name), k] += float(count[0]) if count else 1
        self.reactants = [np.flatnonzero(column) for column in sides[0].T]
        self.S = sides[1] - sides[0]

    def rates(self, x):
        return self.k * np.array([x[i].prod() for i in self.reactants])

    def rhs(self, x):
        return self.S @ self.rates(x)

    def jacobian(self, x):
        return self.S @ complex_step(self.rates, x)

    def states(self, times=(0.5, 2, 8, 25, 60)):
        return path(self.rhs, self.start, times, rtol=1e-6, atol=1e-20)


class Hydrogen:
    """h2o2.yaml at constant pressure; the state is the mass fractions and then T."""

    def __init__(self, pressure=101325.0):
        import cantera

        self.gas, self.pressure = cantera.Solution("h2o2.yaml"), pressure
        self.names = [*self.gas.species_names, "T"]

    def rhs(self, x):
        gas = self.gas
        gas.set_unnormalized_mass_fractions(x[:-1])
        gas.TP = x[-1], self.pressure
        made = gas.net_production_rates / gas.density
        heat = -gas.partial_molar_enthalpies @ made / gas.cp_mass
        return np.append(gas.molecular_weights * made, heat)

    def jacobian(self, x):
        steps = np.diag(np.append(np.full(len(x) - 1, 1e-6), 1e-3))
        return np.array([(self.rhs(x + h) - self.rhs(x - h)) / (2 * h.sum()) for h in steps]).T

    def read(self, name):
        rows = np.genfromtxt(manual_file(name), delimiter=",", names=True)
        columns = [f"Y_{species}" for species in self.names[:-1]] + ["T"]
        return rows, np.transpose([rows[column] for column in columns])
