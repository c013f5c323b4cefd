"""A sound code for every quantity of the eigenspaces, in plain NumPy and apart from the oracle's own."""

from functools import cache

import cantera
import numpy as np

from csp_oracle.cases.balancing import balancing, error_in_norm

solution = cache(cantera.Solution)
CONVENTIONS = (
    ("rate of a pair", "signed modulus"),
    ("weight of a pair", "its part of the field"),
    ("zero modes", "weighted"),
    ("after a pair", "its conjugate"),
)


def shares(terms):
    return terms / abs(terms).sum(axis=-1, keepdims=True)


def directions(problem, x):
    """Of a gas: S_k r_k with forward and reverse apart, and who takes part in each."""
    gas = solution(problem.mechanism)
    places = [gas.species_index(name) for name in problem.variables[:-1]]
    gas.set_unnormalized_mass_fractions(x[np.argsort(places)])
    gas.TP = x[-1], problem.pressure
    S = problem.stoichiometry
    parts = np.hstack([S * gas.forward_rates_of_progress, -S * gas.reverse_rates_of_progress])
    named = (gas.reactant_stoich_coeffs + gas.product_stoich_coeffs)[places] > 0
    return parts, np.hstack([named, named])


class SoundCode:
    """`noise` is the relative error of each entry of its right-hand side and Jacobian. `by_column`
    is a further error against the largest entry of each column, as a difference quotient has, and
    `in_norm` one against the whole matrix, as an eigensolver has."""

    DECLARATION = {"methods": ["eigen", "ildm"], "ordering": "modulus"}

    def __init__(self, noise=0.0, seed=0, by_column=0.0, in_norm=0.0):
        self.noise, self.seed, self.by_column, self.in_norm = noise, seed, by_column, in_norm

    def _blurred(self, values):
        random = np.random.default_rng(self.seed)
        return values * (1 + self.noise * random.uniform(-1, 1, np.shape(values)))

    def _modes(self, problem, x):
        values, A = np.linalg.eig(self.jacobian(problem, x))
        order = np.argsort(-abs(values), kind="stable")
        return values[order], A[:, order], np.linalg.inv(A[:, order])

    def _field(self, problem, x):
        return self.rhs(problem, x) + problem.transport

    def _parts(self, problem, x):
        parts = gross = problem.stoichiometry * problem.rates(x)
        if problem.pressure:  # a net rate errs by a share of its two directions
            gross = sum(np.hsplit(abs(directions(problem, x)[0]), 2))
        parts = parts + (self._blurred(gross) - gross)
        return np.column_stack([parts, problem.transport]) if problem.transport.any() else parts

    def _projectors(self, problem, x):
        (_, A, B), n = self._modes(problem, x), problem.n_fast
        return (A[:, :n] @ B[:n]).real, (A[:, n:] @ B[n:]).real

    def _by_growth(self, problem, x):
        values, A, B = self._modes(problem, x)
        order = np.argsort(-values[: len(x) - problem.conserved].real, kind="stable")
        return values[order], A[:, order[0]], B[order[0]]

    def rhs(self, problem, x):
        """Its terms may cancel, so it errs by a share of the gross rates."""
        amounts = np.append(x[:-1], 0) if problem.pressure else x
        gross = abs(problem.rhs(x)) + abs(problem.jacobian(x)) @ abs(amounts)
        return problem.rhs(x) + (self._blurred(gross) - gross)

    def jacobian(self, problem, x):
        J, random = problem.jacobian(x), np.random.default_rng(self.seed + 1)
        largest = abs(J[:-1] if problem.pressure else J).max(axis=0)
        further = self.by_column * largest + self.in_norm * error_in_norm(J, balancing(J))
        return self._blurred(J) + further * random.uniform(-1, 1, J.shape)

    def basis(self, problem, x, order):
        return self._modes(problem, x)[1:]

    def eigenvalues(self, problem, x):
        return self._modes(problem, x)[0]

    def time_scales(self, problem, x):
        return 1 / abs(self.eigenvalues(problem, x))

    def pointers(self, problem, x):
        _, A, B = self._modes(problem, x)
        return A.T * B

    def fast_pointers(self, problem, x):
        return self._projectors(problem, x)[0].diagonal().copy()

    def slow_shares(self, problem, x):
        return shares(abs(self._modes(problem, x)[2][-1]))

    def amplitudes(self, problem, x):
        _, A, B = self._modes(problem, x)
        return A, B @ self._field(problem, x)

    def exhausted_modes(self, problem, x, rtol, atol):
        values, A, B = self._modes(problem, x)
        moves, count = np.cumsum(abs(A * (B @ self._field(problem, x))), axis=1), 0
        for k in range(1, len(x)):
            allowed = abs(values[k]) * (rtol * abs(x) + atol)
            if values[k - 1].real >= 0 or (moves[:, k - 1] > allowed).any():
                break
            if np.count_nonzero(values[:k].imag) % 2 == 0:
                count = k
        return count

    def amplitude_participation(self, problem, x):
        _, A, B = self._modes(problem, x)
        return A, B @ self._parts(problem, x)

    def timescale_participation(self, problem, x):
        if problem.pressure:
            raise NotImplementedError("in a gas S depends on the state")
        _, A, B = self._modes(problem, x)
        return (B @ problem.stoichiometry) * (self._blurred(problem.rate_jacobian(x)) @ A).T

    def importance(self, problem, x):
        return [P @ self._parts(problem, x) for P in self._projectors(problem, x)]

    def stretching_rate(self, problem, x):
        """By the definition: a pair or a repeated eigenvalue is one mode. Zero modes have weights."""
        values, A, B = self._modes(problem, x)
        parts, upper = A * (B @ self._field(problem, x)), values.real + 1j * abs(values.imag)
        moving = range(problem.n_fast, len(x))
        alike = {
            tuple(np.flatnonzero(abs(upper - upper[k]) <= 1e-9 * abs(upper[k]))) for k in moving
        }
        weights = np.array([np.linalg.norm(parts[:, list(k)].sum(axis=1)) ** 2 for k in alike])
        rates = [np.sign(values[k[0]].real) * abs(values[k[0]]) for k in alike]
        return weights @ rates / weights.sum()

    def reduced_rhs(self, problem, x):
        return self._projectors(problem, x)[1] @ self.rhs(problem, x)

    def radical_correction(self, problem, x):
        (values, A, B), n = self._modes(problem, x), problem.n_fast
        return -(A[:, :n] @ (B[:n] @ self.rhs(problem, x) / values[:n])).real

    def explosive_eigenvalue(self, problem, x):
        return self._by_growth(problem, x)[0][0]

    def second_explosive_eigenvalue(self, problem, x):
        return self._by_growth(problem, x)[0][1].real

    def explosion_index(self, problem, x):
        _, a, b = self._by_growth(problem, x)
        return shares(abs(a * b))

    def explosion_participation(self, problem, x):
        return shares(abs(self._by_growth(problem, x)[2] @ self._parts(problem, x)))

    def fast_species(self, problem, x):
        pointers = self.fast_pointers(problem, x)
        if problem.pressure:
            pointers[-1] = -np.inf  # the temperature is no species
        return np.isin(np.arange(len(x)), np.argsort(-pointers)[: problem.n_fast]) * 1.0

    def directions(self, problem, x):
        return directions(problem, x)

    def kept_species(self, problem, x, targets, threshold):
        if not problem.pressure:
            raise NotImplementedError("only Cantera gives the directions apart")
        parts, named = self.directions(problem, x)
        parts, (fast, slow) = (
            np.column_stack([parts, problem.transport]),
            self._projectors(problem, x),
        )
        rows = abs(np.where(self.fast_species(problem, x)[:, None], fast, slow) @ parts)
        is_important = (rows >= threshold * rows.max(axis=1, keepdims=True))[:, :-1]
        is_important[~(parts.any(axis=1) | problem.jacobian(x).any(axis=1))] = False
        kept = np.isin(problem.variables, [*targets, "T"])
        for _ in x:
            kept[:-1] |= named[:, is_important[kept].any(axis=0)].any(axis=1)
        return kept * 1.0
