"""The truth about the fast block, from which the reduced model is made."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from csp_oracle.cases.case import Case, floats
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.truth.iteration import exact_run, noisy_run, numbers_for
from csp_oracle.cases.truth.spectrum import Modes, spectrum_of
from csp_oracle.cases.truth.tolerance import Truth
from csp_oracle.support.arrays import Array
from csp_reference import Basis, Jet


@dataclass(frozen=True)
class FastBlock:
    """One view of A₁, Λ₁₁, B¹, A₂B², g and Dg, and of the time for which the fast modes relax."""

    A1: Array
    Lambda: Array
    B1: Array
    slow_projector: Array
    g: Array
    Dg: Array
    time: float


def _relaxation_time(modes: Modes, case: Case, setting: Setting) -> float:
    declared = setting.declaration.relaxation_time
    if not isinstance(declared, str):
        return declared or np.inf
    first_slow = modes.values[case.n_fast]
    return float(1 / np.abs(first_slow if declared == "modulus" else first_slow.real))


def _of_eigenspaces(case: Case, setting: Setting) -> Truth[FastBlock]:
    spectrum = spectrum_of(case, setting)
    fast, slow = spectrum.sides()

    def block(modes: Modes) -> FastBlock:
        A1, B1 = modes.R[:, fast], modes.L[fast]
        J = modes.sees(case.jacobian, spectrum.error)
        g = modes.sees(case.rhs, case.rhs_error(setting))
        time = _relaxation_time(modes, case, setting)
        return FastBlock(A1, B1 @ J @ A1, B1, modes.projector(slow), g, J, time)

    return spectrum.truth.seen_as(block)


def _of_the_iteration(case: Case, setting: Setting) -> Truth[FastBlock]:
    """Λ₁₁ is that of the refined basis, (3.10), so the series needs one more term."""
    time, g, J = np.inf, case.rhs.values, case.jacobian.values
    if setting.declaration.relaxation_time:
        time = _relaxation_time(spectrum_of(case, setting).exact, case, setting)

    def matrices(basis: Basis, Dg: Jet) -> list[Any]:
        Lambda = setting.iteration.generator(basis, Dg)[1, 1]
        return [basis.A1.value, Lambda.value, basis.B1.value, basis.A2.value @ basis.B2.value]

    def exact(basis: Basis, Dg: Jet) -> FastBlock:
        A1, Lambda, B1, slow = map(floats, matrices(basis, Dg))
        return FastBlock(A1, Lambda, B1, slow, g, J, time)

    def probes(closer: bool) -> list[FastBlock]:
        runs = [matrix.array for matrix in matrices(*noisy_run(case, setting, closer, spare=1))]
        count = len(runs[1])  # a constant start is the same in every run
        A1, Lambda, B1, slow = (np.broadcast_to(a, (count, *a.shape[-2:])) for a in runs)
        noise = np.random.default_rng(0).uniform(-1, 1, (count, len(g))) * case.rhs_error(setting)
        return [
            FastBlock(A1[k], Lambda[k], B1[k], slow[k], g + noise[k], J, time) for k in range(count)
        ]

    bases, Dg = exact_run(case, setting, spare=1)
    with numbers_for(case, setting):
        *lower, last = (exact(basis, Dg) for basis in bases[-2:])
    return Truth(last, cache(probes), lower[0] if lower else None)


@lru_cache(maxsize=2)
def fast_block_truth(case: Case, setting: Setting) -> Truth[FastBlock]:
    truth = (_of_the_iteration if setting.iterates else _of_eigenspaces)(case, setting)
    return truth.seen_as(setting.mistaken_block) if setting.mistaken_block else truth
