"""A basis of fast and slow modes on a case, from the eigenspaces or from the iteration."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.models.floats import floats
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.iteration import ROUNDS, exact_run, noisy_run, numbers_for
from csp_oracle.truth.of_cases.modes import BATCHES, Modes, runs_of
from csp_oracle.truth.of_cases.sampling import Samples, Truth, moved
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_reference import Basis, Blocks, Jet, Matrix
from csp_reference.equations.basis import Split


@dataclass(frozen=True)
class Bases:
    """One view, with one run a row."""

    A: Array
    B: Array
    split: Split
    # For the reduced model only: Λ of (3.10), g with one variable a row, and the first slow λ.
    generator: Any = None
    g: Any = None
    first_slow: Any = None

    @property
    def basis(self) -> Basis:
        return Basis(_constant(self.A), _constant(self.B), self.split)

    @property
    def Lambda(self) -> Blocks:
        return Blocks(_constant(self.generator), self.split)

    @property
    def projectors(self) -> Array:
        """A₁B¹ and A₂B²."""
        n = self.split.n_fast
        return np.stack([self.A[..., :n] @ self.B[:, :n], self.A[..., n:] @ self.B[:, n:]], axis=1)


def _constant(runs: Array) -> Jet:
    return Jet.constant(BATCHES.of(runs))


def _of_eigenspaces(case: Case, setting: Setting, for_reduction: bool) -> Truth[Bases]:
    spectrum, split = spectrum_of(case, setting), Split(case.size, case.n_fast)
    order = np.concatenate(spectrum.sides(setting))

    def bases(modes: Modes) -> Bases:
        A, B = modes.A[:, :, order], modes.B[:, order]
        if not for_reduction:
            return Bases(A, B, split)
        Lambda = modes.Lambda[:, order][:, :, order]
        return Bases(A, B, split, Lambda, modes.rhs, modes.values[:, order[case.n_fast]])

    return spectrum.truth.seen_as(bases)


def _of_the_iteration(case: Case, setting: Setting, for_reduction: bool) -> Truth[Bases]:
    spare, first_slow = int(for_reduction), None  # Λ uses up one more term of the series
    if for_reduction and isinstance(setting.declaration.relaxation_time, str):
        spectrum = spectrum_of(case, setting)
        first_slow = spectrum.values[spectrum.order(setting)[[case.n_fast]]]

    def matrices(basis: Basis, Dg: Jet) -> list[Matrix]:
        found = [basis.A.value, basis.B.value]
        if for_reduction:
            found.append(setting.iteration.generator(basis, Dg).whole.value)
        return found

    def bases(arrays: list[Array], g: Array) -> Bases:
        A, B, *generator = arrays
        rest = (*generator, g.T, first_slow) if for_reduction else ()
        return Bases(A, B, Split(case.size, case.n_fast), *rest)

    def sampled(count: int) -> Samples[Bases]:
        basis, Dg = noisy_run(case, setting, count, spare)
        shape = count, case.size, case.size  # a constant start is the same in every run
        A, B, *rest = (np.broadcast_to(runs_of(M), shape) for M in matrices(basis, Dg))
        inverts = np.arange(count)[:, None, None] % 2  # as many codes get B
        B = np.where(inverts, runs_of(basis.A.value.inverse()), B)
        g = moved(case.rhs.values, case.rhs_error(setting), count, count)
        return Samples(bases([A, B, *rest], g))

    found, Dg = exact_run(case, setting, spare)
    with numbers_for(case, setting):
        *lower, exact = (
            bases([floats(M)[None] for M in matrices(basis, Dg)], case.rhs.values[None])
            for basis in found[-2:]
        )
    rounds = [cache(partial(sampled, count)) for count in ROUNDS]
    return Truth(exact, rounds, lower[0] if lower else None, is_iterated=True)


@lru_cache(maxsize=4)
def true_bases(case: Case, setting: Setting, for_reduction: bool = False) -> Truth[Bases]:
    find = _of_the_iteration if setting.iterates else _of_eigenspaces
    return find(case, setting, for_reduction)
