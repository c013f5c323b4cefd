"""One view of the modes of a case, in the form that the reference's diagnostics take."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from csp_oracle.cases.case import Case, Evaluated
from csp_oracle.cases.setting import Setting
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.sampling import moved
from csp_reference import Matrix
from csp_reference.equations.diagnostics import Mode
from csp_reference.numbers.batches import Batches

BATCHES = Batches()


@dataclass(frozen=True, eq=False)
class Modes:
    """One run a row. Only whole clusters of A and B have a meaning."""

    case: Case
    setting: Setting
    values: Array
    A: Array
    B: Array
    blocks: Array | None = None  # B J A, unless that is the diagonal matrix of the values
    seed: int | None = None  # of the rounding in its other inputs; None for the exact view
    _seen: dict[int, tuple[Evaluated, Matrix]] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def Lambda(self) -> Array:
        if self.blocks is not None:
            return self.blocks
        return self.values[:, None] * np.eye(self.case.size)

    def mode(self, members: Array) -> Mode:
        """These modes as one. None at all make a projector of zero."""
        if not len(members):
            zeros = np.zeros((self.count, 1, self.case.size))
            return Mode(
                zeros[:, 0, 0], zeros[:, 0, 0], 1, 0, BATCHES.of(zeros).T, BATCHES.of(zeros)
            )
        values = self.values[:, members]
        re, im = values.real.mean(axis=1), np.abs(values.imag).mean(axis=1)
        A, B = BATCHES.of(self.A[:, :, members]), BATCHES.of(self.B[:, members])
        return Mode(re, im, len(members), 0, A, B)

    def projector(self, members: Array) -> Array:
        projector: Array = self.A[:, :, members] @ self.B[:, members]
        return projector

    def as_rounded(self, values: Array, error: Array) -> Array:
        """A further input, as each run has it."""
        return values[None] if self.seed is None else moved(values, error, self.seed, self.count)

    @cached_property
    def rhs(self) -> Any:
        return self.as_rounded(self.case.rhs.values, self.case.rhs_error(self.setting)).T

    @cached_property
    def g(self) -> Any:
        """With transport, g + L."""
        if (L := self.case.transport) is None:
            return self.rhs
        return self.rhs + self.as_rounded(L.values, L.error(self.setting.roundoff)).T

    def matrix(self, evaluated: Evaluated, further_error: Array | float = 0) -> Matrix:
        """A table of the reactions, as each run has it."""
        if id(evaluated) not in self._seen:
            error = evaluated.error(self.setting.slack) + further_error
            runs = self.as_rounded(evaluated.values, error)
            self._seen[id(evaluated)] = evaluated, BATCHES.of(runs)  # which keeps that id taken
        return self._seen[id(evaluated)][1]


class SeenOtherwise(ABC):
    """A case on which a diagnosis supposes that a code has other vectors than the true ones."""

    @abstractmethod
    def as_seen(self, modes: Modes) -> Modes: ...


def runs_of(result: Any) -> Array:
    """What the reference's equations return in `Batches`, with one run a row."""
    array = np.asarray(result.rows if isinstance(result, Matrix) else result)
    return np.moveaxis(array, -1, 0)
