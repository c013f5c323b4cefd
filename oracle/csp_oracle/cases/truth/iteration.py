"""The truth about refined bases and manifolds, and what the iteration loses in a sound code."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import islice
from typing import Any

import numpy as np

from csp_oracle.cases.case import Case, floats
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.truth.noise import Jittered, Noisy, NoisyMatrix
from csp_oracle.cases.truth.spectrum import Modes, Spectrum, spectrum_of
from csp_oracle.cases.truth.tolerance import Truth
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_reference import Basis, Jet, Matrix, NoAnswer, csp_basis, csp_manifolds, ildm
from csp_reference.equations.eigenspaces import Ordering
from csp_reference.equations.ildm import fast_rows
from csp_reference.equations.manifolds import held_root
from csp_reference.equations.starts import Start
from csp_reference.numbers.arithmetic import Rounded

# How many times the system is rounded, and how many times the iteration is run on those.
SYSTEMS, RUNS = {False: 2, True: 8}, {False: 4, True: 16}
SLOWEST_RATE = 0.3  # of a fixed-point iteration: 30 steps then reach round-off


@dataclass(frozen=True)
class _GivenStart(Start):
    given: Basis

    def basis(self, Dg: Jet, n_fast: int) -> Basis:
        return self.given


def numbers_for(case: Case, setting: Setting) -> Rounded:
    return setting.numbers(spare=2 * int(np.ptp(np.log10(case.units))))


def _jittered(case: Case, setting: Setting, seed: int) -> Rounded:
    return Jittered(numbers_for(case, setting).bits, setting.slack, seed)


def _series(case: Case, setting: Setting, numbers: Rounded, spare: int) -> Jet:
    terms = setting.iteration.terms(setting.order) + spare
    return case.field(numbers).Dg_along_flow(numbers.vector(case.x.tolist()), terms)


def noisy_run(case: Case, setting: Setting, closer: bool, spare: int = 0) -> tuple[Basis, Jet]:
    """The reference's own iteration, with the rounding errors of the declared precision: its last
    basis, and the series of the Jacobian, with `spare` more terms than that needs."""
    noisy, method = Noisy(setting.slack, RUNS[closer], closer), setting.iteration
    rounded = []
    for seed in range(SYSTEMS[closer]):
        with _jittered(case, setting, seed) as numbers:
            rounded.append([floats(c) for c in _series(case, setting, numbers, spare).coefficients])
    terms: Array = np.resize(rounded, (noisy.count, *np.shape(rounded)[1:])).swapaxes(0, 1)
    terms[0] += noisy.within(case.jacobian_error(setting))
    if not method.start.constant:
        method = replace(
            method, start=_GivenStart(_noisy_start(case, setting, noisy, closer, spare))
        )
    Dg = Jet([NoisyMatrix(noisy, term) for term in terms], len(terms))
    return list(method.bases(Dg, case.n_fast, setting.order))[-1], Dg


def _eigensolvers(spectrum: Spectrum, closer: bool) -> list[Modes]:
    return [*(spectrum.truth.runs() if closer else ()), *spectrum.truth.probes(closer)]


def _noisy_start(case: Case, setting: Setting, noisy: Noisy, closer: bool, spare: int) -> Basis:
    """The true start from eigenspaces, turned into those that an eigensolver might find."""
    spectrum = spectrum_of(case, setting)
    turns = [
        sum(
            probe.projector(side).real @ spectrum.exact.projector(side) for side in spectrum.sides()
        )
        for probe in _eigensolvers(spectrum, closer)
    ]
    turn = np.resize(turns, (noisy.count, case.size, case.size))
    with numbers_for(case, setting):
        start = setting.iteration.start.basis(exact_run(case, setting, spare)[1], case.n_fast)
    value, *rates = (turn @ floats(c) for c in start.A.coefficients)
    # How the eigenspaces move is found from the eigenvectors, and shares all of their error.
    units = case.units[:, None]
    error = np.abs((turn - np.eye(case.size)) * units.T / units).max()
    rates = [c + noisy.within(error * units * np.abs(c / units).max(axis=(0, 1))) for c in rates]
    A = Jet([NoisyMatrix(noisy, c) for c in (value, *rates)], start.A.terms)
    return Basis(A, A.inverse(), start.split)


@lru_cache(maxsize=2)
def exact_run(case: Case, setting: Setting, spare: int) -> tuple[list[Basis], Jet]:
    with numbers_for(case, setting) as numbers:
        Dg = _series(case, setting, numbers, spare)
        return list(setting.iteration.bases(Dg, case.n_fast, setting.order)), Dg


def _projectors(basis: Basis) -> list[Any]:
    return [basis.A1.value @ basis.B1.value, basis.A2.value @ basis.B2.value]


@lru_cache(maxsize=4)
def basis_truth(case: Case, setting: Setting) -> Truth[Array]:
    """A₁B¹ and A₂B²."""
    bases = exact_run(case, setting, 0)[0][-2:]
    with numbers_for(case, setting):
        *lower, exact = (np.array([floats(P) for P in _projectors(basis)]) for basis in bases)

    def probes(closer: bool) -> list[Array]:
        bases = [noisy_run(case, setting, closer)[0]]
        if closer:  # as many codes get B
            bases.append(replace(bases[0], B=bases[0].A.inverse()))
        pairs = (np.stack([P.array for P in _projectors(basis)], axis=1) for basis in bases)
        return [run for pair in pairs for run in pair]

    return Truth(exact, cache(probes), lower[0] if lower else None)


def _ildm_rows(setting: Setting) -> Callable[[Matrix, int, Ordering], Matrix]:
    if setting.right_vectors:
        return lambda Dg, n_fast, ordering: fast_rows(Dg.T, n_fast, ordering)
    return fast_rows


def roots(
    case: Case, setting: Setting, guess: Array, arithmetic: Rounded | None = None
) -> list[Array]:
    """ψ₀ … ψ_q, or the ILDM alone."""
    with arithmetic or numbers_for(case, setting) as numbers:
        field, z = case.field(numbers), numbers.vector(guess.tolist())
        y = numbers.vector(case.x[: case.n_slow].tolist())
        if not setting.iterates:
            return [floats(ildm(field, y, z, setting.ordering, _ildm_rows(setting)))]
        found = csp_manifolds(field, y, z, setting.iteration)
        return [floats(z) for z in islice(found, setting.order + 1)]


@lru_cache(maxsize=4)
def manifold_truth(case: Case, setting: Setting) -> Truth[Array]:
    *lower, root = roots(case, setting, case.guess)

    def probes(closer: bool) -> list[Array]:
        """One step of Newton's method from the root shows where rounding would leave it."""
        m = case.n_slow
        there = case.at(np.concatenate([case.x[:m], root]))
        if setting.iterates:
            held = there
            if lower and not setting.iteration.own_point:
                held = case.at(np.concatenate([case.x[:m], lower[-1]]))
            B1: Any = noisy_run(held, setting, closer)[0].B1.value
            rows = np.resize(B1.array, (RUNS[closer], *B1.shape))
        else:
            spectrum = spectrum_of(there, setting)
            views = [
                p.R.T if setting.right_vectors else p.L for p in _eigensolvers(spectrum, closer)
            ]
            rows = np.array(views)[:, spectrum.sides()[0]]
        noise = Noisy(setting.slack, len(rows), closer).within(there.rhs_error(setting)[:, None])
        g = there.rhs.values[:, None] + noise
        found = list(root - np.linalg.solve(rows @ there.jacobian.values[:, m:], rows @ g)[..., 0])
        for seed in range(2 if closer else 0):  # and what the lower orders hand on
            found += roots(case, setting, case.guess, _jittered(case, setting, seed))[-1:]
        return found

    return Truth(root, cache(probes), lower[-1] if lower else None)


def require_contraction(case: Case, setting: Setting, root: Array, units: Array) -> None:
    """Where the rows vary with z, codes solve with them held, and repeat. A candidate is not blamed
    where that converges slowly."""
    with numbers_for(case, setting) as numbers, suppress(NoAnswer):
        field, y = case.field(numbers), numbers.vector(case.x[: case.n_slow].tolist())
        z = numbers.vector((root + 1e-6 * units * np.cos(np.arange(len(root)))).tolist())
        for _ in range(6):
            if setting.iterates:
                rows = csp_basis(field, [*y, *z], setting.order, setting.iteration).B1.value
            else:
                rows = _ildm_rows(setting)(field.Dg([*y, *z]), len(z), setting.ordering)
            z = held_root(field, y, z, rows)
        if (np.abs(floats(z) - root) < 1e-6 * units * SLOWEST_RATE**6).all():
            return
    raise Inconclusive("the plain iteration for this root converges slowly, if at all")
