"""The quantities of the paper: the basis and the manifold."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from csp_oracle.cases.answer import Answer, Reading
from csp_oracle.cases.case import Case, floats
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.truth.iteration import basis_truth, manifold_truth, require_contraction, roots
from csp_oracle.cases.truth.spectrum import Modes, spectrum_of
from csp_oracle.cases.truth.tolerance import Claim, Truth
from csp_oracle.quantities.quantity import Quantity, matrix_units, mode_rows
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_reference import Jet, NoAnswer, fast_projector


def standard_layout(answer: Answer, n_fast: int, setting: Setting) -> tuple[Reading, Reading]:
    """A with one mode a column and B with one a row, fast modes first."""
    A, B = mode_rows(answer, "A", setting), mode_rows(answer, "B", setting)
    shift = n_fast if setting.declaration.first_modes == "slow" else 0
    order = np.roll(np.arange(len(B.values)), shift)
    return A[order].T, B[order]


class Projectors(Quantity):
    """A₁B¹ and A₂B². Both being right also makes AB = I."""

    what, axes, needs_split = "the pair of projectors", "NN", True
    arrays = {"A": "NN", "B": "NN"}
    methods = ("csp", "one-step", "eigen")

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        if setting.iterates:
            return basis_truth(case, setting)
        spectrum = spectrum_of(case, setting)
        sides = spectrum.sides()

        def pair(modes: Modes) -> Array:
            return np.array([modes.projector(side) for side in sides])

        truth = spectrum.truth.seen_as(pair)
        if setting.engine == "mpmath":
            with setting.numbers() as numbers, suppress(Inconclusive):
                Dg = Jet.constant(case.field(numbers).Dg(numbers.vector(case.x.tolist())))
                P = floats(fast_projector(Dg, case.n_fast, setting.ordering).value)
                return replace(truth, exact=np.array([P, np.eye(case.size) - P]))
        return truth

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        n = case.n_fast
        A, B = standard_layout(answer, n, setting)
        if case.family in ("units", "graded"):
            # Mixing is free, yet a sum of vectors of unlike scales cannot hold all their digits.
            A = Reading(A.values, A.rounding + setting.roundoff * np.abs(A.values))
        stated = Reading.stacked([A[:, :n] @ B[:n], A[:, n:] @ B[n:]])
        if case.family == "graded" and setting.iterates:
            # An iteration does not balance: it is stable in norm in the variables as they are.
            largest = np.abs(self.truth(case, setting).exact).max()
            stated = Reading(stated.values, stated.rounding + setting.roundoff * largest)
        shared = setting.shared(case.size)
        yield [Claim(stated, lambda pair: pair, matrix_units(case), shared=shared)]

    def excuse(self, answer: Answer | None, case: Case, setting: Setting) -> None:
        """An iteration may break down where it has no correct digit."""
        if answer is None and setting.iterates:
            self.right_answer(case, setting)


class Manifold(Quantity):
    what, axes, needs_split = "the manifold", "M", True
    arrays = {"z": "M"}
    methods = ("csp", "one-step", "ildm")

    def applies(self, case: Case, setting: Setting) -> bool:
        is_fair = setting.declaration.guess or not case.needs_a_guess
        return is_fair and super().applies(case, setting)

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        return manifold_truth(case, setting)

    def _units(self, case: Case, setting: Setting) -> Array:
        if case.sizes is not None:
            return case.sizes[case.n_slow :]
        root, largest = np.abs(self.truth(case, setting).exact), np.abs(case.x).max() or 1
        return np.where(root > 1e-30 * largest, root, largest)

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        units, shared = self._units(case, setting), setting.shared(case.size)
        stated = Reading(answer["z"].values, answer["z"].rounding + shared * units)
        yield [Claim(stated, lambda z: z, units, shared=shared)]

    def excuse(self, answer: Answer | None, case: Case, setting: Setting) -> None:
        """A true root on another branch is not blamed. Nor is missing one that the reference itself
        misses from z = 0, if the candidate takes no guess."""
        root, units = self.truth(case, setting).exact, self._units(case, setting)

        def reached(guess: Array, goal: Array) -> bool:
            with suppress(NoAnswer):
                miss = np.abs(roots(case, setting, guess)[-1] - goal)
                return bool((miss <= 1e3 * setting.shared(case.size) * (units + abs(goal))).all())
            return False

        if answer is None:
            self.right_answer(case, setting)
        if not (setting.declaration.guess or reached(0 * root, root)):
            raise Inconclusive("the root cannot be reached from z = 0; take a `guess`")
        if answer and np.isfinite(z := answer["z"].values.real).all() and reached(z, z):
            raise Inconclusive("the manifold has several branches")
        if not setting.iterates or setting.iteration.own_point:
            require_contraction(case, setting, root, units)
