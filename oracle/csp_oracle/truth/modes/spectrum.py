"""The modes of a model at its start, and where they may be split into fast and slow."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from operator import add

import numpy as np

from csp_oracle.models.conservation import Law
from csp_oracle.models.model import Model
from csp_oracle.support.errors import InputError
from csp_oracle.support.progress import within_a_step
from csp_oracle.truth.exhausted import exhausted_count, split_at
from csp_oracle.truth.modes.exact_spectrum import ExactSpectrum, exact_spectrum, forced_zeros
from csp_oracle.truth.modes.proof import Proof
from csp_reference import Rationals, Undefined
from csp_reference.equations.diagnostics import (
    ATOL,
    RTOL,
    Mode,
    amplitude,
    fastest_first,
    modes,
)
from csp_reference.equations.eigenspaces import TIE, Ordering
from csp_reference.numbers.arithmetic import Arithmetic, Number, Vector
from csp_reference.numbers.eigensystem import Eigensystem
from csp_reference.systems.system import FieldAtOneState


def _at_start(model: Model, numbers: Arithmetic) -> FieldAtOneState:
    return FieldAtOneState(model.system, numbers, {}, x=model.state(model.system.over(numbers)))


def _values_and_slopes(field: FieldAtOneState) -> list[Vector]:
    return [field.x, field.g(field.x), *field.gradients(field.system.rhs, field.x)]


class Spectrum:
    """At the precision of `proof`. `laws` are proved to be conserved."""

    def __init__(self, model: Model, ordering: Ordering, laws: Sequence[Law], proof: Proof) -> None:
        self.model, self.ordering, self.laws, self.proof = model, ordering, laws, proof
        self.numbers = proof.numbers
        self.field = _at_start(model, self.numbers)
        self.x, self.g, *self.jacobian = self._values()
        self.transport = self.numbers.vector(
            [model.initial.transport.get(v, 0) for v in model.system.variables]
        )
        self.whole_rate = list(map(add, self.g, self.transport))  # g + L
        within_a_step(0.1)
        system = Eigensystem.in_one_pass(
            self.numbers.matrix(self.jacobian), lambda share: within_a_step(0.1 + 0.6 * share)
        )
        self.blocks = len(system.blocks)
        self.closeness = self.numbers.number(Fraction(1, 10 ** (max(proof.digits, 15) + 5)))
        found = modes(system, self.closeness, ordering)
        self.modes = fastest_first([self._settled(mode, found) for mode in found], ordering)

    @cached_property
    def _rational(self) -> list[Vector] | None:
        """x, g and the rows of the Jacobian as fractions, if they are. Then no zero is in doubt."""
        with suppress(Undefined), Rationals() as numbers:
            return _values_and_slopes(_at_start(self.model, numbers))
        return None

    def _values(self) -> list[Vector]:
        if self._rational:
            return list(map(self.numbers.vector, self._rational))
        return _values_and_slopes(self.field)

    @cached_property
    def _exact(self) -> ExactSpectrum | None:
        return exact_spectrum(self._rational[2:]) if self._rational else None

    def _settled(self, mode: Mode, found: Sequence[Mode]) -> Mode:
        """The mode, with a part that cannot be told from zero proved or taken to be zero."""
        zero: Number = self.numbers.number(0)
        if mode.re.contains(0) and mode.im.is_zero():
            pattern = np.array([[not v.is_zero() for v in row] for row in self.jacobian])
            forced = forced_zeros(pattern, self.model.system.variables, self.laws)
            # The zeros lie in one disc, which must be this one.
            alone = sum(not other.modulus > other.spread for other in found) == 1
            if not (alone and mode.rank == forced):
                proved = self._exact and alone and self._exact.zeros == mode.rank
                self._require(
                    proved, "an eigenvalue that cannot be told from zero is taken as zero"
                )
            return replace(mode, re=zero)
        if not mode.modulus.rad() < self.closeness * mode.modulus:
            self.proof.fall_short()
        if mode.rank > 1 and not mode.spread < 1000 * self.closeness * mode.modulus:
            proved = self._exact and self._exact.distinct == self.blocks
            self._require(proved, "eigenvalues that cannot be told apart are taken as equal")
        if mode.re.contains(0) and not mode.re.is_zero():
            count = sum(other.rank for other in found if other.re.contains(0) and other.im > 0)
            proved = self._exact and self._exact.imaginary == count
            self._require(proved, "a real part that cannot be told from zero is taken as zero")
            return replace(mode, re=zero)
        return mode

    def _require(self, proved: object, otherwise: str) -> None:
        if proved:
            return
        if self._exact:
            self.proof.fall_short()  # the fractions show that more bits will tell
        else:
            self.proof.assume(otherwise)

    def is_conserved(self, mode: Mode) -> bool:
        """Whether the mode's left vectors are the laws, so that no reaction reaches it."""
        return bool(mode.modulus.is_zero()) and mode.rank == len(self.laws)

    def amplitude(self, mode: Mode) -> Number:
        """That of g + L, which is exactly 0 in a mode at rest."""
        if self.is_at_rest(mode):
            return self.numbers.number(0)
        return amplitude(mode, self.whole_rate)

    def is_at_rest(self, mode: Mode) -> bool:
        """Whether transport cannot reach it either."""
        return self.is_conserved(mode) and not self.model.initial.transport

    def first(self, count: int) -> list[Mode]:
        return self.modes[: sum(end <= count for end in accumulate(m.rank for m in self.modes))]

    @cached_property
    def gaps(self) -> dict[int, float]:
        """For each valid count of fast modes, the ratio of the slow side's speed to the fast side's."""
        speeds: list[Fraction] = [
            self.numbers.fraction(mode.speed(self.ordering)) for mode in self.modes
        ]
        return {
            count: float(min(abs(slow / fast), Fraction(10**300))) if fast > 0 and slow else 1.0
            for count, (fast, slow) in zip(
                accumulate(m.rank for m in self.modes), pairwise(speeds), strict=False
            )
            if fast - slow > TIE * max(abs(fast), abs(slow))
        }

    def exhausted_modes(self, rtol: float, atol: float) -> int:
        return exhausted_count(self.modes, self.x, self.whole_rate, (rtol, atol), self.proof.below)

    def fast_modes(
        self, asked: int | str | None, rtol: float = RTOL, atol: float = ATOL
    ) -> tuple[int, str]:
        """The count asked for, or the model's, or else the one at the widest gap after modes that
        all decay, and which of these it is. The count is 0 if none is valid."""
        gaps, model = self.gaps, self.model
        if isinstance(asked, str):
            return split_at(self.exhausted_modes(rtol, atol), gaps), asked
        if asked is not None:
            return self._valid(asked), "asked"
        if model.fast_modes is not None:
            return self._valid(model.fast_modes), "model"
        if model.marked and model.system.n_fast in gaps:
            return model.system.n_fast, "model"
        decaying = [count for count in gaps if all(mode.re < 0 for mode in self.first(count))]
        return min(decaying, key=lambda count: round(gaps[count], 12), default=0), "widest gap"

    def _valid(self, asked: int) -> int:
        gaps, model, found = self.gaps, self.model, self.modes
        if asked in gaps:
            return asked
        ends = list(accumulate(mode.rank for mode in found))
        if not 0 < asked < ends[-1]:
            cause = f"must be above 0 and below the {ends[-1]} variables"
        elif asked in ends:
            cause = "would split modes of equal speed"
        else:
            inside = next(mode for mode, end in zip(found, ends, strict=True) if end > asked)
            cause = f"would split {'a complex pair' if inside.im > 0 else 'a cluster of equal eigenvalues'}"
        nearest = [c for c in gaps if c < asked][-1:] + [c for c in gaps if c > asked][:1]
        advice = (
            f"nearest valid counts: {' and '.join(map(str, nearest))}"
            if nearest
            else "no count is valid here"
        )
        raise InputError(f"{model.source}: the count of fast modes, {asked}, {cause}; {advice}")
