"""The reduced model. Both parts go through the whole fast block, so a pair is no special case."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import flint
import numpy as np

from csp_oracle.cases.answer import Answer, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import Setting
from csp_oracle.cases.truth.fast_block import FastBlock, fast_block_truth
from csp_oracle.cases.truth.tolerance import Claim, Truth
from csp_oracle.quantities.quantity import Quantity
from csp_oracle.support.arrays import Array
from csp_oracle.support.errors import Inconclusive
from csp_reference import Balls

DIED_OUT = -200  # the exponent beyond which no part of a mode is left, however defective


def _relaxed_share(exponent: Array) -> Array:
    """I − exp, in balls, since the rates in it may be many decades apart."""
    with Balls(bits=256):
        found = 1 - flint.acb_mat(exponent.astype(complex).tolist()).exp()
    return np.array([[complex(entry) for entry in row] for row in found.tolist()])


class _OfTheFastBlock(Quantity):
    """A linear map of g."""

    methods, needs_split = ("csp", "one-step", "eigen"), True

    @abstractmethod
    def map(self, block: FastBlock) -> Array: ...

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        truth = fast_block_truth(case, setting).seen_as(
            lambda block: (self.map(block) @ block.g).real
        )
        if not np.isfinite(truth.exact).all():
            raise Inconclusive("an explosive fast mode grows beyond the range of float64")
        return truth

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Claim]]:
        [key], block = self.arrays, fast_block_truth(case, setting).exact
        terms = self.terms(block) @ np.abs(block.g)
        stated = Reading(answer[key].values, answer[key].rounding + setting.roundoff * terms)
        context = float((self.terms(block) @ case.rhs.terms / case.units).max())
        shared = setting.shared(case.size)
        yield [Claim(stated, lambda values: values, case.units, context, shared)]

    @abstractmethod
    def terms(self, block: FastBlock) -> Array:
        """The sizes of what is added up in the map."""

    def excuse(self, answer: Answer | None, case: Case, setting: Setting) -> None:
        if answer is None:
            self.right_answer(case, setting)


class ReducedRhs(_OfTheFastBlock):
    """A₂B²g."""

    what, arrays = "the reduced right-hand side", {"reduced_rhs": "N"}

    def map(self, block: FastBlock) -> Array:
        return block.slow_projector

    def truth(self, case: Case, setting: Setting) -> Truth[Any]:
        """Codes take it as g − A₁B¹g as well, which differs by the residual of their inverse."""
        truth = super().truth(case, setting)
        rest = fast_block_truth(case, setting).seen_as(
            lambda block: (block.g - block.A1 @ (block.B1 @ block.g)).real
        )
        return replace(truth, runs=lambda: [*truth.runs(), *rest.runs()])

    def terms(self, block: FastBlock) -> Array:
        terms: Array = np.eye(len(block.g)) + np.abs(block.A1 @ block.B1)
        return terms


class RadicalCorrection(_OfTheFastBlock):
    """−A₁ Λ₁₁⁻¹ (I − exp(τΛ₁₁)) B¹g, and with no time declared, −A₁ Λ₁₁⁻¹ B¹g."""

    what, arrays = "the radical correction", {"radical_correction": "N"}

    def map(self, block: FastBlock) -> Array:
        rows = block.B1
        if block.time < np.inf:
            exponent = block.time * block.Lambda
            if np.linalg.eigvals(exponent).real.max() > DIED_OUT:
                rows = _relaxed_share(exponent) @ rows
        correction: Array = -block.A1 @ np.linalg.solve(block.Lambda, rows)
        return correction

    def terms(self, block: FastBlock) -> Array:
        """Over a short time, I and the exponential cancel."""
        terms: Array = np.abs(self.map(block)) + np.abs(self.map(replace(block, time=np.inf)))
        return terms
