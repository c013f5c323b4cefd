"""The CSP iteration on a case: exactly, and with the rounding errors of a sound code."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.cases.noise import Jittered, Noisy
from csp_oracle.cases.setting import Setting
from csp_oracle.models.floats import floats
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_reference import Basis, Jet
from csp_reference.equations.starts import Start
from csp_reference.numbers.arithmetic import Rounded

ROUNDS = (4, 16)  # runs in each; the system is rounded anew for every two


@dataclass(frozen=True)
class _GivenStart(Start):
    given: Basis

    def basis(self, Dg: Jet, n_fast: int) -> Basis:
        return self.given


def numbers_for(case: Case, setting: Setting) -> Rounded:
    """The setting's numbers, with spare digits for variables whose units lie far apart."""
    return setting.numbers(spare=2 * int(np.ptp(np.log10(case.units))))


def jittered(case: Case, setting: Setting, seed: int) -> Rounded:
    """Numbers that put the candidate's round-off on each input."""
    return Jittered(numbers_for(case, setting).bits, setting.slack, seed)


def _series(case: Case, setting: Setting, numbers: Rounded, spare: int) -> Jet:
    terms = setting.iteration.terms(setting.order) + spare
    return case.field(numbers).Dg_along_flow(numbers.vector(case.x.tolist()), terms)


@lru_cache(maxsize=2)
def exact_run(case: Case, setting: Setting, spare: int) -> tuple[list[Basis], Jet]:
    """The basis of each order, and the series of the Jacobian with `spare` more terms than that needs."""
    with numbers_for(case, setting) as numbers:
        Dg = _series(case, setting, numbers, spare)
        return list(setting.iteration.bases(Dg, case.n_fast, setting.order)), Dg


def noisy_run(case: Case, setting: Setting, count: int, spare: int = 0) -> tuple[Basis, Jet]:
    """As `exact_run`, but `count` times in the declared precision, and only the last basis."""
    noisy, method = Noisy(setting.slack, count, count), setting.iteration
    rounded = []
    for seed in range(count // 2):
        with jittered(case, setting, count + seed) as numbers:
            rounded.append([floats(c) for c in _series(case, setting, numbers, spare).coefficients])
    terms: Array = np.repeat(rounded, 2, axis=0).swapaxes(0, 1)
    terms[0] += noisy.within(case.jacobian_error(setting))
    if not method.start.constant:
        method = replace(method, start=_GivenStart(_noisy_start(case, setting, noisy, spare)))
    Dg = Jet([noisy.of(term) for term in terms], len(terms))
    return list(method.bases(Dg, case.n_fast, setting.order))[-1], Dg


def _noisy_start(case: Case, setting: Setting, noisy: Noisy, spare: int) -> Basis:
    """The true start from eigenspaces, turned into those that an eigensolver finds."""
    spectrum = spectrum_of(case, setting)
    turns = [
        sum(
            runs.projector(side) @ spectrum.exact.projector(side)
            for side in spectrum.sides(setting)
        )
        for runs in spectrum.truth.rounds[: ROUNDS.index(noisy.count) + 1][-1]()
        if runs
    ]
    units, turn = case.units[:, None], np.concatenate(turns).real
    errors = np.abs((turn - np.eye(case.size)) * units.T / units).max(axis=(1, 2))
    turn = np.resize(turn[np.argsort(-errors)], (noisy.count, case.size, case.size))
    with numbers_for(case, setting):
        start = setting.iteration.start.basis(exact_run(case, setting, spare)[1], case.n_fast)
    value, *rates = (turn @ floats(c) for c in start.A.coefficients)
    # How the eigenspaces move is found from the eigenvectors, and shares all of their error.
    rates = [
        c + noisy.within(errors.max() * units * np.abs(c / units).max(axis=(0, 1))) for c in rates
    ]
    A = Jet([noisy.of(c) for c in (value, *rates)], start.A.terms)
    return Basis(A, A.inverse(), start.split)
